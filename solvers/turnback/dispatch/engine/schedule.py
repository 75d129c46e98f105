"""One schedule in the engine, whether that runs compiled or not."""

from collections.abc import Sequence
from typing import cast

import numpy as np
from numpy.typing import NDArray

from turnback.dispatch.engine import jobs
from turnback.dispatch.engine.basics import MODULUS
from turnback.dispatch.engine.native import Engine
from turnback.dispatch.engine.rows import Arrays, for_numba, for_python
from turnback.dispatch.engine.tables import END, NONE, Manner, State

# So much work takes about 10 ms, and then the caller can look at the clock.
_WORK_AT_A_TIME = {True: 100_000, False: 2_000}


class Schedule:
    """With no `engine`, Python runs it. That gives the same results, and is about 100 times slower."""

    def __init__(self, empty: Arrays, engine: Engine | None, seed: Sequence[int]) -> None:
        self.is_compiled, self._do = engine is not None, engine or jobs.do
        self._arrays = arrays = {name: array.copy() for name, array in empty.items()}
        arrays["state"]["random"] = np.random.default_rng(seed).integers(1, MODULUS)
        self._tables = tables = for_numba(arrays) if engine else for_python(arrays)
        self.state = cast(State, arrays["state"].view(np.recarray)[0]) if engine else tables.state[0]
        self.manner = cast(Manner, arrays["manner"].view(np.recarray)[0]) if engine else tables.manner[0]
        self._do(tables, jobs.LOOK_AHEAD, 0, 0)

    def add(self, train: int) -> bool:
        """Whether it has found a path."""
        return self._do(self._tables, jobs.ADD, train, 0)

    def remove(self, train: int) -> None:
        self._do(self._tables, jobs.REMOVE, train, 0)

    def accept(self) -> None:
        """Once all trains are added."""
        self._do(self._tables, jobs.ACCEPT, 0, 0)

    def anneal(self, moves: int) -> None:
        """For a moment, or until it has made so many moves in all."""
        work = int(self.state.work) + _WORK_AT_A_TIME[self.is_compiled]
        self._do(self._tables, jobs.ANNEAL, work, moves)

    def load(self, order: NDArray[np.int64]) -> None:
        """Takes on the schedule in which these operations start, in this order."""
        if self.is_compiled:
            self._arrays["order"]["value"][: len(order)] = order
        else:
            for row, operation in zip(self._tables.order, order.tolist(), strict=False):
                row.value = operation
        self._do(self._tables, jobs.LOAD, len(order), 0)

    def best_keys(self) -> NDArray[np.int64]:
        """By operation. NONE for one that is on no path."""
        self._do(self._tables, jobs.SAVE, 0, 0)
        best = self._arrays["best"]["value"] if self.is_compiled else [row.value for row in self._tables.best]
        keys = np.array(best, dtype=np.int64)
        keys[: END + 1] = NONE
        return keys


def order_of(keys: NDArray[np.int64]) -> NDArray[np.int64]:
    on_a_path = np.flatnonzero(keys != NONE)
    return on_a_path[np.argsort(keys[on_a_path], kind="stable")]
