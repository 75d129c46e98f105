"""Drivers in the terminal: the screen, reports in words, and `turnback sheets`."""

import csv
import json

import pytest

from tests.cli.internals import json_line, scenario_message
from tests.line_with_drivers import spare, with_drivers
from tests.serving import messages, run_turnback
from tests.tiny import at
from turnback import railway as r

NAME = "=Driver\x1b[31m Sierra"


def said(*words, cwd=None):
    done = run_turnback(*words, cwd=cwd, COLUMNS="100", LINES="40")
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sheets")
    scenario = with_drivers(spare(driver_name=NAME, end="10:40", max_overtime=600.0))
    (folder / "day.json").write_text(json_line(scenario_message(scenario)))
    events = [json.loads(json_line(each)) for each in messages("08:50", r.DriverUnavailable("DA"))]
    (folder / "sick.json").write_text(json.dumps({"events": events}))
    revisions = said("solve", "day.json", "--events", "sick.json", "--json", cwd=folder)
    (folder / "plan.json").write_text(revisions.splitlines()[-1])
    return folder


FILES = "day.json", "--events", "sick.json", "--plan", "plan.json"


def test_sheets_are_printed_from_files(folder):
    assert said("sheets", *FILES, "--changed", cwd=folder).splitlines() == [
        "Duty SA, =Driver\\x1b[31m Sierra: changed",
        "       07:00        Sign on     A",
        "  new  09:30-10:00  Drive out3  A - D, with U1",
        "  new  10:15-10:45  Drive in4   D - A, with U1",
        "       10:45        Sign off    A, with 5 min of overtime",
    ]
    sick = said("sheets", *FILES, "--duty", "driver alpha", cwd=folder).splitlines()
    assert sick[0] == "Duty DA, Driver Alpha: unavailable"
    assert [line.split()[0] for line in sick[2:]] == ["done", "done", "was", "was"]
    assert "Duties: 1 duty changed, 1 spare called out, 5 min of overtime" in said(
        "check", *FILES, cwd=folder
    )


def test_an_exported_name_stays_text(folder):
    assert "Wrote 3 duty sheets" in said("sheets", *FILES, "--output", "sheets.csv", cwd=folder)
    with (folder / "sheets.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["duty_id"] == "SA"]
    assert [(row["step"], row["trip_id"], row["status"]) for row in rows] == [
        ("sign_on", "", ""),
        ("drive", "out3", "new"),
        ("drive", "in4", "new"),
        ("sign_off", "", ""),
    ]
    assert rows[0]["driver_name"].startswith("'=Driver")


@pytest.mark.parametrize(
    ("words", "error"),
    [
        (("--duty", "DX"), "duty 'DX' is unknown"),
        (("--output", "sheets.pdf"), "ends in .csv or .xlsx"),
        (("--output", "plan.json"), "would overwrite this input"),
        (("--number", "2"), "--number goes with a loaded scenario"),
        (("--messages", "--json"), "give only one of"),
    ],
)
def test_slips_are_refused(folder, words, error):
    done = run_turnback("sheets", *FILES, *words, cwd=folder)
    assert (done.returncode, done.stdout) == (2, "")
    assert error in done.stderr


def test_a_live_day(server, client, scenario_id, loaded):
    def asked(command, *words):
        return " ".join(said(command, scenario_id, *words, "--server", server.address).split())

    for words in (("sheets", scenario_id), ("report", scenario_id, "driver-off", "DA")):
        assert "has no duties" in run_turnback(*words, "--server", server.address).stderr
    client.delete(scenario_id)
    client.load(scenario_message(with_drivers(spare(), id=scenario_id, max_hold_for_unit=600.0)))
    assert asked("sheets", "--changed") == "No duty is changed."
    screen = asked("report", "driver-off", "DA", "--at", "07:30")
    assert "Drivers to tell: 1 08:00 SA is called out for out1 and 3 more trips for driver-off-" in screen
    assert asked("sheets", "--changed", "--messages").startswith(
        "Duty SA: you are called out. At 08:00 drive"
    )
    assert "held 4 min for the driver of DD" in asked("report", "driver-late", "DD", "08:04")
    assert client.revision(scenario_id).holds[0].trip.departure.seconds == at("08:04")
