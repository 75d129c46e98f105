"""Real Chromium. Every tab is watched for errors in its console."""

from contextlib import closing

import pytest
from playwright.sync_api import expect

from benchmarks.browser import MISSING, chromium, chromium_path
from tests.serving import PATIENCE


@pytest.fixture(scope="module")
def browser():
    """Not for the whole session, as Playwright keeps an event loop running in this thread."""
    if chromium_path() is None:
        pytest.skip(MISSING)
    expect.set_options(timeout=PATIENCE * 1000)
    with chromium() as running:
        yield running


@pytest.fixture
def console_errors():
    """A test that provokes one must take it out."""
    errors = []
    yield errors
    assert errors == []


@pytest.fixture
def open_tab(browser, console_errors):
    """The browser's zone is not the scenario's, so that a time shown in the wrong one is noticed."""
    settings = {"viewport": {"width": 1366, "height": 768}, "timezone_id": "Asia/Tokyo"}
    with closing(browser.new_context(**settings, reduced_motion="reduce")) as context:
        context.set_default_timeout(PATIENCE * 1000)
        context.on("console", lambda said: console_errors.append(said.text) if said.type == "error" else None)
        context.on("weberror", lambda thrown: console_errors.append(str(thrown.error)))

        def opened(url):
            page = context.new_page()
            page.goto(url)
            return page

        yield opened
