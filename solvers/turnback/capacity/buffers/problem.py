"""A timetable to be buffered, and the answer. Times are in seconds, and a delay is the mean for a train."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import TypeAlias

from turnback.capacity import cyclic
from turnback.capacity.answers import Status
from turnback.capacity.cyclic import Departure
from turnback.capacity.cyclic.checker import broken_rules
from turnback.capacity.estimates import Estimate
from turnback.capacity.limits import DAY, require_count
from turnback.mip.program import Floats
from turnback.railway import InputError
from turnback.railway.errors import require_known

LONGEST_DELAY = DAY
MOST_TRAINS, MOST_PERIODS, MOST_SAMPLES, MOST_DRAWS = 100, 48, 5000, 1_000_000

Sample: TypeAlias = Mapping[str, Floats]
"""Trains' own delays by type, then by period, the train's number within its type, and run."""


@dataclass(frozen=True)
class Problem:
    """`timetable` gives the trains, their order unless that is free, and the delay to beat.

    `delays` says how often each delay was seen, by type. A type that is not there has none of its own.
    A run lasts `periods`, from an empty line, and the slack is placed for `samples` runs.
    `trade` names a type of which to run ever fewer.
    """

    line: cyclic.Problem
    timetable: Sequence[Departure]
    delays: Mapping[str, Mapping[float, int]]
    _: KW_ONLY
    free_order: bool = False
    periods: int = 6
    samples: int = 500
    seed: int = 0
    trade: str | None = None

    def __post_init__(self) -> None:
        require_timetable(self.line, self.timetable)
        require_count("periods", self.periods, 1, MOST_PERIODS)
        require_count("samples", self.samples, 1, MOST_SAMPLES)
        draws = len(self.timetable) * self.periods * self.samples
        require_count("trains x periods x samples", draws, 1, MOST_DRAWS)
        require_count("seed", self.seed, 0, 2**31 - 1)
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


@dataclass(frozen=True)
class TradePoint:
    """A buffered timetable with fewer trains. Its fields are as in `Answer`."""

    departures: Sequence[Departure]
    _: KW_ONLY
    slack: Sequence[float]
    fresh_samples: int
    delay: Estimate
    own_delay: Estimate


@dataclass(frozen=True)
class Answer:
    """A buffered timetable. `slack` is each train's time beyond the headway to the next.

    On `fresh_samples` runs: its `delay`, the given timetable's, their difference run by run (`gain`), and
    the trains' `own_delay`, which no timetable changes.

    On the runs that chose it: its `sample_delay`. It is proven that on those runs no timetable in the
    same order has less than `sample_bound`, and none in any order less than `any_order_sample_bound` (None
    if the order is fixed). These and the `status` say nothing of the expectation.

    `expected_gap` is statistical: with about 95 % confidence, no timetable in the same order has an
    expected delay that is lower by more. The `trade` has one train fewer each time.
    """

    departures: Sequence[Departure]
    _: KW_ONLY
    status: Status
    slack: Sequence[float]
    fresh_samples: int
    delay: Estimate
    unbuffered_delay: Estimate
    gain: Estimate
    own_delay: Estimate
    sample_delay: float
    sample_bound: float
    any_order_sample_bound: float | None = None
    expected_gap: float | None = None
    trade: Sequence[TradePoint] = ()


def require_timetable(line: cyclic.Problem, trains: Sequence[Departure]) -> None:
    require_count("the number of trains", len(trains), 1, MOST_TRAINS)
    if broken := broken_rules(line, trains):
        raise InputError(f"the timetable breaks a rule of the line: {broken[0]}")


def slack_of(line: cyclic.Problem, trains: Sequence[Departure]) -> tuple[float, ...]:
    """Each train's time to the next beyond their headway. The trains are in order of time."""
    following = [*trains[1:], replace(trains[0], offset=trains[0].offset + line.period)]
    return tuple(
        round(second.offset - first.offset - line.headway[first.train_type, second.train_type], 6)
        for first, second in zip(trains, following, strict=True)
    )
