"""A place that takes fewer trains for a time, and what is done about it. Times are in seconds."""

from collections import Counter
from collections.abc import Mapping, Sequence, Set
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import NamedTuple

from turnback.capacity import junction
from turnback.capacity.answers import Status
from turnback.capacity.limits import DAY, require_seconds
from turnback.railway import Event, InputError, Scenario, Situation, TimePassed, Trip, TripKind
from turnback.railway.errors import require_amounts, require_finite, require_known

MOST_STEPS = 240


@dataclass(frozen=True)
class SingleTrack:
    """One track for both directions, with no place to pass, on the shortest way between two stations.

    A train follows another by at least `headway`, and enters `margin` after an opposing one has left.
    """

    from_station_id: str
    to_station_id: str
    _: KW_ONLY
    headway: float
    margin: float

    def __post_init__(self) -> None:
        require_seconds("single_track: headway", self.headway, 1, whole=True)
        require_seconds("single_track: margin", self.margin, 0, whole=True)


@dataclass(frozen=True)
class Movement:
    """The routes for trips that come from one neighbour of the junction's station and go on to another.

    None stands for a trip that starts, or ends, at the station. The usual route comes first.
    """

    from_station_id: str | None
    to_station_id: str | None
    route_ids: Sequence[str]


@dataclass(frozen=True)
class Junction:
    """A route's occupations count from the trip's arrival at the station, or else from its departure."""

    station_id: str
    section_ids: Sequence[str]
    routes: Sequence[junction.Route]
    movements: Sequence[Movement]
    _: KW_ONLY
    closed_route_ids: Sequence[str] = ()

    def __post_init__(self) -> None:
        routes = self.route_by_id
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
                require_known(owner, "route", route_id, routes)

    @cached_property
    def route_by_id(self) -> Mapping[str, junction.Route]:
        """The track is checked as that of a junction with no trains."""
        return junction.Problem(
            self.section_ids, self.routes, (), closed_route_ids=self.closed_route_ids
        ).route_by_id


@dataclass(frozen=True)
class Problem:
    """The `place` is restricted from `start` until `end`. Costs are minutes of delay times passengers.

    `time` is when the answer is reported; None is `start`, or now if that is later. A trip may get up to
    `max_delay` on top of what it has, in multiples of `step` if it goes through the place. A trip that is
    lost counts as a delay of `cancellation`. `missing_train_cost` is for each train that a station comes to
    lack; None is twice the cost of cancelling the busiest trip.
    """

    situation: Situation = field(repr=False)
    place: SingleTrack | Junction
    start: float
    end: float
    _: KW_ONLY
    time: float | None = None
    max_delay: float = 900.0
    step: float = 60.0
    cancellation: float = 3600.0
    missing_train_cost: float | None = None

    def __post_init__(self) -> None:
        require_finite("bottleneck", start=self.start, end=self.end, time=self.time)
        if not self.start < self.end <= self.start + DAY:
            raise InputError("bottleneck: end must be after start, by at most 24 hours")
        require_seconds("bottleneck: max_delay", self.max_delay, 0, whole=True)
        require_seconds("bottleneck: step", self.step, 1, whole=True)
        require_seconds("bottleneck: cancellation", self.cancellation, 1, whole=True)
        require_amounts("bottleneck", missing_train_cost=self.missing_train_cost)
        if self.max_delay > MOST_STEPS * self.step:
            raise InputError(f"bottleneck: max_delay may be at most {MOST_STEPS} times step")
        if self._report_time < self.situation.now:
            raise InputError("bottleneck: time is before the latest event's")
        if self._report_time >= self.end:
            cause = "the latest event" if self.time is None else "time"
            raise InputError(f"bottleneck: end must be after {cause}, or nothing is left to decide")
        if isinstance(self.place, SingleTrack):
            _require_line(self.situation.scenario, self.place)
        else:
            _require_neighbours(self.situation.scenario, self.place)

    @property
    def _report_time(self) -> float:
        return max(self.start, self.situation.now) if self.time is None else self.time

    @cached_property
    def untouched(self) -> Situation:
        """At the report's time, what would run if nothing were done."""
        return self.situation.after([Event("bottleneck", self._report_time, TimePassed())])

    @cached_property
    def train_price(self) -> float:
        if self.missing_train_cost is not None:
            return self.missing_train_cost
        return 2 * max(map(passengers, self.untouched.trips.values()), default=1) * self.cancellation / 60


class Use(NamedTuple):
    """`place` is a track's two stations, in the order of travel, or a junction's section alone."""

    place: tuple[str, ...]
    start: float
    end: float


@dataclass(frozen=True, slots=True)
class Passage:
    """`way` is the route, or the end of the single track that the trip heads for: none if it turns."""

    trip_id: str
    way: str
    uses: tuple[Use, ...]

    @property
    def start(self) -> float:
        return min(use.start for use in self.uses)

    @property
    def end(self) -> float:
        return max(use.end for use in self.uses)

    def later(self, delay: float) -> "Passage":
        uses = tuple(Use(at, start + delay, end + delay) for at, start, end in self.uses)
        return Passage(self.trip_id, self.way, uses)


@dataclass(frozen=True)
class Change:
    """`trip` as it was, and as it `runs`: None if it is cancelled. `delay` is on top of any that it had."""

    trip: Trip
    runs: Trip | None
    delay: float = 0.0

    @property
    def is_shortened(self) -> bool:
        return self.runs is not None and len(self.runs.stops) < len(self.trip.stops)


@dataclass(frozen=True)
class Answer:
    """The `events` to report, and by trip the `routes` taken at a junction; by default, its first open one.

    The rest follows from these. `passages` are the trips' ways through the bottleneck, `unavoidable` the
    conflicts among fixed trips alone, and `missing_trains` are by station id. It is proven that no choice
    among the same delays, routes and parts costs less than `lower_bound`.
    """

    events: Sequence[Event]
    _: KW_ONLY
    routes: Mapping[str, Sequence[str]] = field(default_factory=dict)
    status: Status = Status.FEASIBLE
    cost: float | None = None
    lower_bound: float = 0.0
    changes: Sequence[Change] = ()
    passages: Sequence[Passage] = ()
    fixed_trip_ids: Set[str] = frozenset()
    unavoidable: Sequence[str] = ()
    missing_trains: Mapping[str, int] = field(default_factory=dict)

    @property
    def gap(self) -> float:
        return 1 - self.lower_bound / self.cost if self.cost else 0.0


def passengers(trip: Trip) -> int:
    """At least one, so that no trip is given up for nothing."""
    return max(1, trip.demand + sum(trip.class_demand.values())) if trip.kind is TripKind.SERVICE else 1


def _require_line(scenario: Scenario, track: SingleTrack) -> None:
    one, other = track.from_station_id, track.to_station_id
    require_known("single_track", "from_station_id", one, scenario.stations)
    require_known("single_track", "to_station_id", other, scenario.stations)
    if not scenario.tracks.section(one, other):
        raise InputError(f"single_track: the timetable has no line from {one!r} to {other!r}")


def _require_neighbours(scenario: Scenario, place: Junction) -> None:
    here = place.station_id
    require_known("junction", "station_id", here, scenario.stations)
    near = sorted({each for ends in scenario.tracks.sections if here in ends for each in ends} - {here})
    for n, movement in enumerate(place.movements):
        for station_id in (movement.from_station_id, movement.to_station_id):
            if station_id is not None and station_id not in near:
                raise InputError(
                    f"junction: movements[{n}]: {station_id!r} is no neighbour of {here!r}, "
                    f"which has {', '.join(map(repr, near)) or 'none'}"
                )
