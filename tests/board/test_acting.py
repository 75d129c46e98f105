"""Reports, moves and what-ifs do what the dispatcher meant, once, or say that they have not."""

import csv
import re
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from tests.board.desk import (
    fill_in,
    forgive,
    history_of,
    notice,
    open_form,
    railway,
    reports,
    send,
    units_in_force,
)
from tests.board.internals import scenario_message
from tests.board.pages import MARKUP, assert_accessible, bar, board_url, press, unit_label
from tests.line_with_drivers import TAXI, with_drivers
from tests.serving import AMPLE, eventually, messages, overlong
from tests.tiny import at, tiny
from turnback import railway as r


@pytest.fixture
def board(open_tab, server, client, scenario_id):
    """Opens the board on a scenario, after some batches of events."""

    def opened(*batches, scenario=None):
        client.load(scenario_message(replace(scenario or railway(), id=scenario_id)))
        for events in batches:
            list(client.report(scenario_id, events, options=AMPLE))
        page = open_tab(board_url(server, scenario_id))
        expect(page.get_by_role("gridcell").first).to_be_visible()
        return page

    return opened


def test_nothing_beside_a_what_if_changes_the_real_day_or_drops_the_what_if(board, client, scenario_id):
    page = board()
    unit_label(page, "L2").click()
    press(open_form(page, "Failure"), "Try as a what-if")
    bar(page, "L3", "local").click()
    expect(page.get_by_role("tabpanel", name="Train")).to_contain_text("local")
    expect(page.get_by_role("button", name="Lock", exact=True)).to_have_count(0)
    page.get_by_role("grid").press("l")
    expect(notice(page)).to_contain_text("Not locked")
    bar(page, "L3", "local").drag_to(unit_label(page, "L1"))
    expect(page.get_by_role("status", name="Verdict")).to_contain_text("Not allowed")
    press(page, "Back")
    press(page.get_by_role("region", name="What-if"), "Discard")
    expect(bar(page, "L2", "local")).to_be_visible()
    assert reports(client, scenario_id) == []


def test_a_move_is_tried_on_top_of_a_what_if_and_reported_with_it(board, client, scenario_id, console_errors):
    page = board(scenario=tiny(units={"L3": r.Unit("L3", "L", "B")}))
    unit_label(page, "L2").click()
    press(open_form(page, "Failure"), "Try as a what-if")
    verdict = page.get_by_role("status", name="Verdict")
    expect(verdict).to_contain_text("Final")
    bar(page, "L3", "local").drag_to(unit_label(page, "L2"))
    expect(verdict).to_contain_text(re.compile("Suppose: L2 .*Not allowed.*failed"))
    page.keyboard.press("Escape")
    expect(page.get_by_role("button", name="Report it", exact=True)).to_be_visible()

    bar(page, "L3", "local").click()
    press(page, "Move")
    page.get_by_label("To unit").select_option(label="S2")
    expect(verdict).to_contain_text("keeps every rule")
    expect(bar(page, "S2", "local")).to_be_visible()
    expect(unit_label(page, "L2")).to_contain_text("failed")
    assert reports(client, scenario_id) == []
    press(page, "Report and move")
    expect(notice(page)).to_contain_text("Reported, and moved local")
    assert [event.unit_failed.unit_id for event in reports(client, scenario_id)] == ["L2"]
    assert units_in_force(client, scenario_id, "local") == ("S2",)
    # The report's own solve may overtake the edit, which is then sent again.
    forgive(console_errors, 409)


def test_a_move_has_no_lock_forgets_its_note_and_leaves_its_new_unit_selected(board, client, scenario_id):
    page = board()
    for note, ending in ("never mind", "Discard"), ("nor this", "Escape"), ("", "Put in force"):
        bar(page, "L2", "local").click()
        press(page, "Move")
        page.get_by_label("To unit").select_option(label="L3")
        expect(page.get_by_role("status", name="Verdict")).to_contain_text("keeps every rule")
        expect(page.get_by_role("button", name="Lock", exact=True)).to_have_count(0)
        page.get_by_label("Note for the history").press_sequentially(note)
        page.get_by_role("grid").press(ending) if ending == "Escape" else press(page, ending)
    expect(page.get_by_text("Revision 2 in force")).to_be_visible()
    assert list(client.history(scenario_id))[-1].edited.note == ""
    expect(history_of(page)).to_contain_text("Edited local (L2 → L3)")
    expect(open_form(page, "Failure").get_by_label("Unit")).to_have_value("L3")


def test_failure_starts_from_the_row_that_a_solve_has_moved_the_selection_to(board, client, scenario_id):
    page = board()
    bar(page, "L2", "local").click()
    list(client.report(scenario_id, messages("07:00", r.UnitFailed("L2")), options=AMPLE))
    expect(bar(page, "L3", "local")).to_have_attribute("aria-selected", "true")
    expect(open_form(page, "Failure").get_by_label("Unit")).to_have_value("L3")


def test_a_move_is_previewed_with_the_duties_that_it_would_get(board):
    page = board(messages("07:10", r.TimePassed()), scenario=with_drivers(taxis=TAXI))
    bar(page, "U1", "out1").click()
    page.keyboard.type("/in4\n")
    page.get_by_label("Search").clear()
    press(page, "Move")
    page.get_by_label("To unit").select_option(label="None: take the unit off")
    expect(page.get_by_role("status", name="Verdict")).to_contain_text("keeps every rule")
    page.get_by_label("Rows").select_option("drivers")
    press(page, "Whole day")
    expect(bar(page, "DA", "Taxi")).to_be_visible()


def test_report_it_puts_the_plan_that_was_shown_in_force_at_once(board, client, scenario_id):
    page = board(scenario=overlong())
    unit_label(page, "S2").click()
    form = open_form(page, "Failure")
    form.get_by_role("combobox", name="Plan").select_option("Cheapest")
    form.get_by_role("combobox", name="Budget").select_option("60 s")
    press(form, "Try as a what-if")
    expect(page.get_by_role("region", name="What-if")).to_contain_text("L1 + S1 → S1")
    press(page, "Report it")
    eventually(lambda: client.status(scenario_id).in_force_number > 1)
    assert units_in_force(client, scenario_id, "out", number=2) == ("S1",)


def test_an_end_that_has_passed_is_refused_unless_it_names_tomorrow(board, client, scenario_id):
    page = board(messages("08:15", r.TimePassed()))
    bar(page, "L2", "local").click()
    form = open_form(page, "Blockage")
    for ends in {"Until": "08:10"}, {"Until": "08:50", "Latest end": "08:10"}:
        for label, end in ends.items():
            form.get_by_label(label).fill(end)
        press(form, "Report")
        expect(form.get_by_role("alert")).to_have_text(
            "08:10 has passed: it is 08:15. For tomorrow, write Wed 08:10."
        )
    fill_in(form, Latest_end="", Until="Wed 08:10")
    press(form, "Report")
    press(page.get_by_role("alertdialog"), "Report it all the same")
    expect(page.get_by_role("list", name="Blocked or closed")).to_contain_text("until Wed 08:10")
    assert reports(client, scenario_id)[-1].section_blocked.end.seconds == at("32:10")


def test_a_delay_follows_the_trip_that_is_typed_in_any_case(board, client, scenario_id):
    page = board(messages("07:50", r.TripDelayed("out", 600)), messages("08:15", r.TimePassed()))
    bar(page, "L1", "out").click()
    form = open_form(page, "Delay")
    expect(form).to_contain_text("It has left 10 min late, and that stays so.")
    send(form, Minutes_late="0")
    expect(notice(page)).to_contain_text("so only its arrival changes, to 08:30")

    form = open_form(page, "Delay")
    form.get_by_label("Trip").fill("nothing")
    press(form, "Report")
    expect(form.get_by_role("alert")).to_have_text("There is no trip “nothing”.")
    send(form, Trip="LOCAL")
    assert reports(client, scenario_id)[-1].trip_delayed.trip_id == "local"
    expect(bar(page, "L2", "local")).to_have_accessible_name(re.compile("09:05.09:35"))


def test_a_refusal_has_no_event_id_and_no_field_name(board, console_errors):
    page = board(scenario=railway(stations={"Q": r.Station("Q", "Quay")}))
    form = open_form(page, "Blockage")
    form.get_by_label("Between").select_option("Aston")
    form.get_by_label("And", exact=True).select_option("Quay")
    press(form, "Report")
    expect(form.get_by_role("alert")).to_contain_text(re.compile("Aston.*Quay"))
    expect(form.get_by_role("alert")).not_to_contain_text(re.compile("-[0-9a-f]{8}|_|'"))
    assert "400" in eventually(lambda: page.evaluate("0") or console_errors).pop()


@pytest.mark.parametrize("operation", ["GetStatus", "ReportEvents"])
def test_closing_the_form_on_a_stalled_connection_is_not_met_with_silence(board, console_errors, operation):
    page, stalled = board(), []
    unit_label(page, "L2").click()
    expect(page.get_by_role("region", name="Work orders")).to_contain_text("Aston")
    form = open_form(page, "Failure")
    with page.route(f"**/api/{operation}", lambda route: stalled.append(route)):
        press(form, "Report")
        expect(form).to_contain_text("Sending")
        press(form, "Close")
        expect(notice(page)).to_contain_text("Not reported yet: L2 failed")
        eventually(lambda: page.evaluate("0") or stalled).pop().abort()
        expect(notice(page)).to_contain_text("Not reported: L2 failed. The server d")
    press(page, "Dismiss")
    expect(notice(page)).to_be_empty()
    assert "ERR_FAILED" in eventually(lambda: page.evaluate("0") or console_errors).pop()


def test_a_double_click_locks_once_and_a_dropped_lock_can_be_lifted(board, client, scenario_id):
    def kinds():
        return [event.WhichOneof("incident") for event in reports(client, scenario_id)]

    page = board()
    bar(page, "L2", "local").click()
    page.get_by_role("button", name="Lock", exact=True).dblclick()
    expect(bar(page, "L2", "local")).to_have_accessible_name(re.compile("locked"))
    # The second click of a slow double click finds Unlock where Lock was.
    page.get_by_role("button", name="Unlock", exact=True).dispatch_event("click", {"detail": 2})
    list(client.report(scenario_id, messages("08:00", r.UnitFailed("L2")), options=AMPLE))
    assert kinds() == ["assignment_locked", "unit_failed"]
    dropped = page.get_by_role("list", name="Dropped locks")
    expect(dropped).to_be_visible()
    expect(page.get_by_role("tabpanel", name="Train").get_by_role("button", name="Unlock")).to_be_visible()
    press(dropped, "Unlock local")
    expect(dropped).to_be_hidden()
    assert kinds() == ["assignment_locked", "unit_failed", "assignment_unlocked"]


def test_a_unit_and_a_train_are_corrected(board, client, scenario_id):
    page = board(messages("08:10", r.TimePassed()))
    bar(page, "L1", "out").click()
    form = open_form(page, "Correct its units")
    expect(form.get_by_label("It left with")).to_have_value("L1 + S1")
    assert_accessible(page, ["dark"])
    send(form, It_left_with="s1 l1")
    assert reports(client, scenario_id)[-1].trip_corrected.unit_ids == ["S1", "L1"]
    unit_label(page, "L3").click()
    send(open_form(page, "Correct its place"), Station="Aston")
    assert {unit.id: unit.station_id for unit in client.diagram(scenario_id).units}["L3"] == "A"


def test_a_platform_is_closed_and_reopened(board, client, scenario_id):
    platforms = {"platforms": (r.Platform("1"), r.Platform("2"))}
    page = board(messages("07:00", r.TimePassed()), scenario=railway(stations={"B": platforms}))
    send(open_form(page, "Blockage"), Closed="A platform", Station="Brill", Platform="2", Until="09:00")
    closed = page.get_by_role("list", name="Blocked or closed")
    expect(closed).to_contain_text("Brill: platform 2 closed from 07:00 until 09:00")
    closed.get_by_role("button", name="Reopen").click()
    expect(closed).to_be_hidden()


def test_a_failure_has_a_note_and_an_end_and_a_defect_bars_a_line(board, client, scenario_id):
    page = board(messages("07:00", r.TimePassed()), scenario=railway(trips={"local": {"line": "Quay"}}))
    send(open_form(page, "Failure"), Unit="l3", What_is_wrong="door", Expected_back="08:30")
    expect(notice(page)).to_contain_text("L3 failed (door), expected back at 08:30")
    send(open_form(page, "Failure"), Unit="L2", Effect="It runs on with a defect", Not_on_lines="quay")
    expect(bar(page, "L3", "local")).to_be_visible()
    assert reports(client, scenario_id)[-1].unit_restricted.barred_lines == ["Quay"]


def test_a_slip_is_asked_about_and_can_be_taken_back_in_two_ways(board, client, scenario_id):
    page = board(messages("08:10", r.TimePassed()))
    bar(page, "L1", "out").click()
    form, question = open_form(page, "Cancellation"), page.get_by_role("alertdialog")
    for answer in "Go back", "Report it all the same":
        assert len(reports(client, scenario_id)) == 1
        press(form, "Report")
        expect(question).to_contain_text(
            "out left Aston at 08:00. Cancelling it leaves its units at its next"
        )
        press(question, answer)
        expect(form.get_by_text("Sending")).to_be_hidden()
    expect(page.get_by_role("button", name="Reinstate")).to_be_visible()
    history_of(page).get_by_role("button", name=re.compile("^Undo: .*out cancelled")).click()
    expect(notice(page)).to_contain_text("Undone: out cancelled.")
    expect(bar(page, "L1", "out")).to_be_visible()
    expect(page.locator("#history s")).to_have_text("Reported for 08:10: out cancelled")
    assert_accessible(page)

    press(page, "Undo: Undid: out cancelled")
    expect(page.locator("#history s")).to_have_text("Undid: out cancelled")
    page.get_by_role("tab", name="Train").click()
    press(page, "Reinstate")
    expect(bar(page, "L1", "out")).to_be_visible()


def test_a_report_that_changes_nothing_says_so(board):
    page = board(messages("07:00", r.UnitFailed("L3")))
    send(open_form(page, "Failure"), Unit="L3")
    expect(notice(page)).to_contain_text("already")


def test_an_entry_is_written_and_the_history_is_saved(board, client, scenario_id):
    page = board()
    history = history_of(page)
    history.get_by_label("Free entry").fill(MARKUP)
    history.get_by_role("button", name="Add").dblclick()
    expect(history.get_by_role("table")).to_contain_text(MARKUP)
    expect(history.get_by_label("Free entry")).to_be_empty()
    client.note(scenario_id, "Køge rang")
    expect(history.get_by_role("table")).to_contain_text("Køge rang")
    with page.expect_download() as saving:
        press(history, "Save as CSV")
    rows = csv.DictReader(saving.value.path().read_text("utf-8-sig").splitlines())
    assert [row["note"] for row in rows] == ["", MARKUP, "Køge rang"]
