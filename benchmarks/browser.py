"""The machine's own Chromium, driven by Playwright."""

import shutil
from collections.abc import Iterator
from contextlib import closing, contextmanager

from playwright.sync_api import Browser, sync_playwright

from turnback.railway import InputError

COMMANDS = ("chromium", "chromium-browser", "google-chrome")
MISSING = f"Chromium is not installed: none of {', '.join(COMMANDS)} is on the PATH"


def chromium_path() -> str | None:
    return next(filter(None, map(shutil.which, COMMANDS)), None)


@contextmanager
def chromium(path: str | None = None) -> Iterator[Browser]:
    if (path := path or chromium_path()) is None:
        raise InputError(MISSING)
    with sync_playwright() as driver, closing(driver.chromium.launch(executable_path=path)) as browser:
        yield browser
