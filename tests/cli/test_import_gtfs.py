"""`turnback import gtfs`, as a user runs it."""

from datetime import date

import httpx
import pytest
from typer.testing import CliRunner

from tests.cli.internals import app
from tests.first_board import first_board, try_event
from tests.formats.gtfs.made_up import CALENDAR, FILES, OUT, TUESDAY, Imported, texts, trip, write
from turnback.formats.files import read_scenario

EXPIRED = CALENDAR + "daily,1,1,1,1,1,1,1,20190101,20191231\n"


@pytest.fixture
def output(tmp_path):
    return tmp_path / "scenario.json"


def run(feed, output, *options, day=TUESDAY, env=None):
    arguments = ["import", "gtfs", feed, "--date", day, "--output", output, *options]
    return CliRunner().invoke(app, list(map(str, arguments)), env=env)


def test_the_file_holds_the_whole_scenario_and_passes_check(tmp_path, output):
    feed = write(tmp_path / "feed", texts())
    result = run(feed, output)
    assert (result.exit_code, result.stderr) == (0, "")
    assert result.stdout.splitlines() == [
        f"Wrote scenario vale-railway-2027-03-09 to {output}: 2 trips, 3 stations, 2 units.",
        "Assumed:",
        "  - No distances, so measured in straight lines between stops: 2 trips (out, back).",
        "  - Trips are joined into trains by 1 link from first-in first-out turning.",
        "  - The fleet is made up: 1 unit in service and 1 spare. "
        "A unit is a whole train, and none runs empty.",
        "  - A train turns in 3 min, a unit changes trains in 10 min, and a trip waits up to 5 min for its "
        "train. There is no seat demand and no limit on storage or km. "
        "At a blockage, trains may turn at any station.",
        "Left out: nothing.",
        "",
        "The timetable is the feed's. The units and their plan are made up. No passengers are counted.",
        "To see the day on a live board, add --board. Or type these, and open http://127.0.0.1:9464/",
        "  turnback serve --http 127.0.0.1:9464 &",
        f"  turnback load {output}",
        "  turnback report vale-railway-2027-03-09 fail rail-1 --at 08:00",
    ]
    assert read_scenario(output) == Imported(feed).scenario
    assert CliRunner().invoke(app, ["check", str(output)]).exit_code == 0


def test_every_option_takes_effect(tmp_path, output):
    files = texts(
        OUT,
        trip("bus", "A 09:00 0, D 10:00 50", route="7"),
        routes=FILES["routes"] + "7,X,,3\n",
        stops=FILES["stops"].replace("Dean", "Łódź").encode("cp1250"),
    )
    options = [
        "--routes",
        "X",
        "--days",
        "2",
        "--id",
        "mine",
        "--distance-unit",
        "mi",
        "--encoding",
        "cp1250",
    ]
    assert run(write(tmp_path / "feed", files), output, *options).exit_code == 0
    scenario = read_scenario(output)
    assert (scenario.id, scenario.stations["D"].name) == ("mine", "Łódź")
    assert {t.id: t.distance_km for t in scenario.trips.values()} == {
        "bus@2027-03-09": 80.467,
        "bus@2027-03-10": 80.467,
    }


def test_a_terminal_is_shown_progress(tmp_path, output):
    result = run(write(tmp_path / "feed", texts()), output, env={"FORCE_COLOR": "1", "TERM": "xterm"})
    assert "Writing the scenario" in result.stderr
    assert "Writing the scenario" not in result.stdout


def test_a_feeds_text_cannot_drive_the_terminal(tmp_path, output):
    result = run(write(tmp_path / "feed", texts(trip("[red]\x1b]0;title\x07", "A 08:00, B 08:10"))), output)
    assert "[red]" in result.stdout
    assert not {"\x1b", "\x07"} & set(result.stdout)


def test_bad_input_exits_2_and_leaves_the_output_alone(tmp_path, output):
    output.write_text("yesterday's")
    result = run(write(tmp_path / "feed", texts()), output, day=date(2030, 1, 1))
    assert (result.exit_code, result.stdout, output.read_text()) == (2, "", "yesterday's")
    assert "runs from 2027-01-01 to 2027-12-31" in result.stderr


def test_the_feed_is_never_overwritten(output):
    output.write_text("a feed")
    result = run(output, output)
    assert (result.exit_code, output.read_text()) == (2, "a feed")
    assert "--output would overwrite this input" in result.stderr


@pytest.fixture
def empty(tmp_path, monkeypatch):
    (folder := tmp_path / "empty").mkdir()
    monkeypatch.chdir(folder)
    return folder


def bare(feed, *options):
    result = CliRunner().invoke(app, ["import", "gtfs", str(feed), *options])
    assert result.exit_code == 0, result.stderr
    return result.stdout


def test_a_file_that_is_not_named_never_replaces_another(tmp_path, empty):
    feed, name = write(tmp_path / "feed", texts(calendar=EXPIRED)), "vale-railway-2019-12-31"
    (empty / f"{name}.json").write_text("mine")
    for _ in range(2):
        assert f"to {name}-2.json:" in bare(feed)
    assert f"turnback load {name}-3.json\n" in bare(feed, "--days", "2")
    assert (empty / f"{name}.json").read_text() == "mine"
    assert read_scenario(empty / f"{name}-2.json") == Imported(feed, date(2019, 12, 31)).scenario


def test_an_id_is_no_path_and_is_quoted_for_the_shell(tmp_path, empty):
    said = bare(write(tmp_path / "feed", texts(calendar=EXPIRED)), "--id", "../my day")
    assert [file.name for file in empty.iterdir()] == ["my-day.json"]
    assert "turnback report '../my day' fail" in said


def test_the_unit_to_fail_has_work_left_even_with_no_rush_hour(tmp_path, output):
    trips = (
        trip("once", "D 21:00, C 21:10"),
        trip("out", "A 21:00, B 21:10"),
        trip("back", "B 21:30, A 21:40"),
    )
    said = run(write(tmp_path / "feed", texts(*trips)), output).stdout
    assert said.endswith(f" fail {read_scenario(output).plan['back'][0]} --at 21:00\n")


def test_with_nothing_but_a_feed_it_serves_a_board_and_offers_an_event(tmp_path, empty, monkeypatch):
    feed = write(tmp_path / "feed", texts(calendar=EXPIRED))
    with first_board(feed, empty, monkeypatch) as (url, words):
        assert url.endswith("/?scenario=vale-railway-2019-12-31")
        assert "<title>" in httpx.get(url, trust_env=False).text
        assert try_event(words) == "rail-1"


def test_the_unit_to_fail_is_bound_for_a_spare(tmp_path, output):
    trips = (
        trip("out", "A 07:40, B 08:10"),
        trip("back", "B 08:30, A 08:50"),
        trip("down", "C 07:50, D 08:10"),
        trip("up", "D 08:30, C 08:50"),
    )
    said = run(write(tmp_path / "feed", texts(*trips)), output).stdout
    scenario = read_scenario(output)
    assert scenario.units["rail-spare-1"].station_id == "D"
    assert said.endswith(f" fail {scenario.plan['down'][0]} --at 08:00\n")
