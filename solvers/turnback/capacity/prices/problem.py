"""Trains to be timed and priced, and the answer. Times are in seconds from the period's start."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from enum import Enum
from functools import cached_property

from turnback.capacity.answers import Status
from turnback.capacity.limits import require_count, require_number, require_seconds
from turnback.railway import InputError

MOST_TRAINS, MOST_CLASSES, MOST_CUSTOMERS, MOST_TIMES = 48, 300, 20_000, 5000
HIGHEST_TIME_VALUE = 0.999
# Files hold times to the microsecond.
INSTANT = 1e-6


class Method(Enum):
    JOINT = "joint"
    """Times and prices together, on the expected revenue itself."""
    SEQUENTIAL = "sequential"
    """The times that suit the customers best, and then prices for one sample."""
    GAUSS_SEIDEL = "gauss-seidel"
    """From there, one time or price after another, for the same sample."""


@dataclass(frozen=True, slots=True)
class Customers:
    """One class. Each customer prefers one of `preferred_times`, all equally likely.

    `time_value` is the weight of leaving at the wrong time, and the rest of 1 is the weight of the price.
    """

    count: int
    time_value: float
    preferred_times: Sequence[float]


@dataclass(frozen=True)
class Problem:
    """A train's utility is `base_utility`, less the weighted price and distance from the preferred time.

    That distance is counted in `time_unit`s, and `late_factor` times over if the train is the later.
    """

    period: float
    trains: int
    base_utility: float
    customers: Sequence[Customers]
    _: KW_ONLY
    headway: float = 0.0
    capacity: int | None = None
    late_factor: float = 1.0
    time_unit: float = 60.0

    def __post_init__(self) -> None:
        require_seconds("period", self.period, 1)
        require_seconds("headway", self.headway, 0)
        require_seconds("time_unit", self.time_unit, 1)
        require_count("trains", self.trains, 1, MOST_TRAINS)
        require_count("capacity", self.capacity, 1, 10**9)
        require_number("base_utility", self.base_utility, -10, 200)
        require_number("late_factor", self.late_factor, 0, 100)
        require_count("the number of classes in customers", len(self.customers), 1, MOST_CLASSES)
        for place, each in enumerate(self.customers):
            self._check_class(f"customers[{place}]", each)
        require_count("the sum of the customers' counts", self.head_count, 1, MOST_CUSTOMERS)
        times = sum(len(set(each.preferred_times)) for each in self.customers)
        require_count("the number of different preferred_times, summed over classes,", times, 1, MOST_TIMES)

    @cached_property
    def head_count(self) -> int:
        return sum(each.count for each in self.customers)

    @cached_property
    def booking_places(self) -> tuple[int, ...]:
        """Those who mind the price most book first. Equal classes book as they are listed."""
        places = (place for place, each in enumerate(self.customers) if each.count)
        return tuple(sorted(places, key=lambda place: self.customers[place].time_value))

    @property
    def booking_order(self) -> tuple[Customers, ...]:
        return tuple(self.customers[place] for place in self.booking_places)

    @property
    def can_fill(self) -> bool:
        """Whether a customer can ever find a train full."""
        return self.capacity is not None and self.capacity < self.head_count

    @property
    def room(self) -> float:
        """What the headways leave of the period. Below zero, the trains do not fit."""
        return round(self.period - (self.trains - 1) * self.headway, 6)

    def _check_class(self, owner: str, customers: Customers) -> None:
        require_count(f"{owner}: count", customers.count, 0, MOST_CUSTOMERS)
        if customers.time_value == 1:
            raise InputError(f"{owner}: with a time_value of 1 they pay any price, so revenue has no limit")
        require_number(f"{owner}: time_value", customers.time_value, 0, HIGHEST_TIME_VALUE)
        if not len(customers.preferred_times):
            raise InputError(f"{owner}: preferred_times is missing")
        for time in customers.preferred_times:
            require_seconds(f"{owner}: each of preferred_times", time, 0, self.period)


@dataclass(frozen=True, slots=True)
class Departure:
    """`sold` is the tickets that it is expected to sell, to each class in the order of `customers`."""

    offset: float
    price: float
    _: KW_ONLY
    sold: Sequence[float] = ()


@dataclass(frozen=True, slots=True)
class Answer:
    """`revenue` is the expectation, from `fresh_samples` sales that played no part in the choice.

    Its 95 % interval is from `revenue_low` to `revenue_high`. If no train can fill, it is exact and needs no
    samples. It is proven that no times and prices have an expected revenue above `upper_bound`.
    """

    departures: Sequence[Departure]
    _: KW_ONLY
    status: Status = Status.FEASIBLE
    revenue: float | None = None
    revenue_low: float | None = None
    revenue_high: float | None = None
    fresh_samples: int = 0
    upper_bound: float | None = None
