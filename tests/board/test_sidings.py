"""Sidings and their moves on the board, in real Chromium."""

from dataclasses import replace

from playwright.sync_api import expect

from tests.board.internals import scenario_message
from tests.board.pages import assert_accessible, board_url
from tests.serving import AMPLE, messages
from tests.tiny import MINUTE
from tests.tracks.yards import depot
from turnback.railway import Siding, TripDelayed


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
