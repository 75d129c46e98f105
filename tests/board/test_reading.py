"""Reading the board, in real Chromium. With no worker, each answer is a repair."""

import re
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from tests.board.internals import scenario_message
from tests.board.pages import MARKUP, assert_accessible, bar, board_url, press, unit_label
from tests.line import line
from tests.line_with_drivers import TAXI, spare, with_drivers
from tests.serving import messages, start_server
from tests.tiny import at, tiny
from tests.tracks.lines import laid
from turnback.railway import (
    DriverUnavailable,
    SectionBlocked,
    Station,
    TimePassed,
    UnitFailed,
    UnitStranded,
    by_id,
)
from turnback.recovery import SolveOptions


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with start_server(tmp_path_factory.mktemp("reading"), http="127.0.0.1:0") as running:
        running.pool.close()
        yield running


@pytest.fixture
def report(client, scenario_id):
    def reported(clock, *incidents):
        events = messages(clock, *incidents or [TimePassed()])
        return list(client.report(scenario_id, events, options=SolveOptions(budget=0.001)))[-1].number

    return reported


@pytest.fixture
def board(open_tab, server, client, scenario_id, report):
    def opened(scenario, clock, *incidents):
        client.load(scenario_message(replace(scenario, id=scenario_id)))
        report(clock, *incidents)
        return open_tab(board_url(server, scenario_id))

    return opened


def listed(page, name):
    return page.get_by_role("list", name=name, exact=True)


def shows(page, number):
    expect(page.get_by_text(f"Revision {number} in force")).to_be_visible()


def test_what_is_wrong_is_listed_worst_first_and_stays_when_it_is_due(board, report):
    cramped = tiny(stations={"B": {"storage_length_m": 100.0}}, units={"S2": {"end_station_id": "A"}})
    page = board(cramped, "08:50", UnitFailed("L2"), UnitFailed("S2"))
    expect(listed(page, "Storage overflow")).to_contain_text("Brill140 m over its 100 m at 09:50")
    expect(listed(page, "Short of units at the end")).to_contain_text("AstonLacks 1 unit of type L")
    grave = ["Uncovered (1)", "Trips with passengers left behind (1)", "Storage overflow (1)"]
    titles = [*grave, "Failed units (2)", "Short of units at the end (2)"]
    expect(page.locator("#attention h3")).to_have_text(titles)
    listed(page, "Storage overflow").get_by_role("button").click()
    expect(page.get_by_role("tabpanel", name="Stock")).to_contain_text("140 m over")
    report("09:05")
    expect(listed(page, "Uncovered")).to_contain_text("It was due at 09:00")
    report("09:35")
    expect(listed(page, "Did not run")).to_contain_text("local")


def test_a_unit_that_ends_elsewhere_is_listed(board):
    page = board(tiny(units={"S2": {"end_station_id": "A"}}), "09:40")
    expect(listed(page, "Units that end elsewhere")).to_have_text("S2 was to end at Aston")


def test_a_link_clears_the_filter_that_hides_its_row(board):
    page = board(tiny(), "08:10", UnitFailed("S1"))
    page.get_by_label("Search").fill("L2")
    expect(unit_label(page, "S1")).to_have_count(0)
    failed = listed(page, "Failed units")
    expect(failed).to_contain_text("S1 on out, arrives at Brill at 08:30")
    failed.get_by_role("button").click()
    expect(bar(page, "S1", "out")).to_have_attribute("id", "cursor")
    expect(page.get_by_label("Search")).to_have_value("")


def test_an_uncoupling_selects_its_own_unit_and_trip_and_the_panel_says_what_is_next(board):
    page = board(tiny(plan={"back": "L1", "last": "L1"}), "08:10", UnitFailed("S1"))
    listed(page, "Brill").get_by_role("button", name=re.compile(r"Uncouple S1 \(failed\)")).click()
    expect(bar(page, "S1", "out")).to_have_attribute("id", "cursor")
    expect(listed(page, "What each unit does next").get_by_role("listitem")).to_have_text(
        ["L1 as back at 08:40 to Aston", "S1 no more trips; at Brill from 08:30"]
    )


def test_marks_outlast_later_events_until_they_have_been_seen(board, report):
    page = board(line(), "07:00", UnitFailed("U1"))
    changed = page.locator("#rows [role=gridcell].changed")
    shows(page, report("07:10"))
    expect(bar(page, "U5", "down1")).to_have_accessible_name(re.compile("changed, was U1"))
    page.get_by_label("changes since").select_option(label="the previous plan")
    expect(changed).to_have_count(0)
    press(page, "Mark as seen")
    report("07:20", UnitFailed("U5"))
    shows(page, report("07:30"))
    page.reload()
    expect(page.get_by_label("changes since")).to_have_value("seen")
    expect(page.locator("#rows .ghost[data-trip=down1]")).to_have_count(1)
    expect(page.get_by_role("row").filter(has=unit_label(page, "U1")).locator(".ghost")).to_have_count(0)


def test_a_changed_duty_stays_marked_too(board, report):
    page = board(with_drivers(spare(station_id="D"), taxis=TAXI), "07:10", DriverUnavailable("DA"))
    shows(page, report("07:11"))
    page.get_by_label("Rows").select_option("drivers")
    expect(unit_label(page, "SA")).to_contain_text("changed")


def test_search_finds_lines_and_calls_without_accents_and_the_address_keeps_the_filters(board):
    scenario = line()
    stations = by_id(replace(s, name="Køge Å") if s.id == "B" else s for s in scenario.stations.values())
    trips = by_id(replace(t, line="Coast") if t.id == "up1" else t for t in scenario.trips.values())
    page = board(replace(scenario, stations=stations, trips=trips), "07:00")
    search, count = page.get_by_label("Search"), page.locator("#row-count")
    for words, found in ("koge a", "4 of 5 units"), ("coast", "1 of 5 units"):
        search.fill(words)
        expect(count).to_have_text(found)
    page.get_by_label("Station", exact=True).select_option(label="Denby")
    for come_back in page.reload, lambda: (page.get_by_role("link", name="Turnback").click(), page.go_back()):
        come_back()
        expect(count).to_have_text("1 of 5 units")
        expect(search).to_have_value("coast")
        expect(page.get_by_label("Station", exact=True)).to_have_value("D")


def test_orders_in_hand_do_not_use_up_the_next_three(board):
    scenario = line()
    apart = by_id(replace(trip, next_trip_id=None) for trip in scenario.trips.values())
    page = board(replace(scenario, trips=apart), "08:39")
    orders = listed(page, "Aston").get_by_role("listitem")
    expect(orders.filter(has_text="In hand")).not_to_have_count(0)
    expect(orders.filter(has_not_text="In hand")).to_have_count(3)


def test_lines_keep_the_railways_own_colours_if_those_tell_them_apart(board):
    colours = {"out": ("Blue", "0000FF"), "local": ("Green", "00FF00")}
    page = board(tiny(trips={k: {"line": a, "line_colour": b} for k, (a, b) in colours.items()}), "07:00")
    expect(bar(page, "L1", "out")).to_have_css("--hue", "264")
    expect(bar(page, "L2", "local")).to_have_css("--hue", "142")


def test_the_line_graph_shows_a_blockage_and_its_waits_and_follows_the_plan(board, report):
    scenario = laid(line(), tracks=[2, 2, 1], headway=0.0)
    stations = by_id(Station("C", MARKUP) if s.id == "C" else s for s in scenario.stations.values())
    page = board(replace(scenario, stations=stations), "07:00")
    press(page, "Line graph")
    graph = page.get_by_role("grid", name="Line graph")
    expect(graph.locator(".places span")).to_have_text(["Aston", "Brook", MARKUP, "Denby"])
    expect(graph.locator("path.single")).to_have_count(1)
    expect(graph.locator(".blocked")).to_have_count(0)
    report("08:05", SectionBlocked("B", "C", end=at("08:20")))
    expect(graph.get_by_role("gridcell")).to_have_accessible_name(
        re.compile("blocked from 08:05 until 08:20")
    )
    for mark in ".blocked", ".waiting", ".planned[data-trip=down1]":
        expect(graph.locator(mark)).not_to_have_count(0)
    graph.locator("[data-trip=down1] text").click()
    expect(page.get_by_role("tabpanel", name="Train")).to_contain_text("down1 08:00")
    assert_accessible(page)
    page.reload()
    expect(graph.locator(".blocked")).to_have_count(1)


def test_the_line_graph_shows_a_rescue_and_a_what_if(board):
    page = board(line(), "08:12", UnitStranded("U1", "B"))
    expect(bar(page, "U1", "down1")).to_be_visible()
    page.keyboard.type("/up6\n")
    page.get_by_label("Search").fill("")
    press(page, "Line graph")
    graph = page.get_by_role("grid", name="Line graph")
    for mark in ".in-the-way", ".rescue", ".cut":
        expect(graph.locator(mark)).not_to_have_count(0)
    running = graph.locator("[data-trip=up6]:not(.planned)")
    expect(running).to_have_count(1)
    press(page, "Cancellation")
    press(page, "Try as a what-if")
    expect(running).to_have_count(0)
    expect(graph.locator(".planned[data-trip=up6] title")).to_contain_text("cancelled")


def test_a_unit_that_is_expected_back_is_shown_on_its_train_and_the_shunter_is_told(board):
    page = board(tiny(plan={"back": "L1", "last": "L1"}), "08:10", UnitFailed("S1", until=at("09:15")))
    expect(listed(page, "Failed units")).to_contain_text("S1 on out, arrives at Brill at 08:30")
    expect(unit_label(page, "S1")).not_to_contain_text("in repair")
    expect(listed(page, "Brill")).to_contain_text("Uncouple S1 (failed)")
