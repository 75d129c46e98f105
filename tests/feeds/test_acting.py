"""A stretch of a shift on a real timetable, in real Chromium, on both stores."""

import re

import pytest
from playwright.sync_api import expect

from tests.board.desk import fill_in, history_of, notice, open_form, reports, send
from tests.board.pages import press
from tests.feeds.boards import BRIEF, STORES
from tests.serving import MANUAL, eventually
from turnback.formats.files import read_message
from turnback.v1.event_pb2 import EventBatch


def trips_to_come(board):
    """Those with units and a name of their own that leave from half an hour after now."""
    day = board.client.diagram(board.scenario_id)
    names = [trip.name for trip in day.trips]
    ahead = (trip for trip in day.trips if trip.departure.seconds > day.now.seconds + 1800)
    return [trip for trip in ahead if trip.unit_ids and trip.name and names.count(trip.name) == 1]


@pytest.mark.parametrize("store", STORES)
def test_a_what_if_is_reported_and_a_mistaken_delay_is_undone(real_board, store):
    board = real_board("philadelphia", store)
    page, client, day = board.page, board.client, board.scenario_id
    board.report("quiet")
    first, second, *_ = trips_to_come(board)
    form = open_form(page, "Failure")
    fill_in(form, Unit=first.unit_ids[0].lower(), Budget="2 s")
    press(form, "Try as a what-if")
    panel = page.get_by_role("region", name="What-if")
    expect(panel).to_contain_text("Final")
    cost = panel.get_by_role("row").filter(has=page.get_by_role("rowheader", name="Cost", exact=True))
    shown = int(cost.get_by_role("cell").last.inner_text().replace(",", ""))
    before = client.status(day).in_force_number
    press(panel, "Report it")
    eventually(lambda: client.status(day).in_force_number > before)
    assert round(client.revision(day, number=before + 1).cost.total) <= shown

    form = open_form(page, "Delay")
    fill_in(form, Trip=second.name.lower(), Minutes_late="9999", Budget="2 s")
    press(form, "Report")
    press(page.get_by_role("alertdialog"), "Report it all the same")
    expect(form).to_be_hidden()
    assert reports(client, day)[-1].trip_delayed.trip_id == second.id
    history_of(page).get_by_role("button", name=re.compile("^Undo: .*9,?999 min late")).click()
    expect(notice(page)).to_contain_text(f"Undone: {second.name} ")
    assert next(trip for trip in client.diagram(day).trips if trip.id == second.id).delay == second.delay


@pytest.mark.parametrize("store", STORES)
def test_a_proposal_is_overtaken_by_a_colleague_and_then_accepted(real_board, store):
    board = real_board("philadelphia", store, control=MANUAL)
    page, client, day = board.page, board.client, board.scenario_id
    list(client.report(day, read_message(board.folder / "quiet.json", EventBatch).events, options=BRIEF))
    mine, *others = dict.fromkeys(trip.unit_ids[0] for trip in trips_to_come(board))
    send(open_form(page, "Failure"), Unit=mine, Budget="2 s")
    panel = page.get_by_role("region", name=re.compile("^Proposal"))
    expect(panel).to_contain_text(re.compile(f"Answers: .*{re.escape(mine)} failed"))
    # Its search would otherwise outlast the colleague's, and end with a further proposal.
    expect(panel).to_contain_text("Final")
    go_on = panel.get_by_role("button", name="Read proposal")
    if go_on.count():
        go_on.click()

    theirs = reports(client, day)[-1]
    theirs.id, theirs.unit_failed.unit_id = "other desk", others[0]
    final = board.report([theirs])
    expect(panel).to_contain_text(f"is overtaken by: {others[0]} failed")
    expect(panel.get_by_role("button", name="Accept")).to_be_disabled()
    go_on.click()
    press(panel, "Accept")
    expect(page.get_by_text(f"Revision {final.number + 1} in force")).to_be_visible()
    assert client.status(day).in_force_verdict.valid


def test_a_number_that_two_trips_share_is_asked_about_by_their_journeys(real_board):
    form = open_form(real_board("philadelphia").page, "Delay")
    fill_in(form, Trip="5302")
    form.get_by_label("Minutes late").fill("5")
    press(form, "Report")
    expect(form).to_contain_text(
        re.compile(r"could be the .*Malvern → Suburban Station, or the .*→ Neshaminy")
    )
