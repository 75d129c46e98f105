"""A timetable to be buffered, and the answer. Times are in seconds, and a delay is the mean for a train."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

from turnback.capacity.cyclic import CyclicProblem, Departure, violations
from turnback.mip.program import Floats
from turnback.railway.errors import InputError, require_known

LONGEST_DELAY = 86_400
MOST_TRAINS, MOST_PERIODS, MOST_SAMPLES, MOST_DRAWS = 100, 48, 5000, 1_000_000

Sample: TypeAlias = Mapping[str, Floats]
"""Trains' own delays by type, then by period, the train's number within its type, and run."""


@dataclass(frozen=True)
class BufferProblem:
    """`timetable` gives the trains, their order unless that is free, and the delay to beat.

    `delays` says how often each delay was seen, by type. A type that is not there has none of its own.
    A run lasts `periods`, from an empty line, and the slack is placed for `samples` runs.
    `trade` names a type of which to run ever fewer.
    """

    line: CyclicProblem
    timetable: tuple[Departure, ...]
    delays: Mapping[str, Mapping[float, int]]
    free_order: bool = False
    periods: int = 6
    samples: int = 500
    seed: int = 0
    trade: str | None = None

    def __post_init__(self) -> None:
        for name, number, least, most in (
            ("the number of trains", len(self.timetable), 1, MOST_TRAINS),
            ("periods", self.periods, 1, MOST_PERIODS),
            ("samples", self.samples, 1, MOST_SAMPLES),
            ("trains x periods x samples", len(self.timetable) * self.periods * self.samples, 1, MOST_DRAWS),
            ("seed", self.seed, 0, 2**31 - 1),
        ):
            if not least <= number <= most:
                raise InputError(f"{name} must be from {least} to {most:,}, not {number:,}")
        if broken := violations(self.line, self.timetable):
            raise InputError(f"the timetable breaks a rule of the line: {broken[0]}")
        require_known("buffers", "trade", self.trade, self.line.types)
        if self.trade and self.trade not in self.counts:
            raise InputError(f"trade: the timetable has no {self.trade!r} to take out")
        for name, seen in self.delays.items():
            require_known("delays", "train_type", name, self.line.types)
            if not seen or not all(0 <= delay <= LONGEST_DELAY and n > 0 for delay, n in seen.items()):
                raise InputError(f"delays of {name!r} must be from 0s to {LONGEST_DELAY}s, and each be seen")

    @cached_property
    def trains(self) -> tuple[Departure, ...]:
        """The timetable in order of time."""
        return tuple(sorted(self.timetable, key=lambda train: train.offset))

    @cached_property
    def order(self) -> tuple[str, ...]:
        return tuple(train.train_type for train in self.trains)

    @cached_property
    def counts(self) -> Counter[str]:
        return Counter(self.order)


@dataclass(frozen=True, slots=True)
class Estimate:
    """An expectation, from runs that played no part in choosing the timetable, with its 95 % interval."""

    mean: float
    low: float
    high: float


@dataclass(frozen=True)
class Buffers:
    """A buffered timetable. `slack` is each train's time beyond the headway to the next.

    On `fresh_samples` runs: its `delay`, the given timetable's (`unbuffered`), their difference run by
    run (`gain`), and the trains' `own` delay, which no timetable changes.

    On the runs that chose it: its `sample_delay`. It is proven that on those runs no timetable in the
    same order has less than `sample_bound`, and none in any order less than `any_order_bound` (None
    if the order is fixed). Neither bounds the expectation.

    `expected_gap` is statistical: with about 95 % confidence, no timetable in the same order has an
    expected delay that is lower by more. It is None in the `trade`, which has one train fewer each time.
    """

    departures: tuple[Departure, ...]
    slack: tuple[float, ...]
    fresh_samples: int
    delay: Estimate
    unbuffered: Estimate
    gain: Estimate
    own: Estimate
    sample_delay: float
    sample_bound: float
    any_order_bound: float | None = None
    expected_gap: float | None = None
    trade: tuple["Buffers", ...] = ()
