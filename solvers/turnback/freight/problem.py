"""A freight railway and its demands. All times are whole periods of a schedule that repeats."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from itertools import pairwise

from turnback.capacity.limits import require_count, require_distinct
from turnback.errors import InputError
from turnback.freight.design import Design
from turnback.railway.errors import require_amounts, require_id, require_known

MOST_YARDS, MOST_PERIODS, MOST_DEMANDS, MOST_TRANSFERS = 60, 168, 5_000, 3
MOST_CARS, LATEST = 10_000, 3 * MOST_PERIODS


@dataclass(frozen=True)
class Yard:
    """A limit that is None is no limit."""

    id: str
    _: KW_ONLY
    sorting_capacity: int | None = None
    """Cars a period."""
    block_tracks: int | None = None
    block_capacity: int | None = None
    """The most cars in a block that is built here."""
    sorting_time: int = 1
    building_time: int = 1
    """For so long before it leaves, a block holds a track."""
    transfer_time: int = 1
    sorting_cost: float = 0.0
    block_cost: float = 0.0
    transfer_cost: float = 0.0

    def __post_init__(self) -> None:
        require_id("yard", self.id)
        owner = f"yard {self.id!r}"
        require_count(f"{owner}: sorting_capacity", self.sorting_capacity, 0, MOST_CARS)
        require_count(f"{owner}: block_tracks", self.block_tracks, 0, MOST_CARS)
        require_count(f"{owner}: block_capacity", self.block_capacity, 1, MOST_CARS)
        require_count(f"{owner}: sorting_time", self.sorting_time, 0, MOST_PERIODS)
        require_count(f"{owner}: building_time", self.building_time, 1, MOST_PERIODS)
        require_count(f"{owner}: transfer_time", self.transfer_time, 0, MOST_PERIODS)
        require_amounts(
            owner,
            sorting_cost=self.sorting_cost,
            block_cost=self.block_cost,
            transfer_cost=self.transfer_cost,
        )


@dataclass(frozen=True)
class Line:
    """It joins two yards in both directions."""

    id: str
    from_yard_id: str
    to_yard_id: str
    running_time: int
    _: KW_ONLY
    capacity: int | None = None
    """The most trains that are on it in one period, in each direction."""
    train_cost: float = 0.0
    car_cost: float = 0.0

    def __post_init__(self) -> None:
        require_id("line", self.id)
        owner = f"line {self.id!r}"
        require_count(f"{owner}: running_time", self.running_time, 1, MOST_PERIODS)
        require_count(f"{owner}: capacity", self.capacity, 0, MOST_CARS)
        require_amounts(owner, train_cost=self.train_cost, car_cost=self.car_cost)
        if self.from_yard_id and self.from_yard_id == self.to_yard_id:
            raise InputError(f"{owner} begins and ends at {self.to_yard_id!r}")


@dataclass(frozen=True)
class Service:
    """A route on which one train may leave in each of `departures`, or in any period if there are none."""

    id: str
    yard_ids: Sequence[str]
    _: KW_ONLY
    passed_yard_ids: Sequence[str] = ()
    """Where it does not stop."""
    departures: Sequence[int] = ()
    stop_time: int = 0
    capacity: int | None = None
    cost: float | None = None

    def __post_init__(self) -> None:
        require_id("service", self.id)
        owner = f"service {self.id!r}"
        if len(self.yard_ids) < 2:
            raise InputError(f"{owner}: yard_ids needs at least two yards")
        require_distinct(f"{owner}: the yard", self.yard_ids)
        for passed in self.passed_yard_ids:
            if passed not in self.yard_ids[1:-1]:
                raise InputError(f"{owner}: the passed yard {passed!r} is not between its ends")
        require_count(f"{owner}: stop_time", self.stop_time, 0, MOST_PERIODS)
        require_count(f"{owner}: capacity", self.capacity, 1, MOST_CARS)
        require_amounts(owner, cost=self.cost)


@dataclass(frozen=True)
class Demand:
    """Cars that are ready in the period `release` of every cycle. `due` counts on into the next cycles."""

    id: str
    from_yard_id: str
    to_yard_id: str
    cars: int
    release: int
    due: int
    _: KW_ONLY
    time_cost: float = 0.0
    """For each car and period, from release to arrival."""
    penalty: float | None = None

    def __post_init__(self) -> None:
        require_id("demand", self.id)
        owner = f"demand {self.id!r}"
        require_count(f"{owner}: cars", self.cars, 1, MOST_CARS)
        require_count(f"{owner}: release", self.release, 0, MOST_PERIODS)
        require_count(f"{owner}: due", self.due, 0, LATEST)
        require_amounts(owner, time_cost=self.time_cost, penalty=self.penalty)
        if self.due <= self.release:
            raise InputError(f"{owner}: due must be after release; for the next cycle, add periods to it")
        if self.from_yard_id and self.from_yard_id == self.to_yard_id:
            raise InputError(f"{owner} begins and ends at {self.to_yard_id!r}")


@dataclass(frozen=True)
class Problem:
    periods: int
    yards: Sequence[Yard]
    lines: Sequence[Line]
    demands: Sequence[Demand]
    _: KW_ONLY
    services: Sequence[Service] = ()
    """With none, there is one for the quickest route between each two yards."""
    train_capacity: int = 60
    train_cost: float = 0.0
    penalty: float = 10_000.0
    """For each car that is not carried."""
    max_transfers: int = 1
    closed_line_ids: Sequence[str] = ()
    closed_yard_ids: Sequence[str] = ()
    """Trains may still pass them."""
    earlier: Design | None = None
    change_factor: float = 1.0
    """A train or a block that the `earlier` design lacks costs so many times its fixed cost on top."""

    def __post_init__(self) -> None:
        require_count("periods", self.periods, 1, MOST_PERIODS)
        require_count("the number of yards", len(self.yards), 2, MOST_YARDS)
        require_count("the number of demands", len(self.demands), 1, MOST_DEMANDS)
        require_count("train_capacity", self.train_capacity, 1, MOST_CARS)
        require_count("max_transfers", self.max_transfers, 0, MOST_TRANSFERS)
        require_amounts(
            "the problem", train_cost=self.train_cost, penalty=self.penalty, change_factor=self.change_factor
        )
        require_distinct("yard", (yard.id for yard in self.yards))
        require_distinct("line", (line.id for line in self.lines))
        require_distinct("service", (service.id for service in self.services))
        require_distinct("demand", (demand.id for demand in self.demands))
        if self.earlier:
            require_distinct("the earlier design's block", (block.id for block in self.earlier.blocks))
        self._require_places()
        self._require_routes()
        self._require_times()

    @cached_property
    def yard(self) -> Mapping[str, Yard]:
        return {yard.id: yard for yard in self.yards}

    @cached_property
    def demand(self) -> Mapping[str, Demand]:
        return {demand.id: demand for demand in self.demands}

    @cached_property
    def line_between(self) -> Mapping[tuple[str, str], Line]:
        forth = {(line.from_yard_id, line.to_yard_id): line for line in self.lines}
        return forth | {(end, start): line for (start, end), line in forth.items()}

    def penalty_of(self, demand: Demand) -> float:
        return self.penalty if demand.penalty is None else demand.penalty

    def _require_places(self) -> None:
        for kind, group in (("line", self.lines), ("demand", self.demands)):
            for each in group:
                require_known(f"{kind} {each.id!r}", "from_yard_id", each.from_yard_id, self.yard)
                require_known(f"{kind} {each.id!r}", "to_yard_id", each.to_yard_id, self.yard)
        for name in self.closed_yard_ids:
            require_known("closed_yard_ids", "the yard", name, self.yard)
        for name in self.closed_line_ids:
            require_known("closed_line_ids", "the line", name, {line.id: line for line in self.lines})

    def _require_routes(self) -> None:
        joined: dict[frozenset[str], Line] = {}
        for line in self.lines:
            if (
                first := joined.setdefault(frozenset((line.from_yard_id, line.to_yard_id)), line)
            ) is not line:
                raise InputError(
                    f"lines {first.id!r} and {line.id!r} join the same yards; a line serves both directions"
                )
        for service in self.services:
            for name in service.yard_ids:
                require_known(f"service {service.id!r}", "the yard", name, self.yard)
            for start, end in pairwise(service.yard_ids):
                if (start, end) not in self.line_between:
                    raise InputError(f"service {service.id!r}: no line joins {start!r} and {end!r}")

    def _require_times(self) -> None:
        last = self.periods - 1
        for yard in self.yards:
            require_count(f"yard {yard.id!r}: building_time", yard.building_time, 1, self.periods)
        for demand in self.demands:
            require_count(f"demand {demand.id!r}: release", demand.release, 0, last)
        for service in self.services:
            for departure in service.departures:
                require_count(f"service {service.id!r}: a departure", departure, 0, last)
