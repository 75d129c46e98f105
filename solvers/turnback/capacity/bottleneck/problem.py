"""A place that takes fewer trains for a time, and what may be done about it. Times are in seconds."""

from collections import Counter
from dataclasses import dataclass

from turnback.capacity.junction import Junction
from turnback.railway import InputError, Situation, Trip, TripKind
from turnback.railway.errors import require_amounts, require_finite, require_known

DAY = 86_400.0
MOST_STEPS = 240


@dataclass(frozen=True)
class SingleTrack:
    """One track for both directions, with no place to pass, on the shortest way between two stations.

    A train follows another by at least `headway`, and enters `margin` after an opposing one has left.
    """

    from_station_id: str
    to_station_id: str
    headway: float
    margin: float

    def __post_init__(self) -> None:
        _require_seconds("single_track", 1, headway=self.headway)
        _require_seconds("single_track", 0, margin=self.margin)


@dataclass(frozen=True)
class Movement:
    """The routes for trips that come from one neighbour of the junction's station and go on to another.

    None stands for a trip that starts, or ends, at the station. The usual route comes first.
    """

    from_station_id: str | None
    to_station_id: str | None
    route_ids: tuple[str, ...]


@dataclass(frozen=True)
class ReducedJunction:
    """A route's occupations count from the trip's arrival at the station, or else from its departure.

    `layout` has the sections, the routes and those that are closed. Its trains are not looked at.
    """

    station_id: str
    layout: Junction
    movements: tuple[Movement, ...]

    def __post_init__(self) -> None:
        if not self.movements:
            raise InputError("junction: movements is empty")
        times_listed = Counter((each.from_station_id, each.to_station_id) for each in self.movements)
        for n, movement in enumerate(self.movements):
            owner, ends = f"junction: movements[{n}]", (movement.from_station_id, movement.to_station_id)
            if ends == (None, None):
                raise InputError(f"{owner} needs a from_station_id, a to_station_id or both")
            if times_listed[ends] > 1:
                raise InputError(f"{owner}: another movement has the same stations")
            if not movement.route_ids:
                raise InputError(f"{owner}: route_ids is empty")
            for route_id in movement.route_ids:
                require_known(owner, "route", route_id, self.layout.route_by_id)


@dataclass(frozen=True)
class Bottleneck:
    """The `place` is restricted from `start` until `end`. Costs are minutes of delay times passengers.

    `time` is when the answer is reported; None is `start`, or now if that is later. A trip may get up to
    `max_delay` on top of what it has, in multiples of `step` if it goes through the place. A trip that is
    lost counts as a delay of `cancellation`. `missing_train_cost` is for each train that a station comes to
    lack; None is twice the cost of cancelling the busiest trip.
    """

    place: SingleTrack | ReducedJunction
    start: float
    end: float
    time: float | None = None
    max_delay: float = 900.0
    step: float = 60.0
    cancellation: float = 3600.0
    missing_train_cost: float | None = None

    def __post_init__(self) -> None:
        require_finite("bottleneck", start=self.start, end=self.end, time=self.time)
        if not self.start < self.end <= self.start + DAY:
            raise InputError("bottleneck: end must be after start, by at most 24 hours")
        _require_seconds("bottleneck", 0, max_delay=self.max_delay)
        _require_seconds("bottleneck", 1, step=self.step, cancellation=self.cancellation)
        require_amounts("bottleneck", missing_train_cost=self.missing_train_cost)
        if self.max_delay > MOST_STEPS * self.step:
            raise InputError(f"bottleneck: max_delay may be at most {MOST_STEPS} times step")

    def report_time(self, situation: Situation) -> float:
        time = max(self.start, situation.now) if self.time is None else self.time
        if time < situation.now:
            raise InputError("bottleneck: time is before the latest event's")
        if time >= self.end:
            cause = "the latest event" if self.time is None else "time"
            raise InputError(f"bottleneck: end must be after {cause}, or nothing is left to decide")
        return time

    def train_price(self, situation: Situation) -> float:
        if self.missing_train_cost is not None:
            return self.missing_train_cost
        return 2 * max(map(passengers, situation.trips.values()), default=1) * self.cancellation / 60


def passengers(trip: Trip) -> int:
    """At least one, so that no trip is given up for nothing."""
    return max(1, trip.demand + sum(trip.class_demand.values())) if trip.kind is TripKind.SERVICE else 1


def _require_seconds(owner: str, least: int, **fields: float) -> None:
    for name, value in fields.items():
        if not least <= value <= DAY or value % 1:
            raise InputError(
                f"{owner}: {name} must be whole seconds from {least} to {DAY:,.0f}, not {value:g}"
            )
