"""From nothing but an operator's zip, long expired, to a live board."""

from playwright.sync_api import expect

from tests.board.pages import leaving, unit_label
from tests.first_board import first_board, try_event


def test_the_event_that_is_offered_shows_on_the_board(feeds, open_tab, tmp_path, monkeypatch):
    folder = tmp_path / "empty"
    folder.mkdir()
    feed = feeds / "sound-transit-link-2023" / "gtfs.zip"
    with first_board(feed, folder, monkeypatch) as (url, words), leaving(open_tab(url)) as page:
        assert url.endswith("?scenario=sound-transit-2023-07-28")
        expect(unit_label(page, try_event(words))).to_contain_text("failed")
