"""The engine as machine code."""

from collections.abc import Callable
from typing import TypeAlias

from turnback.dispatch.engine import jobs
from turnback.dispatch.engine.rows import for_numba, no_rows
from turnback.dispatch.engine.tables import HELPERS, Tables
from turnback.dispatch.engine.tuning import Tuning
from turnback.native import Native

Engine: TypeAlias = Callable[[Tables, int, int, int], bool]

_native = Native[Engine](
    __name__,
    jobs.do,
    HELPERS,
    lambda: (for_numba(no_rows()), 0, 0, 0),
    [Tables.__module__, Tuning.__module__],
)
load, loaded, is_awaited = _native.load, _native.loaded, _native.is_awaited


def prepare() -> None:
    """Compiles the engine, unless that has been done on this machine, and loads it."""
    _native.prepare()
