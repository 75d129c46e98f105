"""A unit under repair and one with a defect on the board, in real Chromium."""

from playwright.sync_api import expect

from tests.board.internals import scenario_message
from tests.board.pages import board_url, press
from tests.serving import AMPLE, messages
from tests.tiny import at, tiny
from turnback.railway import UnitFailed, UnitRestricted


def test_the_board_says_that_a_plan_counts_on_a_repair_until_the_unit_is_restored(
    open_tab, server, client, scenario_id
):
    client.load(scenario_message(tiny(id=scenario_id)))
    news = UnitFailed("L2", "<b>doors", at("08:45")), UnitRestricted("S2", max_speed_kmh=60.0)
    list(client.report(scenario_id, messages("07:00", *news), options=AMPLE))
    page = open_tab(board_url(server, scenario_id))
    notices = page.get_by_role("list", name="Repairs and upkeep")
    expect(notices).to_contain_text("L2 (<b>doors) is expected back at 08:45. The plan counts on it for")
    expect(page.get_by_role("rowheader").filter(has_text="S2")).to_contain_text("restricted")
    expect(page.get_by_role("rowheader").filter(has_text="L2")).to_contain_text("in repair")
    notices.get_by_role("button").click()
    press(page, "Restore L2")
    expect(notices).to_have_count(0)
