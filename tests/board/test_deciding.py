"""Two desks under manual approval, and the handing over of one, in real Chromium."""

from dataclasses import replace

import pytest
from playwright.sync_api import expect

from tests.board.desk import forgive, notice, open_form, railway, reports, send, sign_in
from tests.board.internals import HAULED, scenario_message
from tests.board.pages import assert_accessible, bar, board_url, leaving, press, unit_label
from tests.credentials import HOLDERS, Keyring
from tests.serving import AMPLE, MANUAL, eventually, messages, start_server
from turnback.client import Access, Client
from turnback.formats.files import read_message, read_scenario
from turnback.railway import TripDelayed, UnitFailed
from turnback.server.auth.tokens import revoke_tokens
from turnback.v1.event_pb2 import EventBatch


def propose(client, scenario_id, clock, incident):
    return list(client.report(scenario_id, messages(clock, incident), options=AMPLE))[-1].number


def panel_of(page, number):
    panel = page.get_by_role("region", name=f"Proposal {number}", exact=True)
    expect(panel).to_be_visible()
    return panel


@pytest.fixture
def waiting(open_tab, server, client, scenario_id):
    """A board that shows a proposal, and that proposal's number."""
    client.load(scenario_message(railway(id=scenario_id)), control=MANUAL)
    number = propose(client, scenario_id, "07:00", UnitFailed("L2"))
    panel_of(page := open_tab(board_url(server, scenario_id)), number)
    return page, number


def test_a_request_that_the_proposal_grants_waits_and_is_not_refused(open_tab, server, client, scenario_id):
    client.load(scenario_message(replace(read_scenario(HAULED[0]), id=scenario_id)), control=MANUAL)
    *_, proposal = client.report(scenario_id, read_message(HAULED[1], EventBatch).events[:1], options=AMPLE)
    page = open_tab(board_url(server, scenario_id))
    requests = page.get_by_role("region", name="Requests for cars")
    expect(requests.get_by_role("list", name=f"Waits for proposal {proposal.number}")).to_contain_text(
        "Sat-11"
    )
    expect(requests).not_to_contain_text("refused", ignore_case=True)
    client.reject(scenario_id, proposal.number)
    expect(requests).to_contain_text("refused. The proposal that answered it was rejected.")


def test_a_colleagues_report_overtakes_the_proposal_and_a_mere_delay_does_not(waiting, client, scenario_id):
    page, first = waiting
    expect(panel_of(page, first)).to_contain_text("Answers: L2 failed (07:00).")
    page.get_by_label("Note for the history").fill("for L2")
    second = propose(client, scenario_id, "07:01", TripDelayed("last", 60))
    expect(panel_of(page, second).get_by_role("button", name="Accept")).to_be_enabled()
    expect(page.get_by_label("Note for the history")).to_have_value("for L2")

    panel = panel_of(page, third := propose(client, scenario_id, "07:02", UnitFailed("S1")))
    expect(panel).to_contain_text(f"Proposal {second} is overtaken by: S1 failed (07:02).")
    for name in "Accept", "Reject":
        expect(panel.get_by_role("button", name=name)).to_be_disabled()
    assert_accessible(page)
    press(panel, f"Read proposal {third}")
    press(panel, "Accept")
    expect(page.get_by_text(f"Revision {third + 1} in force")).to_be_visible()
    assert list(client.history(scenario_id))[-1].accepted.note == ""


def test_a_note_goes_with_the_proposal_that_another_desk_decides(waiting, client, scenario_id):
    page, first = waiting
    page.get_by_label("Note for the history").fill("for L2")
    client.accept(scenario_id, first)
    expect(notice(page)).to_have_text(f"Proposal {first} was accepted at another desk.")
    unit_label(page, "S1").click()
    send(open_form(page, "Failure"))
    expect(page.get_by_role("button", name="Accept")).to_be_enabled()
    expect(page.get_by_label("Note for the history")).to_have_value("")


def test_a_rejection_that_comes_too_late_says_so_until_it_has_been_read(
    waiting, client, scenario_id, console_errors
):
    (page, number), held = waiting, []
    with page.route("**/api/RejectProposal", lambda route: held.append(route)):
        press(page, "Reject")
        eventually(lambda: page.evaluate("0") or held)
        client.accept(scenario_id, number)
        expect(page.get_by_text(f"Revision {number + 1} in force")).to_be_visible()
        held.pop().continue_()
    expect(notice(page)).to_contain_text("Not rejected: already accepted")
    unit_label(page, "L1").click()
    expect(notice(page)).to_contain_text("Not rejected")
    page.evaluate("() => { const later = performance.now() + 61_000; performance.now = () => later; }")
    unit_label(page, "L2").click()
    expect(notice(page)).to_be_empty()
    forgive(console_errors, 409)


def test_a_low_screen_keeps_room_for_the_work_orders_and_for_the_decision(waiting):
    page, _ = waiting
    usual = page.viewport_size
    page.set_viewport_size({"width": 1366, "height": 650})
    orders, accept = page.get_by_role("group", name="Orders by station"), page.locator("#accept")
    boxes = orders.bounding_box(), accept.bounding_box()
    page.set_viewport_size(usual)
    assert boxes[0]["height"] >= 80
    assert all(box["y"] + box["height"] <= 650 for box in boxes)


def test_the_list_says_that_a_plan_breaks_rules_and_that_one_may_act(waiting, scenario_id):
    page, _ = waiting
    page.get_by_role("link", name="Turnback").click()
    row = page.get_by_role("row").filter(has=page.get_by_role("link", name=scenario_id, exact=True))
    expect(row).to_contain_text("breaks 1 rule")
    expect(page.get_by_label("Connection")).to_have_text("● Live")


def test_a_desk_is_handed_over_and_nothing_is_sent_under_the_next_token(open_tab, console_errors, tmp_path):
    keys = Keyring(tmp_path)
    early = keys.token("Early turn", "dispatcher")
    with (
        start_server(tmp_path, http="127.0.0.1:0", tokens=keys.tokens_file) as server,
        Client(server.address, access=Access(keys.tokens["admin"])) as client,
    ):
        client.load(scenario_message(railway()))
        with leaving(open_tab(board_url(server, "tiny"))) as page:
            sign_in(page, early)
            expect(page.get_by_role("banner")).to_contain_text("Early turn")
            unit_label(page, "L2").click()
            form, held = open_form(page, "Failure"), []
            with page.route("**/api/ReportEvents", lambda route: held.append(route)):
                press(form, "Report")
                eventually(lambda: page.evaluate("0") or held)
                revoke_tokens(keys.tokens_file, "Early turn")
                held.pop().continue_()
            sign_in(page, keys.tokens["dispatcher"])
            expect(form.get_by_role("alert")).to_contain_text("no longer accepts the token")
            press(form, "Close")
            bar(page, "L1", "out").click()
            press(page, "Lock")
            expect(page.get_by_role("banner")).to_contain_text(HOLDERS["dispatcher"])
            assert [event.WhichOneof("incident") for event in reports(client, "tiny")] == [
                "assignment_locked"
            ]
            press(page, "Sign out")
            expect(page.get_by_label("Token", exact=True)).to_be_visible()
            expect(page.get_by_role("grid")).to_be_hidden()
    forgive(console_errors, 401)
