"""Sidings, their moves and closed tracks on the board, in real Chromium."""

from dataclasses import replace

from playwright.sync_api import expect

from tests.board.internals import scenario_message
from tests.board.pages import assert_accessible, board_url, press
from tests.serving import AMPLE, messages
from tests.tiny import MINUTE, tiny
from tests.tracks.yards import depot
from turnback.railway import Platform, PlatformClosed, Siding, TripDelayed


def test_the_board_shows_each_siding_in_order_and_the_move(open_tab, server, client, scenario_id):
    scenario = depot([Siding("1", 120), Siding("2", 80, 2)], {"L1": "08:00-11:00", "S2": "09:00-10:00"})
    client.load(scenario_message(replace(scenario, id=scenario_id)))
    list(client.report(scenario_id, messages("09:30", TripDelayed("S2 out", 90 * MINUTE)), options=AMPLE))
    page = open_tab(board_url(server, scenario_id))
    expect(page.get_by_role("list", name="Moves in sidings")).to_contain_text(
        "move S2 from siding 1 into siding 2"
    )
    page.get_by_role("tab", name="Stock").click()
    sidings = page.get_by_role("list", name="Sidings at Depot now").get_by_role("listitem")
    expect(sidings).to_have_text(["1S2L1120 of 120 m", "20 of 80 m"])
    assert_accessible(page)


def test_a_blockage_that_leaves_a_track_and_a_closed_platform_are_shown(
    open_tab, server, client, scenario_id
):
    client.load(
        scenario_message(tiny(id=scenario_id, stations={"B": {"platforms": (Platform("1"), Platform("2"))}}))
    )
    list(client.report(scenario_id, messages("07:00", PlatformClosed("B", "2")), options=AMPLE))
    page = open_tab(board_url(server, scenario_id))
    press(page, "Blockage")
    form = page.get_by_role("dialog")
    form.get_by_label("Between").select_option(label="Aston")
    form.get_by_label("And", exact=True).select_option(label="Brill")
    form.get_by_label("Tracks left").fill("1")
    press(form, "Report")
    closures = page.get_by_role("list", name="Blocked or closed")
    expect(closures).to_contain_text("Brill down to 1 track from 07:00")
    expect(closures).to_contain_text("Brill: platform 2 closed from 07:00")
    page.get_by_role("tab", name="History").click()
    expect(page.get_by_role("tabpanel", name="History")).to_contain_text(
        "until further notice, tracks left: 1"
    )
