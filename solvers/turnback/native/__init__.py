"""Engines as machine code. Compiling takes many seconds, so it is done once, and never within a budget.

numba keeps the result in NUMBA_CACHE_DIR, or else beside the engine's file, or else in the user's cache.
"""

import contextlib
import hashlib
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Sequence
from functools import cached_property
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Generic, TypeVar

Engine = TypeVar("Engine", bound=Callable[..., object])
Function = TypeVar("Function", bound=Callable[..., object])

# A process that has been compiling for so many seconds is taken to have died.
_LONGEST_BUILD = 300.0
# With fewer seconds than this left, Python gets further than one who waits for numba.
_USUAL_LOADING = 0.7
_lock = threading.Lock()


class _NotCompiled(Exception):
    pass


class Helpers:
    """Marks the functions that an engine's compiled code calls. That imports no numba."""

    def __init__(self) -> None:
        self.marked: list[tuple[Callable[..., object], bool]] = []

    def compiled(self, function: Function) -> Function:
        self.marked.append((function, False))
        return function

    def inlined(self, function: Function) -> Function:
        """As `compiled`, for one so small that handing over the tables would take longer than its work."""
        self.marked.append((function, True))
        return function


class Native(Generic[Engine]):
    """One function and the `helpers` that it calls.

    `module` offers this engine's `prepare`. `example` makes arguments of the right types, and `sources` are
    further modules on which the machine code depends.
    """

    def __init__(
        self,
        module: str,
        entry: Engine,
        helpers: Helpers,
        example: Callable[[], tuple[object, ...]],
        sources: Sequence[str],
    ) -> None:
        self._module, self._entry, self._helpers = module, entry, helpers.marked
        self._example, self._sources = example, sources
        self._loaded: Engine | None = None
        self._is_begun = False

    def prepare(self) -> None:
        """Compiles the engine, unless that has been done on this machine, and loads it."""
        if not _has_numba():
            return
        with _lock:
            dispatcher = self._dispatcher
        dispatcher.compile(self._signature)
        self._loaded = dispatcher

    def loaded(self) -> Engine | None:
        return self._loaded

    def load(self, seconds: float = _LONGEST_BUILD) -> Engine | None:
        """None if it is not loaded in so many seconds, or has yet to be compiled.

        Compiling is then begun, and goes on even if this process ends.
        """
        if not self._loaded and seconds >= _USUAL_LOADING and _has_numba():
            loading = threading.Thread(target=self._load_or_begin, name="engine-loading")
            loading.start()
            loading.join(seconds)
        return self._loaded

    def is_awaited(self) -> bool:
        """Whether a solve has found nothing compiled, and that is still so."""
        return not self._loaded and self._is_begun

    def _load_or_begin(self) -> None:
        with _lock:
            try:
                if not self._loaded:
                    self._load_from_cache()
            except _NotCompiled:
                if not self._is_begun:
                    self._is_begun = True
                    self._begin_compiling()

    def _load_from_cache(self) -> None:
        from numba.core import event

        dispatcher, asker = self._dispatcher, threading.current_thread()
        if not dispatcher.stats.cache_path:
            raise _NotCompiled

        class Refusal(event.Listener):
            def on_start(self, _: object) -> None:
                if threading.current_thread() is asker:
                    raise _NotCompiled

            def on_end(self, _: object) -> None:
                pass

        with event.install_listener("numba:compile", Refusal()):
            dispatcher.compile(self._signature)
        self._loaded = dispatcher

    def _begin_compiling(self) -> None:
        if not (folder := self._dispatcher.stats.cache_path):
            threading.Thread(target=self.prepare, daemon=True).start()
            return
        begun = Path(folder, f"{self._name()}.begun")
        with contextlib.suppress(OSError):
            if not begun.exists() or time.time() - begun.stat().st_mtime > _LONGEST_BUILD:
                begun.touch()
                nowhere = subprocess.DEVNULL
                compiling = subprocess.Popen(
                    [sys.executable, "-P", "-c", f"import {self._module} as native; native.prepare()"],
                    stdin=nowhere,
                    stdout=nowhere,
                    stderr=nowhere,
                    start_new_session=True,
                )
                threading.Thread(target=compiling.wait, daemon=True).start()

    @cached_property
    def _dispatcher(self) -> Any:
        import numba
        from numba.extending import register_jitable

        # An engine allocates nothing, and counting references to its tables would take most of its time.
        options: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
        for function, is_small in self._helpers:
            register_jitable(forceinline=is_small, **options)(function)
        self._entry.__qualname__ = self._name()
        try:
            return numba.njit(cache=True, nogil=True, **options)(self._entry)
        except RuntimeError:
            # There is no folder to write to.
            return numba.njit(nogil=True, **options)(self._entry)

    @cached_property
    def _signature(self) -> tuple[object, ...]:
        import numba

        return tuple(map(numba.typeof, self._example()))

    def _name(self) -> str:
        """numba sees a change only to the file of the function that it caches, not to those that it calls."""
        functions = (self._entry, *(function for function, _ in self._helpers))
        modules = sorted({*self._sources, *(function.__module__ for function in functions)})
        sources = b"".join(Path(str(sys.modules[name].__file__)).read_bytes() for name in modules)
        return f"do_{hashlib.sha256(sources).hexdigest()[:16]}"


def _has_numba() -> bool:
    """It has no wheel for Intel Macs."""
    return find_spec("numba") is not None
