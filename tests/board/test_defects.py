"""A unit under repair and one with a defect on the board, in real Chromium."""

from playwright.sync_api import expect

from tests.board.desk import fill_in, open_form, reports, send
from tests.board.internals import scenario_message
from tests.board.pages import board_url, press, unit_label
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


def test_the_defect_form_starts_from_the_present_defect(open_tab, server, client, scenario_id):
    client.load(scenario_message(tiny(id=scenario_id)))
    defect = UnitRestricted(
        "S2", not_alone=True, max_speed_kmh=62.5, cab_from_id="A", cab_to_id="B", note="horn"
    )
    list(client.report(scenario_id, messages("07:00", defect), options=AMPLE))
    page = open_tab(board_url(server, scenario_id))
    unit_label(page, "S2").click()
    form = open_form(page, "Failure")
    fill_in(form, Effect="It runs on with a defect", Unit="L2")
    expect(form.get_by_label("Top speed")).to_have_value("")
    send(form, What_is_wrong="horn and wiper", Unit="s2")
    before, after = (event.unit_restricted for event in reports(client, scenario_id))
    before.note = "horn and wiper"
    assert after == before
