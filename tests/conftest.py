"""Real servers with real workers, on loopback."""

import gc
import itertools
import signal

import pytest
from hypothesis import is_hypothesis_test
from hypothesis.internal.conjecture import providers

from tests.forks import fork_workers
from tests.serving import start_server
from tests.tiny import tiny
from turnback.client import Client
from turnback.formats.messages.scenarios import scenario_message

_numbers = itertools.count(1)
fork_workers()
# Hypothesis also draws constants from whichever modules are loaded, so a seed would not settle its examples.
assert callable(providers._get_local_constants)
providers._get_local_constants = lambda: providers._local_constants


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """Spares the garbage collector from going through every imported module again and again."""
    gc.set_threshold(100_000)
    try:
        return (yield)
    finally:
        gc.freeze()
        gc.set_threshold(20_000)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in filter(_is_long, items):
        item.add_marker("long")


def _is_long(item):
    """Whole kinds are left to `make test-long`, and never a test just for being slow."""
    values = item.callspec.params.values() if hasattr(item, "callspec") else ()
    names = {*item.fixturenames, *(value for value in values if isinstance(value, str))}
    needs_a_program = not names.isdisjoint({"window", "postgres", "postgresql"})
    # A test that tallies its examples has its `given` on a function within.
    uses_hypothesis = is_hypothesis_test(item.obj) or "given" in item.obj.__code__.co_names
    is_random = uses_hypothesis or item.path.stem.endswith("against_exhaustive_search")
    return needs_a_program or is_random or item.path.parent.name in ("benchmarks", "fuzzing", "together")


@pytest.fixture(scope="session", autouse=True)
def _interruptible():
    """A shell's background job ignores SIGINT, and the commands that the tests start would inherit that."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """Shared, so a test must leave its workers alone and use scenario ids of its own."""
    with start_server(tmp_path_factory.mktemp("server"), http="127.0.0.1:0", workers=2) as running:
        yield running


@pytest.fixture
def client(server):
    with Client(server.address) as connection:
        yield connection


@pytest.fixture
def scenario_id():
    return f"tiny-{next(_numbers)}"


@pytest.fixture
def loaded(client, scenario_id):
    """The tiny railway, loaded into the shared server under an id of its own."""
    scenario = tiny(id=scenario_id)
    client.load(scenario_message(scenario))
    return scenario
