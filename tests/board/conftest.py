"""Real Chromium. Every tab is watched for errors in its console."""

import shutil
from contextlib import closing

import pytest
from playwright.sync_api import expect

from benchmarks.browser import MISSING, chromium, chromium_path
from tests.serving import PATIENCE


@pytest.fixture(scope="module")
def window():
    """Not for the whole session, as Playwright keeps an event loop running in this thread."""
    # The shell is the same engine without the browser's own window, which would be drawn in software.
    if (path := shutil.which("chromium-headless-shell") or chromium_path()) is None:
        pytest.skip(MISSING)
    expect.set_options(timeout=PATIENCE * 1000)
    # The browser's zone is not the scenario's, so that a time shown in the wrong one is noticed.
    settings = {"viewport": {"width": 1366, "height": 768}, "timezone_id": "Asia/Tokyo"}
    with (
        chromium(path) as browser,
        closing(browser.new_context(**settings, reduced_motion="reduce")) as context,
    ):
        context.set_default_timeout(PATIENCE * 1000)
        yield context


@pytest.fixture
def console_errors():
    """A test that provokes one must take it out."""
    errors = []
    yield errors
    assert errors == []


@pytest.fixture
def open_tab(window, console_errors):
    """A new tab is dear, so those of earlier tests are used again."""
    idle = list(window.pages)
    listeners = {
        "console": lambda said: console_errors.append(said.text) if said.type == "error" else None,
        "weberror": lambda thrown: console_errors.append(str(thrown.error)),
    }

    def opened(url):
        page = idle.pop() if idle else window.new_page()
        page.emulate_media(color_scheme="light")
        page.goto(url)
        return page

    for event, listener in listeners.items():
        window.on(event, listener)
    yield opened
    for page in set(window.pages) - set(idle):
        page.goto("about:blank")
    for event, listener in listeners.items():
        window.remove_listener(event, listener)
