"""Reading the board on real timetables, in real Chromium."""

import re
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect

from tests.board.pages import assert_accessible, press
from tests.feeds.boards import STORES
from turnback.v1.event_pb2 import Event

FEED_ID = re.compile(r"[A-Z]{3}_\d+_V\d+")


def listed(page, name):
    return page.get_by_role("list", name=name, exact=True)


def find(page, words):
    page.get_by_label("Search").fill(words)
    page.get_by_label("Search").press("Enter")
    return page.locator("#cursor")


@contextmanager
def resized(page, width, height):
    """Later tests use the same tab."""
    usual = page.viewport_size
    page.set_viewport_size({"width": width, "height": height})
    try:
        yield
    finally:
        page.set_viewport_size(usual)


@pytest.mark.parametrize("store", STORES)
def test_the_storm_can_be_read(real_board, store):
    board = real_board("boston", store)
    page, answer = board.page, board.report("storm")
    failed = listed(page, "Failed units")
    expect(failed).to_contain_text(re.compile(r"on \w+-\d+, arrives at .+ at 0[78]:\d\d"))
    assert any("(failed)" in order.message for order in board.client.orders(board.scenario_id).orders)

    board.report([Event(id="later", time=answer.now, time_passed={})])
    page.get_by_label("Changed only").check()
    expect(page.locator("#rows [role=gridcell].changed")).not_to_have_count(0)
    page.get_by_label("Changed only").uncheck()

    press(page, "Zoom in")
    expect(find(page, "Worc-586")).to_contain_text("Worc-586 Framingham → South Station")
    expect(listed(page, "What each unit does next").get_by_role("listitem")).not_to_have_count(0)
    expect(find(page, "wellesley farms")).to_have_accessible_name(re.compile("line Worcester"))


@pytest.mark.parametrize("width", [390, 820])
def test_on_a_narrow_screen_a_tapped_entry_comes_into_view(real_board, width):
    board = real_board("boston")
    with resized(page := board.page, width, 800):
        board.report("storm")
        listed(page, "Failed units").get_by_role("button").first.click()
        expect(page.locator("#cursor")).to_be_in_viewport()
        assert page.evaluate("document.documentElement.scrollWidth") == width


def test_the_count_of_units_can_be_read_at_every_width(real_board):
    page = real_board("boston").page
    expect(count := page.locator("#row-count")).to_have_text("115 units")
    for width in 390, 820, *range(900, 1400, 50):
        with resized(page, width, 800):
            assert count.evaluate("it => it.clientWidth > 60 && it.scrollWidth <= it.clientWidth"), width


@pytest.mark.parametrize("store", STORES)
def test_the_blockage_is_told_in_train_numbers_and_drawn_on_its_line(real_board, store):
    board = real_board("philadelphia", store)
    page = board.page
    board.report("blockage")
    expect(page.locator("#attention-count")).to_contain_text("cut")
    listed(page, "Cut trips").get_by_role("button").first.click()
    expect(page.locator("#cursor")).to_contain_text(re.compile(r"^\d+"))
    expect(page.locator("#orders h3")).not_to_have_count(0)
    assert not FEED_ID.findall(page.locator("body").inner_text())

    swatches = page.get_by_role("group", name="Colours").locator(".trip")
    assert len(set(swatches.evaluate_all("all => all.map(it => getComputedStyle(it).background)"))) == 13
    page.get_by_role("button", name="Warminster", exact=True).click()
    press(page, "Line graph")
    graph = page.get_by_role("grid", name="Line graph")
    expect(graph.get_by_role("gridcell")).to_have_accessible_name(re.compile("Wayne Junction blocked"))
    expect(graph.locator(".cut")).not_to_have_count(0)
    if store == "sqlite":
        assert_accessible(page)


def test_one_stations_orders_are_one_sheet_that_says_when_it_is_from(real_board):
    board = real_board("philadelphia")
    page, answer = board.page, board.report("blockage")
    page.evaluate("() => { window.print = () => {}; }")
    press(page, "Print the orders of Warminster")
    page.emulate_media(media="print")
    text = page.locator("body").inner_text()
    sheets = len(re.findall(rb"/Type /Page\b", page.pdf(format="A4")))
    page.emulate_media(media="screen")
    stamp = f"Work orders for Warminster philadelphia, Tue 10 Jan 2023 at 07:45, revision {answer.number} "
    assert (" ".join(text.split())[: len(stamp)], sheets) == (stamp, 1)
