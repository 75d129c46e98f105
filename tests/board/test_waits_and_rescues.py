"""Waits, rescues and cuts on the board, in real Chromium. With no worker, each answer is a repair."""

import re
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from tests.board.internals import plan_from_message, scenario_message
from tests.board.pages import assert_accessible, bar, board_url, press, unit_label
from tests.line import line
from tests.serving import MANUAL, messages, start_server
from tests.short_line import short_line
from tests.tiny import at
from tests.tracks.lines import laid
from turnback.railway import PlatformClosed, SectionBlocked, TimePassed, TripDelayed, UnitStranded
from turnback.recovery import SolveOptions


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with start_server(tmp_path_factory.mktemp("waits"), http="127.0.0.1:0") as running:
        running.pool.close()
        yield running


@pytest.fixture
def board(open_tab, server, client, scenario_id):
    """Opens the board of the line, after one report."""

    def opened(clock, incident, **settings):
        client.load(scenario_message(line(id=scenario_id)), **settings)
        list(client.report(scenario_id, messages(clock, incident), options=SolveOptions(budget=0.001)))
        return open_tab(board_url(server, scenario_id))

    return opened


def listed(page, name):
    return page.get_by_role("list", name=name)


def test_a_blockage_with_three_ends_is_reported_and_its_waits_are_shown(board, client, scenario_id):
    page = board("08:05", TimePassed())
    press(page, "Blockage")
    form = page.get_by_role("dialog")
    form.get_by_label("Between").select_option(label="Brook")
    form.get_by_label("And", exact=True).select_option(label="Cole")
    form.get_by_label("Earliest end").fill("08:15")
    form.get_by_label("Latest end").fill("08:18")
    press(form, "Report")
    expect(form.get_by_role("alert")).to_contain_text("Give the likely end too")
    form.get_by_label("Until").fill("08:20")
    press(form, "Report")
    expect(form.get_by_role("alert")).to_have_text("The latest end, 08:18, is before the likely one.")
    form.get_by_label("Latest end").fill("08:25")
    press(form, "Report")

    waits = "waits at Brook 08:10\u201308:20 for the line to open"
    expect(bar(page, "U1", "down1")).to_have_accessible_name(
        re.compile(f"08:00\u201308:40.*{waits}, 10 min late")
    )
    expect(page.locator("#rows .wait")).to_have_count(2)
    expect(listed(page, "Waiting trains")).to_contain_text(waits, ignore_case=True)
    expect(listed(page, "Late for their trains")).to_contain_text("up3")
    expect(listed(page, "Blocked or closed")).to_contain_text("08:15 at the earliest, 08:25 at the latest")
    due = client.revision(scenario_id).decision_due.ToDatetime()
    expect(page.get_by_role("group", name="Attention list")).to_contain_text(f"end again by {due:%H:%M}")
    page.get_by_role("tab", name="Solve").click()
    expect(page.get_by_role("table", name="Cost by term")).to_contain_text(re.compile("passenger", re.I))
    assert_accessible(page)


def test_a_stranded_unit_is_shown_with_its_rescue_which_a_move_keeps(board, client, scenario_id):
    page = board("08:12", UnitStranded("U1", "B"))
    expect(unit_label(page, "U1")).to_contain_text("stranded")
    expect(page.get_by_role("gridcell", name="Stranded at Brook 08:12\u201308:32")).to_be_visible()
    expect(bar(page, "U1", "down1")).not_to_have_accessible_name(re.compile("short"))
    expect(bar(page, "U1", "rescue/U1/2")).to_have_text(re.compile("^Towed"))
    expect(bar(page, "U5", "rescue/U1/2")).to_have_accessible_name(re.compile("rescue of U1, U1 in tow"))
    expect(listed(page, "Stranded units")).to_contain_text(
        "U5 leaves Aston at 08:15, and hauls it off at 08:32"
    )
    expect(listed(page, "Uncovered")).to_contain_text("down1@B")
    expect(listed(page, "Cut trips")).to_contain_text("Runs only Aston → Brook. Of its passengers, 100 take")
    assert_accessible(page)

    before = plan_from_message(client.revision(scenario_id).plan)
    page.keyboard.type("/up6\n")
    press(page, "Move")
    page.get_by_label("To unit").select_option(label="None: take the unit off")
    expect(page.get_by_role("status", name="Verdict")).to_contain_text("keeps every rule")
    press(page, "Put in force")
    expect(listed(page, "Uncovered")).to_contain_text("up6")
    expect(page.get_by_role("status", name="Last action")).to_contain_text("is in force")
    assert before.waits and before.rescues and before.towed
    assert plan_from_message(client.revision(scenario_id).plan) == before.delete("up6")


def test_cut_trips_and_their_passengers_are_counted(board):
    page = board("08:05", SectionBlocked("B", "C"))
    expect(page.get_by_role("region", name="Solve progress")).to_contain_text(
        re.compile(r"Trips cut\s*12\s*Calls missed\s*\d+\s*Passenger-minutes\s*144,000")
    )
    expect(listed(page, "left behind")).to_contain_text("100 passengers at Brook")
    expect(listed(page, "Cut trips")).to_contain_text("Does not run.")


def test_a_proposal_of_waits_alone_lists_them(board):
    page = board("09:49", SectionBlocked("B", "C", end=at("09:52")), control=MANUAL)
    panel = page.get_by_role("region", name=re.compile("^Proposal"))
    expect(panel).to_contain_text("Waits at Brook 09:50\u201309:52")
    expect(panel.get_by_role("row", name="Trips cut")).to_have_text(re.compile("2.*0.*\u22122"))
    press(panel, "Accept")
    expect(listed(page, "Waiting trains")).to_contain_text("down6")


def test_waits_for_paths_platforms_and_conflicts_are_shown(open_tab, server, client, scenario_id):
    scenario = replace(laid(short_line(runs=2), [2, 1, 2], {"B": 3, "D": 1}), id=scenario_id)
    client.load(scenario_message(scenario))
    news = messages("07:55", TripDelayed("out1", 60.0), PlatformClosed("B", "1", end=at("08:30")))
    list(client.report(scenario_id, news, options=SolveOptions(budget=0.001)))
    page = open_tab(board_url(server, scenario_id))
    waits = "aits at B 08:11\u201308:20 for in1 to clear the single track"
    expect(listed(page, "Waiting trains")).to_contain_text(waits)
    expect(bar(page, "U1", "out1")).to_have_accessible_name(re.compile(f"to platform 1.*{waits}"))
    expect(listed(page, "Changed platforms")).to_contain_text("Platform 3 at B at 08:11, not 1.")
    expect(listed(page, "Conflicts that the plan has not caused")).to_contain_text("as published")
    assert_accessible(page)
