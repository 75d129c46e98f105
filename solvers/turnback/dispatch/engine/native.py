"""The engine as machine code. Compiling takes many seconds, so it is done once, and never within a budget.

numba keeps the result in NUMBA_CACHE_DIR, or else beside this file, or else in the user's cache.
"""

import contextlib
import hashlib
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any, TypeAlias

from turnback.dispatch.engine import jobs
from turnback.dispatch.engine.rows import for_numba, no_rows
from turnback.dispatch.engine.tables import COMPILED, Tables
from turnback.dispatch.engine.tuning import Tuning

Engine: TypeAlias = Callable[[Tables, int, int, int], bool]

# A process that has been compiling for so many seconds is taken to have died.
_LONGEST_BUILD = 300.0
# With fewer seconds than this left, Python gets further than one who waits for numba.
_USUAL_LOADING = 0.7
_lock = threading.Lock()
_loaded: list[Engine] = []


class _NotCompiled(Exception):
    pass


def prepare() -> None:
    """Compiles the engine, unless that has been done on this machine, and loads it."""
    if not _has_numba():
        return
    with _lock:
        dispatcher = _dispatcher()
    dispatcher.compile(_signature())
    _loaded.append(dispatcher)


def loaded() -> Engine | None:
    return _loaded[0] if _loaded else None


def load(seconds: float = _LONGEST_BUILD) -> Engine | None:
    """None if it is not loaded in so many seconds, or has yet to be compiled.

    Compiling is then begun, and goes on even if this process ends.
    """
    if not _loaded and seconds >= _USUAL_LOADING and _has_numba():
        loading = threading.Thread(target=_load_or_begin, name="dispatch-loading")
        loading.start()
        loading.join(seconds)
    return loaded()


def is_awaited() -> bool:
    """Whether a solve has found nothing compiled, and that is still so."""
    return not _loaded and _begin_compiling.cache_info().currsize > 0


def _load_or_begin() -> None:
    with _lock:
        try:
            if not _loaded:
                _load_from_cache()
        except _NotCompiled:
            _begin_compiling()


def _has_numba() -> bool:
    """It has no wheel for Intel Macs."""
    return find_spec("numba") is not None


def _load_from_cache() -> None:
    from numba.core import event

    dispatcher, asker = _dispatcher(), threading.current_thread()
    if not dispatcher.stats.cache_path:
        raise _NotCompiled

    class Refusal(event.Listener):
        def on_start(self, _: object) -> None:
            if threading.current_thread() is asker:
                raise _NotCompiled

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Refusal()):
        dispatcher.compile(_signature())
    _loaded.append(dispatcher)


@cache
def _begin_compiling() -> None:
    if not (folder := _dispatcher().stats.cache_path):
        threading.Thread(target=prepare, daemon=True).start()
        return
    begun = Path(folder, f"{_name()}.begun")
    with contextlib.suppress(OSError):
        if not begun.exists() or time.time() - begun.stat().st_mtime > _LONGEST_BUILD:
            begun.touch()
            nowhere = subprocess.DEVNULL
            compiling = subprocess.Popen(
                [sys.executable, "-P", "-c", f"import {__name__} as native; native.prepare()"],
                stdin=nowhere,
                stdout=nowhere,
                stderr=nowhere,
                start_new_session=True,
            )
            threading.Thread(target=compiling.wait, daemon=True).start()


@cache
def _dispatcher() -> Any:
    import numba
    from numba.extending import register_jitable

    # The engine allocates nothing, and counting references to its tables would take most of its time.
    options: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
    for function, is_small in COMPILED:
        register_jitable(forceinline=is_small, **options)(function)
    jobs.do.__qualname__ = _name()
    try:
        return numba.njit(cache=True, nogil=True, **options)(jobs.do)
    except RuntimeError:
        # There is no folder to write to.
        return numba.njit(nogil=True, **options)(jobs.do)


@cache
def _signature() -> tuple[object, ...]:
    import numba

    return numba.typeof(for_numba(no_rows())), numba.int64, numba.int64, numba.int64


def _name() -> str:
    """numba sees a change only to the file of the function that it caches, and not to those that it calls."""
    modules = sorted(
        {
            jobs.__name__,
            Tables.__module__,
            Tuning.__module__,
            *(function.__module__ for function, _ in COMPILED),
        }
    )
    sources = b"".join(Path(str(sys.modules[name].__file__)).read_bytes() for name in modules)
    return f"do_{hashlib.sha256(sources).hexdigest()[:16]}"
