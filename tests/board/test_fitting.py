"""What a controller needs stays in view, on a small screen too."""

from dataclasses import replace

import pytest
from playwright.sync_api import expect

from tests.board.desk import history_of, notice, open_form, reports, send
from tests.board.internals import scenario_message
from tests.board.pages import bar, board_url, press
from tests.serving import AMPLE, messages, overlong
from tests.short_line import short_line
from tests.tiny import tiny
from turnback.railway import TimePassed, Unit, UnitFailed


@pytest.fixture
def board(open_tab, server, client, scenario_id):
    def opened(scenario, *incidents):
        client.load(scenario_message(replace(scenario, id=scenario_id)))
        list(client.report(scenario_id, messages("07:00", TimePassed(), *incidents), options=AMPLE))
        page = open_tab(board_url(server, scenario_id))
        expect(page.get_by_role("rowheader").first).to_be_visible()
        return page

    return opened


def width_of(page):
    return page.evaluate("document.documentElement.scrollWidth")


def test_nothing_is_wider_than_a_phone_or_squeezed_by_it(board):
    page = board(overlong())
    usual = page.viewport_size
    page.set_viewport_size({"width": 390, "height": 650})
    try:
        page.get_by_role("tab", name="Alternatives (1)").click()
        assert width_of(page) == 390
        press(page, "Side by side")
        expect(page.get_by_role("columnheader", name="Alternative 1").first).to_be_in_viewport()
        press(page, "Close")
        history_of(page).get_by_role("button", name="Undo").click()
        expect(notice(page)).to_contain_text("Undone")
        assert notice(page).bounding_box()["width"] > 300
        page.get_by_role("link", name="Turnback").click()
        expect(page.get_by_role("table", name="Scenarios")).to_be_visible()
        assert width_of(page) == 390
    finally:
        page.set_viewport_size(usual)


def test_what_a_search_found_stays_in_view_when_it_is_cleared(board):
    page = board(tiny(units={f"A{n}": Unit(f"A{n}", "S", "A") for n in range(40)}))
    page.keyboard.type("/local\n")
    page.get_by_label("Search").clear()
    expect(page.get_by_role("columnheader", name="44 units", exact=True)).to_be_visible()
    expect(bar(page, "L2", "local")).to_be_in_viewport()


def test_a_form_tells_the_trips_of_one_train_apart_by_their_origins(board, client, scenario_id):
    page = board(tiny(trips={trip_id: {"short_name": "452"} for trip_id in ("out", "back")}))
    bar(page, "L1", "back").click()
    form = open_form(page, "Delay")
    expect(form.get_by_label("Trip")).to_have_value("452 from Brill")
    send(form, Trip="452 from aston")
    assert reports(client, scenario_id)[-1].trip_delayed.trip_id == "out"


def test_an_empty_run_is_not_called_by_its_id(board):
    page = board(short_line(), UnitFailed("U1"))
    run = page.get_by_role("gridcell", name="Empty run,").first
    run.click()
    train = page.get_by_role("tabpanel", name="Train")
    expect(train).to_contain_text("Empty run")
    expect(train).not_to_contain_text(run.get_attribute("data-trip"))
