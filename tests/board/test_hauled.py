"""Hauled trains over several days: what the diagram says of them, and the board in real Chromium."""

import json
import re
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from tests.board.internals import COST_TERMS, diagram_message, json_line, scenario_message
from tests.board.pages import MARKUP, assert_accessible, bar, board_url, press, unit_label
from tests.formats.everything import as_protobuf_writes
from tests.railway.hauled import HOUR, hauled
from tests.serving import AMPLE, PATIENCE, messages, run_turnback
from tests.tiny import after, at, batch, plan_with, tiny
from turnback.formats.files import write_events, write_scenario
from turnback.railway import (
    CarsRequested,
    Facing,
    InspectionHours,
    Locomotive,
    Policy,
    Substitution,
    TimePassed,
    open_day,
)
from turnback.v1.control_calls_pb2 import GetDiagramResponse
from turnback.v1.hauling_pb2 import FACING_UP
from turnback.v1.verdict_pb2 import Cost

TWO_DAYS = 48 * HOUR
FIRST_ON_OUT, TWO_ON_LAST = CarsRequested("out", (900,), "first"), CarsRequested("last", (900, 800))


def three_days(scenario_id="hauled", **varied):
    """The last trip leaves two days later, from a base. It can take one more car, and is pushed too."""
    last = {
        "departure": at("09:20") + TWO_DAYS,
        "arrival": at("09:50") + TWO_DAYS,
        "locomotives": (Locomotive("E1", 3), Locomotive(MARKUP, 1, at_rear=True)),
        "demand": 180,
        "facing": Facing.UP,
    }
    base = {"inspection_hours": (InspectionHours(22 * HOUR, 6 * HOUR, 5 * HOUR),)}
    trips = {"last": last, **varied.pop("trips", {})}
    units = {"d1": None, "f2": None, **varied.pop("units", {})}
    scenario = hauled(stations={"A": base}, unit_types={"D": None}, units=units, trips=trips, **varied)
    return replace(scenario, id=scenario_id)


def drawn(situation, **trains):
    diagram = diagram_message(situation, plan_with(situation.previous, **trains), situation.previous)
    response = GetDiagramResponse(diagram=diagram)
    assert json.loads(json_line(response, compact=True)) == as_protobuf_writes(response)
    return {item.id: item for item in (*diagram.trips, *diagram.units)}


def test_a_plain_railway_has_no_consists():
    scenario = tiny()
    items = drawn(open_day(scenario))
    assert not any(items[trip_id].HasField("consist") for trip_id in scenario.trips)


def test_a_consist_has_seats_and_requests_by_class():
    situation = after(three_days(), "07:00", FIRST_ON_OUT, TWO_ON_LAST)
    items = drawn(situation, out="c1 c2 c3 f1", last="c1 c2 c3 c4")

    def classes(trip_id):
        return [
            (c.seat_class, c.seats, c.demand, c.revenues, c.cars_granted)
            for c in items[trip_id].consist.classes
        ]

    assert classes("out") == [("", 180, 120, [], 0), ("first", 40, 0, [900], 1)]
    assert classes("last") == [("", 240, 180, [900, 800], 1)]
    assert (items["last"].consist.facing, items["last"].max_units) == (FACING_UP, 4)
    assert items["f1"].class_seats == {"first": 40}


def test_those_who_sit_in_another_class_are_not_short():
    scenario = three_days(
        trips={"out": {"demand": 230}}, policy=Policy(substitutions=(Substitution("", "first"),))
    )
    consist = drawn(open_day(scenario), out="c1 c2 c3 f1")["out"].consist
    assert (consist.seats_short, consist.seats_substituted) == (10, 40)


def test_a_car_that_faces_the_wrong_way_is_marked_as_turned():
    situation = open_day(three_days(units={"f1": {"facing": Facing.DOWN}}))
    assert drawn(situation, last="c1 c2 c3 f1")["last"].consist.turned_unit_ids == ["f1"]


@pytest.mark.parametrize("now", ["07:00", "08:50"])
def test_inspections_are_drawn_before_and_after_now(now):
    items = drawn(after(three_days(), now))
    slots = [(each.station_id, each.start.seconds, each.end.seconds) for each in items["c1"].inspections]
    assert slots == [("A", at("01:00") + later, at("06:00") + later) for later in (0, TWO_DAYS)]
    assert items["c4"].inspections == []


def assert_shows_the_hauled_days(page):
    expect(page.get_by_role("list", name="Granted")).to_contain_text("1 first-class car granted")
    refused = page.get_by_role("list", name="Refused in whole or part")
    expect(refused).to_contain_text(re.compile(r"Thu 09:20 last.*1 of 2 standard-class cars granted.*pull"))
    refused.get_by_role("button").click()
    expect(bar(page, "c1", "last")).to_have_accessible_name(re.compile("Thu 09:20.09:50"))
    train = page.get_by_role("tabpanel", name="Train").locator("[aria-current]")
    vehicles = train.get_by_role("listitem")
    expect(vehicles).to_contain_text(["E1 locomotive pulls 3", *["standard ↑"] * 4, MARKUP])
    expect(train).to_contain_text("Standard: 240 seats for 180")
    press(page, "All days")
    expect(page.get_by_text("Wed 10 Mar", exact=True)).to_be_in_viewport()
    expect(
        page.get_by_role("gridcell", name=re.compile("Inspection, Thu 01:00.06:00 at Aston"))
    ).to_have_count(4)
    unit_label(page, "f1").click()
    expect(page.get_by_role("tabpanel", name="Train")).to_contain_text("Type F, 40 first-class seats")
    expect(page.locator("img")).to_have_count(0)


def test_cars_are_requested_by_mouse_and_by_keyboard(open_tab, server, client, scenario_id):
    client.load(scenario_message(three_days(scenario_id)))
    list(client.report(scenario_id, messages("07:00", TimePassed()), options=AMPLE))
    page = open_tab(board_url(server, scenario_id))
    bar(page, "c1", "out").click()
    expect(page.get_by_role("region", name="Requests for cars")).to_be_hidden()
    press(page, "Request cars")
    page.get_by_label("Class", exact=True).select_option(label="First")
    page.get_by_label("Revenue of car 1").fill("900")
    assert_accessible(page, ["dark"])
    press(page.get_by_role("dialog"), "Report")
    expect(page.get_by_role("dialog")).to_be_hidden()

    for typed in "/last\nr2", "9000", "", "1":
        page.keyboard.type(typed)
        page.keyboard.press("Tab")
    page.keyboard.type("Tue 07:30\n")
    expect(page.get_by_role("region", name="Requests for cars")).to_contain_text("2 of 3 cars granted")
    event = [entry for entry in client.history(scenario_id) if entry.reported.events][-1].reported.events[0]
    assert (event.cars_requested.revenues, event.cars_requested.priority) == ([9000, 9000], 1)
    assert event.time.seconds == at("07:30")
    page.get_by_label("Search").clear()
    assert_shows_the_hauled_days(page)
    assert_accessible(page)
    page.get_by_role("tab", name="Solve").click()
    expect(page.get_by_role("row", name="Forgone revenue 18,000")).to_be_visible()
    terms = page.evaluate("import('./static/main.js').then((it) => it.modules['common/words.js'].COST_TERMS)")
    assert {"total", *terms} == set(Cost.DESCRIPTOR.fields_by_name)
    assert {term: name.lower() for term, name in terms.items()} == COST_TERMS
    page.get_by_role("tab", name="History").click()
    expect(page.get_by_role("tabpanel")).to_contain_text("1 first-class car requested for out")

    bar(page, "c1", "last").click()
    page.keyboard.press("r")
    expect(page.get_by_label("Revenue of car 2")).to_have_value("9000")
    page.keyboard.type("0\n")
    expect(page.get_by_role("region", name="Requests for cars")).to_contain_text("1 of 1 car granted")

    bar(page, "f1", "out").click()
    page.keyboard.type("b\n")
    expect(page.get_by_role("list", name="Cut trips")).to_contain_text("out")
    page.get_by_role("button", name="Unblock").click()
    expect(bar(page, "f1", "out")).to_be_visible()


def test_the_saved_file_shows_the_same(open_tab, tmp_path):
    write_scenario(three_days(), tmp_path / "days.json")
    write_events(batch("07:00", FIRST_ON_OUT, TWO_ON_LAST), tmp_path / "events.json")
    solve = "solve", "days.json", "--events", "events.json", "--budget", PATIENCE, "--html", "board.html"
    assert run_turnback(*solve, cwd=tmp_path).returncode == 0
    page = open_tab((tmp_path / "board.html").as_uri())
    assert_shows_the_hauled_days(page)
    expect(page.get_by_role("button", name="Request")).to_have_count(0)
