"""All that the search and a model know of each other."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Protocol, TypeAlias

from turnback.mip import Deadline
from turnback.recovery.options import SolveOptions
from turnback.recovery.search.incumbent import Incumbent
from turnback.recovery.search.stopwatch import Stopwatch


@dataclass(eq=False)
class Runs:
    """How many runs are `running` and `finished`, and the `seconds` that the latter took."""

    running: int = field(default=0, init=False)
    finished: int = field(default=0, init=False)
    seconds: float = field(default=0.0, init=False)

    @property
    def started(self) -> int:
        return self.running + self.finished


@dataclass(eq=False)
class Step(Runs):
    """A piece of a model's work. Steps run side by side with no lock, so each shows only whole results."""

    work: Callable[[Deadline], None]


@dataclass(frozen=True)
class Context:
    """A model offers its plans and bounds to the `incumbent`. `steps` counts the runs of all its steps."""

    incumbent: Incumbent
    options: SolveOptions
    stopwatch: Stopwatch
    steps: Runs = field(default_factory=Runs)


class Model(Protocol):
    """A way to find better plans and bounds for one part of the railway."""

    def due_steps(self, deadline: Deadline) -> Iterator[Step]:
        """The most urgent first. With none, there is nothing to do until a running step ends."""

    @property
    def has_run(self) -> bool:
        """Whether it has done the least that it does, even for a plan that is proven optimal."""

    @property
    def is_exhausted(self) -> bool:
        """Whether nothing is left to try within the options."""

    @property
    def has_bound(self) -> bool:
        """Whether the bound has had its due, so that only better plans are left to find."""

    @property
    def idle(self) -> int:
        """How many tries in a row have gained nothing."""


Builder: TypeAlias = Callable[[Context], Model]


class OneAfterAnother:
    """The second model is built only once the first has nothing left to try."""

    def __init__(self, first: Builder, second: Builder, context: Context) -> None:
        self._models = [first(context)]
        self._building = Step(lambda _: self._models.append(second(context)))

    def due_steps(self, deadline: Deadline) -> Iterator[Step]:
        if self._models[0].is_exhausted and not self._building.started:
            yield self._building
        elif not self._building.running:
            yield from self._models[-1].due_steps(deadline)

    @property
    def has_run(self) -> bool:
        return self._models[0].has_run

    @property
    def is_exhausted(self) -> bool:
        return len(self._models) > 1 and self._models[-1].is_exhausted

    @property
    def has_bound(self) -> bool:
        return self._models[0].has_bound

    @property
    def idle(self) -> int:
        return self._models[0].idle
