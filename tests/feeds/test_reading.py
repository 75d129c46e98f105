"""Reading the board on real timetables, in real Chromium."""

import pytest
from playwright.sync_api import expect

from tests.feeds.boards import STORES


@pytest.mark.parametrize("store", STORES)
def test_the_storm_shows_its_failed_units(real_board, store):
    board = real_board("boston", store)
    board.report("storm")
    expect(board.page.get_by_role("list", name="Failed units")).to_contain_text("pair-27")
