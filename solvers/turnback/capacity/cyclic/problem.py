"""One direction of a line whose timetable repeats. Times are in seconds."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

from turnback.railway.errors import InputError, require_id, require_known

LONGEST_PERIOD = 86_400.0
MOST_TYPES = 12
MOST_TRAINS = 2000
# Files hold times to the microsecond, so two times closer than this are the same.
INSTANT = 1e-7


@dataclass(frozen=True, slots=True)
class Twins:
    """The trains form groups, in which each leaves from `min` to `max` after the one before.

    Those left over form one shorter group, so the odd one among pairs is free.
    """

    min: float
    max: float
    group: int | None = None

    def size(self, period: float) -> int:
        """Unless `group` says otherwise, a group fills the period: half-hourly twins are pairs in an hour."""
        if self.group is not None:
            return self.group
        return 1 if self.min >= period else max(2, round(2 * period / (self.min + self.max)))


@dataclass(frozen=True, slots=True)
class Loading:
    """No more than `at_most` departures in any span shorter than `within`."""

    at_most: int
    within: float


@dataclass(frozen=True, slots=True)
class TrainType:
    """Without a `count`, as many run as fit. `running_time` is only for drawing."""

    id: str
    count: int | None = None
    twins: Twins | None = None
    loading: Loading | None = None
    max_interval: float | None = None
    running_time: float | None = None

    def __post_init__(self) -> None:
        require_id("train type", self.id)
        owner = f"train type {self.id!r}"
        _require_number(owner, "count", self.count, least=0)
        _require_time(owner, "max_interval", self.max_interval, longest=2 * LONGEST_PERIOD)
        _require_time(owner, "running_time", self.running_time)
        if self.loading:
            _require_number(owner, "loading.at_most", self.loading.at_most)
            _require_time(owner, "loading.within", self.loading.within, shortest=0)
        if self.twins:
            _require_time(owner, "twins.min", self.twins.min)
            _require_time(owner, "twins.max", self.twins.max, shortest=self.twins.min)
            _require_number(owner, "twins.group", self.twins.group)


@dataclass(frozen=True, slots=True)
class Headway:
    """The least time from any `first` to any later `second`, whatever runs between them."""

    first: str
    second: str
    time: float

    def __post_init__(self) -> None:
        _require_time(f"headway from {self.first!r} to {self.second!r}", "time", self.time)


@dataclass(frozen=True)
class CyclicProblem:
    """The timetable repeats every `period`, and departures fall on multiples of `step`."""

    period: float
    step: float
    train_types: tuple[TrainType, ...]
    headways: tuple[Headway, ...]

    def __post_init__(self) -> None:
        _require_time("timetable", "period", self.period)
        _require_time("timetable", "step", self.step, longest=self.period)
        if abs(round(self.period / self.step) * self.step - self.period) > INSTANT:
            raise InputError(f"period ({self.period:g}s) must be a multiple of step ({self.step:g}s)")
        self._check_types()
        self._check_headways()
        most = sum(kind.count or self.period // self.headway[kind.id, kind.id] for kind in self.running)
        if most > MOST_TRAINS:
            raise InputError(
                f"the counts and headways allow {most:,.0f} trains a period, and the limit is {MOST_TRAINS:,}"
            )

    @cached_property
    def types(self) -> dict[str, TrainType]:
        return {kind.id: kind for kind in self.train_types}

    @cached_property
    def running(self) -> tuple[TrainType, ...]:
        """The types whose count is not 0."""
        return tuple(kind for kind in self.train_types if kind.count != 0)

    @cached_property
    def headway(self) -> dict[tuple[str, str], float]:
        """By the ids of the first type and the second."""
        return {(each.first, each.second): each.time for each in self.headways}

    def _check_types(self) -> None:
        if not 1 <= len(self.train_types) <= MOST_TYPES:
            raise InputError(f"train_types must list 1 to {MOST_TYPES} types, not {len(self.train_types)}")
        ids = [kind.id for kind in self.train_types]
        for kind in self.train_types:
            if ids.count(kind.id) > 1:
                raise InputError(f"train type {kind.id!r} is given twice")
            if kind.twins and kind.twins.max > self.period:
                raise InputError(f"train type {kind.id!r}: twins.max is longer than the period")

    def _check_headways(self) -> None:
        seen = set()
        for each in self.headways:
            owner = f"headway from {each.first!r} to {each.second!r}"
            require_known(owner, "first", each.first, self.types)
            require_known(owner, "second", each.second, self.types)
            if (each.first, each.second) in seen:
                raise InputError(f"{owner} is given twice")
            seen.add((each.first, each.second))
        for first, second in product(self.running, repeat=2):
            if (first.id, second.id) not in seen:
                raise InputError(f"headway from {first.id!r} to {second.id!r} is missing")


@dataclass(frozen=True, slots=True)
class Departure:
    """`offset` is the time into the period. Twins of one type that belong together share a `group`."""

    train_type: str
    offset: float
    group: int | None = None


@dataclass(frozen=True, slots=True)
class Timetable:
    """`fitted` counts the trains of types without a count, and no timetable fits more than `upper_bound`.

    `fitted` is None if no timetable was found, and `upper_bound` too if it is proven that none exists.
    """

    departures: tuple[Departure, ...]
    fitted: int | None
    upper_bound: int | None

    @property
    def is_proven(self) -> bool:
        return self.fitted == self.upper_bound


def _require_time(
    owner: str, name: str, time: float | None, shortest: float = 1, longest: float = LONGEST_PERIOD
) -> None:
    if time is not None and not shortest <= time <= longest:
        raise InputError(f"{owner}: {name} must be from {shortest:g}s to {longest:g}s, not {time:g}s")


def _require_number(owner: str, name: str, number: int | None, least: int = 1) -> None:
    if number is not None and not least <= number <= MOST_TRAINS:
        raise InputError(f"{owner}: {name} must be from {least} to {MOST_TRAINS}, not {number}")
