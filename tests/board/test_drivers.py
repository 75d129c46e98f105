"""The drivers' view, in real Chromium."""

import re

from playwright.sync_api import expect

from tests.board.internals import scenario_message
from tests.board.pages import MARKUP, assert_accessible, bar, board_url, press, unit_label
from tests.line_with_drivers import TAXI, spare, with_drivers
from tests.serving import AMPLE, messages
from turnback.railway import DriverUnavailable, TimePassed


def report(page, news, **fields):
    press(page, "Driver")
    form = page.get_by_role("dialog")
    form.get_by_label("The driver").select_option(label=news)
    for label, value in fields.items():
        control = form.get_by_label(label.replace("_", " "), exact=True)
        control.select_option(value) if label == "Station" else control.fill(value)
    press(form, "Report")
    expect(form).to_be_hidden()


def test_a_day_with_no_duties_has_no_drivers_view(open_tab, server, loaded):
    page = open_tab(board_url(server, loaded.id))
    expect(bar(page, "L1", "out")).to_be_visible()
    for hidden in (
        page.get_by_label("Rows"),
        page.locator("#tab-duty"),
        page.locator("[data-report=driver]"),
    ):
        expect(hidden).to_be_hidden()
    page.get_by_role("tab", name="Train").press("ArrowRight")
    expect(page.get_by_role("tab", name="Stock")).to_be_focused()


def test_a_sick_driver_from_the_form_to_the_printed_sheet(open_tab, server, client, scenario_id):
    standby = spare(station_id="D", driver_name=MARKUP)
    rests = {"longest_spell": 7200.0, "meal_break": 600.0}
    client.load(scenario_message(with_drivers(standby, id=scenario_id, taxis=TAXI, **rests)))
    list(client.report(scenario_id, messages("07:10", TimePassed()), options=AMPLE))
    page = open_tab(board_url(server, scenario_id))
    bar(page, "U1", "out1").click()
    expect(page.get_by_role("button", name="Driver: DA, Driver Alpha")).to_be_visible()
    report(page, "Is unavailable")

    to_tell = page.get_by_role("list", name="Drivers to tell")
    expect(to_tell).to_contain_text("Is called out for out1 and 3 more trips.")
    to_tell.get_by_role("button").click()
    expect(page.get_by_role("grid", name="Duty diagram")).to_be_visible()
    expect(unit_label(page, "DA")).to_contain_text("unavailable")
    expect(unit_label(page, "SA")).to_contain_text("changed")
    for step in ("Taxi", "Drive out1", "Break"):
        expect(bar(page, "SA", step).first).to_be_visible()
    panel = page.get_by_role("tabpanel", name="Duty")
    expect(panel).to_contain_text(f"Duty SA {MARKUP}")
    expect(panel).to_contain_text(re.compile("you are called out. At 07:.. take a taxi from D to A"))
    assert_accessible(page)

    page.get_by_label("Changed only").check()
    expect(page.get_by_role("grid").get_by_role("rowheader")).to_have_text(
        [re.compile("^SA"), re.compile("^DA")]
    )
    page.evaluate("() => { window.print = () => {}; }")
    press(panel, "Print the sheet")
    page.emulate_media(media="print")
    expect(panel.get_by_role("table")).to_be_visible()
    expect(page.get_by_role("heading", name="Work orders")).to_be_hidden()
    page.emulate_media(media="screen")


def test_a_trip_with_no_driver_needs_attention_and_every_report_has_a_form(
    open_tab, server, client, scenario_id
):
    client.load(scenario_message(with_drivers(id=scenario_id)))
    list(client.report(scenario_id, messages("07:30", DriverUnavailable("DA")), options=AMPLE))
    page = open_tab(board_url(server, scenario_id))
    undriven = page.get_by_role("list", name="No driver")
    expect(undriven).to_contain_text("Its driver, DA, is unavailable.")
    report(page, "Is a further spare", New_duty="X", Station="A", Signs_off_at="13:00")
    expect(undriven).to_be_hidden()
    report(page, "Is available again", Duty="DA")
    report(page, "Is late", Duty="DD", Ready_at="07:55")
    report(page, "Is somewhere else", Duty="DA", Station="D")
    report(page, "Is locked to a trip", Duty="X", Trip="out3")
    report(page, "Is no longer locked to a trip", Trip="out3")
    page.get_by_role("tab", name="History").click()
    for words in (
        "spare driver X added at A",
        "the driver of DA is available again",
        "the driver of DD is not ready until 07:55",
        "the driver of DA is at D",
        "out3 locked to the driver of X",
        "out3 may have any driver",
    ):
        expect(page.get_by_role("tabpanel", name="History")).to_contain_text(words, ignore_case=True)
