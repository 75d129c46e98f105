import os
import tempfile
from contextlib import ExitStack
from pathlib import Path

import pytest

from tests.board.conftest import console_errors, open_tab, window  # noqa: F401
from tests.board.pages import leaving
from tests.feeds.boards import RealBoard
from tests.serving import start_server
from tests.store.conftest import postgres  # noqa: F401
from turnback.client import Client


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """One process takes all of a file's tests, or of a feed's, so that each feed is imported once."""
    for item in items:
        feed = item.callspec.params.get("name") if hasattr(item, "callspec") else None
        item.add_marker(
            pytest.mark.xdist_group(feed if feed and "day_of" in item.fixturenames else item.path.stem)
        )


def _folder(variable, contents):
    if not os.environ.get(variable):
        pytest.fail(f"set {variable} to the folder of {contents}", pytrace=False)
    return Path(os.environ[variable]).resolve()


@pytest.fixture(scope="module")
def feeds():
    return _folder("TURNBACK_FEEDS", "feeds")


@pytest.fixture(scope="module")
def cases():
    return _folder("TURNBACK_CASES", "cases")


@pytest.fixture
def real_board(cases, request, tmp_path):
    """Serves a case on a server of its own, and opens the board on it, with a store of either kind."""
    new_tab = request.getfixturevalue("open_tab")
    with ExitStack() as stack:

        def opened(case, store="sqlite", *, control=None, **settings):
            if store == "postgresql":
                cluster = request.getfixturevalue("postgres")
                settings["store"] = cluster.new_database()
                stack.callback(cluster.drop, settings["store"])
            folder = Path(tempfile.mkdtemp(dir=tmp_path))
            server = stack.enter_context(start_server(folder, http="127.0.0.1:0", **settings))
            board = RealBoard(cases / case, server, stack.enter_context(Client(server.address)))
            board.load(control)
            board.page = stack.enter_context(leaving(new_tab(board.url)))
            return board

        yield opened
