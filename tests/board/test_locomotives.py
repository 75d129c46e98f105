"""A train that its locomotive cannot reach, on the board in real Chromium."""

from dataclasses import replace

from playwright.sync_api import expect

from tests.board.internals import scenario_message
from tests.board.pages import board_url
from tests.railway.hauled import hauled
from tests.serving import AMPLE, messages
from turnback.railway import Locomotive, LocomotivesChanged, TripCancelled


def test_it_needs_attention_until_another_locomotive_is_reported(open_tab, server, client, scenario_id):
    client.load(scenario_message(replace(hauled(), id=scenario_id)))
    list(client.report(scenario_id, messages("07:00", TripCancelled("out")), options=AMPLE))
    page = open_tab(board_url(server, scenario_id))
    listed = page.get_by_role("list", name="No locomotive")
    expect(listed).to_contain_text("back at 08:40 needs locomotive E1, which is left at Aston.")
    expect(page.get_by_role("list", name="Repairs and upkeep")).to_have_count(0)
    other = LocomotivesChanged("back", (Locomotive("E2", 4),))
    list(client.report(scenario_id, messages("07:05", other), options=AMPLE))
    expect(listed).to_have_count(0)
