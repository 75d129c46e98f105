"""An option that is given twice loses none of its files in silence."""

import json

import pytest

from reference.commands import leaf_commands
from tests.cli.internals import scenario_message
from tests.serving import PATIENCE, run_turnback
from tests.tiny import at, tiny
from turnback.formats.files import write_events, write_scenario
from turnback.railway import Event, TripCancelled, UnitFailed

BOTH = "--events", "one.json", "--events", "two.json"
FAILURE = Event("failure", at("07:40"), UnitFailed("L2"))
CANCELLATION = Event("cancellation", at("07:50"), TripCancelled("last"))


@pytest.fixture
def folder(tmp_path):
    write_scenario(tiny(), tmp_path / "day.json")
    write_events([FAILURE], tmp_path / "one.json")
    write_events([CANCELLATION], tmp_path / "two.json")
    write_events([FAILURE, CANCELLATION], tmp_path / "all.json")
    return tmp_path


def test_every_command_with_events_takes_several():
    options = [p for _, command in leaf_commands() for p in command.params if "--events" in p.opts]
    assert len(options) > 10 and all(option.multiple for option in options)


@pytest.mark.parametrize("further", [(), ("--events", "all.json")])
def test_several_files_are_one_batch_in_which_a_repeated_event_counts_once(folder, further):
    apart = run_turnback("check", "day.json", *BOTH, *further, "--json", cwd=folder)
    together = run_turnback("check", "day.json", "--events", "all.json", "--json", cwd=folder)
    assert (apart.returncode, apart.stdout) == (1, together.stdout) and "L2" in apart.stdout


def test_a_server_gets_the_events_of_all_the_files(folder, server, client, scenario_id):
    client.load(scenario_message(tiny(id=scenario_id)))
    for command in ("what-if", "report"):
        options = "--json", "--budget", PATIENCE, "--server", server.address
        done = run_turnback(command, scenario_id, *BOTH, *options, cwd=folder)
        last = json.loads(done.stdout.splitlines()[-1])
        assert last.get("revision", last)["event_ids"] == ["failure", "cancellation"]
    assert len(client.scenario(scenario_id).batches) == 1


def test_an_id_with_other_content_in_a_later_file_is_refused(folder):
    write_events([Event("failure", at("07:40"), UnitFailed("S1"))], folder / "two.json")
    done = run_turnback("check", "day.json", *BOTH, cwd=folder)
    assert done.returncode == 2 and "two.json: event 'failure': this id already belongs" in done.stderr


def test_no_file_of_events_is_overwritten(folder):
    done = run_turnback("export", "timetable", "day.json", *BOTH, "--output", "one.json", cwd=folder)
    assert done.returncode == 2 and "would overwrite this input" in done.stderr


@pytest.mark.parametrize(
    ("command", "option"),
    [
        ("check day.json", "--plan"),
        ("export timetable day.json", "--output"),
        ("import tables folder --output day.json", "--base"),
        ("capacity buffers problem.json", "--delays"),
        ("show tiny", "--ca"),
        ("token list", "--tokens"),
    ],
)
def test_an_option_for_one_file_warns_of_a_second(folder, command, option):
    done = run_turnback(*command.split(), option, "a.csv", f"{option}=b.csv", cwd=folder)
    assert f"{option} is given 2 times; only the last counts" in done.stderr
