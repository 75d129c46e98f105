"""Every page's commands, typed top to bottom as a user would. `make test-docs` runs this.

A page starts in a scratch folder that looks like a clone, with a made-up `gtfs.zip` that runs every day.
Its `sh` fences share their variables and folder, and each command must exit 0. Its `python` fences share
a namespace. A fence below `<!-- run by PATH -->` is left to that file. See `terminal.py` for what is changed
in a command, and for those that do not end by themselves.
"""

import pytest

from tests.docs.terminal import Terminal
from tests.docs.tramway import gtfs_zip, live_feed
from tests.manual import PAGES, commands, fences, name_of

RUN_HERE = [page for page in PAGES if any(fence.runs and not fence.run_by for fence in fences(page))]


@pytest.mark.parametrize("page", RUN_HERE, ids=name_of)
def test_the_page_works_as_it_is_written(page, tmp_path, monkeypatch):
    namespace = {"__name__": "page"}
    with live_feed() as feed_url, Terminal(tmp_path, feed_url) as terminal:
        gtfs_zip(terminal.folder / "gtfs.zip")
        for fence in fences(page):
            if fence.language == "sh" and not fence.run_by:
                for command in commands(fence.text):
                    succeeded, output = terminal.type(command)
                    assert succeeded, f"{command}\n{output}"
            elif fence.language == "python" and not fence.run_by:
                monkeypatch.chdir(terminal.folder)
                exec(compile(terminal.on_loopback(fence.text), name_of(page), "exec"), namespace)
