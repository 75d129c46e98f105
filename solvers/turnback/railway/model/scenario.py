"""A railway's day as it was planned."""

import copy
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from datetime import datetime
from functools import cache, cached_property
from operator import attrgetter
from typing import TypeVar
from zoneinfo import ZoneInfo

from frozendict import frozendict

from turnback.railway.errors import InputError, require_amounts, require_id, require_known
from turnback.railway.model.calls import stations_called_at
from turnback.railway.model.duties import Duty, TaxiRoute, require_one_driver_each, require_sound_taxis
from turnback.railway.model.empty_runs import EmptyRoute, empty_runs
from turnback.railway.model.fleet import Unit, UnitType
from turnback.railway.model.hours import zone_named
from turnback.railway.model.layout import (
    USUAL_TRACKS,
    Section,
    require_sound_sections,
    require_ways,
    usable_metres,
)
from turnback.railway.model.links import Link
from turnback.railway.model.locomotives import require_one_trip_at_a_time
from turnback.railway.model.plan import Plan, PlanField
from turnback.railway.model.policy import MOST_COMMITMENTS, Availability, EndCondition, Policy
from turnback.railway.model.seat_classes import MOST_CLASSES, STANDARD
from turnback.railway.model.soundness import (
    require_sound_links,
    require_sound_portions,
    require_sound_routes,
    require_sound_siding,
    require_sound_trips,
)
from turnback.railway.model.station import Bases, Station
from turnback.railway.model.timetable import (
    GtfsPattern,
    Portion,
    Trip,
    workshop_visit,
)
from turnback.railway.model.tracks import Track, Tracks

T = TypeVar("T")
Named = TypeVar("Named", Station, UnitType, Unit, Trip, EmptyRoute, Duty)


def by_id(items: Iterable[Named]) -> Mapping[str, Named]:
    """Index a `Scenario`'s stations, unit types, units, trips, empty routes or duties by their unique ids."""
    index: dict[str, Named] = {}
    for item in items:
        if item.id in index:
            raise InputError(f"{type(item).__name__} id {item.id!r} is used twice")
        index[item.id] = item
    return frozendict(index)


@dataclass(frozen=True)
class Scenario:
    """Checks that its parts fit together. Whether its plan keeps the rules is for `open_day` to say.

    One that events have changed knows its `earlier` selves, each with the instant until which it held.
    """

    id: str
    stations: Mapping[str, Station]
    unit_types: Mapping[str, UnitType]
    units: Mapping[str, Unit]
    trips: Mapping[str, Trip]
    plan: PlanField = field(default_factory=PlanField)
    policy: Policy = field(default_factory=Policy)
    time_zone: str = "UTC"
    _: KW_ONLY
    empty_routes: Mapping[str, EmptyRoute] = field(default_factory=frozendict)
    portions: tuple[Portion, ...] = ()
    availability: tuple[Availability, ...] = ()
    end_conditions: tuple[EndCondition, ...] = ()
    gtfs_patterns: tuple[GtfsPattern, ...] = ()
    sections: tuple[Section, ...] = ()
    duties: Mapping[str, Duty] = field(default_factory=frozendict)
    taxi_routes: tuple[TaxiRoute, ...] = ()
    earlier: "tuple[tuple[float, Scenario], ...]" = field(default=(), compare=False, repr=False)

    def __post_init__(self) -> None:
        require_id("scenario", self.id)
        zone_named(self.time_zone)
        self._check_keys()
        self._check_fleet()
        require_sound_trips(self.trips, self.stations)
        require_sound_links(self.trips)
        require_one_trip_at_a_time(self.trips.values())
        require_sound_routes(self.empty_routes, self.stations)
        require_sound_portions(self.portions, self.trips)
        self._check_classes()
        self._check_commitments()
        self._check_layout()
        self._check_duties()
        self._check_plan()
        object.__setattr__(self, "plan", Plan(self.plan))

    def __getstate__(self) -> dict[str, object]:
        """Without the cached views, which another thread may be adding while this is pickled."""
        return {each.name: getattr(self, each.name) for each in fields(self)}

    @property
    def as_loaded(self) -> "Scenario":
        """The one that its own plan was made for."""
        return self.earlier[0][1] if self.earlier else self

    def at(self, instant: float) -> "Scenario":
        """With the master data that held then."""
        return next((each for until, each in self.earlier if instant < until), self) if self.earlier else self

    def changed(
        self,
        since: float,
        policy: Policy,
        stations: Mapping[str, Station],
        unit_types: Mapping[str, UnitType],
    ) -> "Scenario":
        """With other master data from an instant on, for `require_sound_master_data` to check.

        The timetable is neither checked nor worked out again, as that would hold up a report.
        """
        is_new_instant = not self.earlier or since > self.earlier[-1][0]
        earlier = (*self.earlier, (since, self)) if is_new_instant else self.earlier
        vars(new := copy.copy(self)).update(policy=policy, stations=stations, unit_types=unit_types)
        vars(new).update(earlier=earlier, all_trips=self.all_trips)
        return new

    def require_sound_master_data(self) -> None:
        self._check_fleet()
        self._check_classes()

    def without_duties(self) -> "Scenario":
        return replace(self, duties=frozendict(), plan=Plan(self.plan, duties={})) if self.duties else self

    def prepare(self) -> None:
        """Works out now what the first blockage would otherwise wait for."""
        _ = self.tracks, self.links, self.trips_calling_at

    @cached_property
    def type_of(self) -> Mapping[str, UnitType]:
        """Each unit's type, by unit id."""
        return frozendict({unit.id: self.unit_types[unit.type_id] for unit in self.units.values()})

    @cached_property
    def all_trips(self) -> Mapping[str, Trip]:
        """The timetable, the paths for empty runs, and the workshop visits."""
        paths = empty_runs(self.empty_routes.values(), self.trips.values(), self.time_zone)
        extras = [*paths, *filter(None, map(workshop_visit, self.units.values()))]
        return by_id([*self.trips.values(), *extras]) if extras else self.trips

    @cached_property
    def seat_classes(self) -> tuple[str, ...]:
        """The standard class, and then each that a unit type names."""
        named = (name for unit_type in self.unit_types.values() for name in sorted(unit_type.class_seats))
        return (STANDARD, *dict.fromkeys(named))

    @cached_property
    def substitution_ways(self) -> tuple[tuple[int, int, float], ...]:
        """Each substitution's two classes, by their place among `seat_classes`, and its cost."""
        place, ways = self.seat_classes.index, self.policy.substitutions
        return tuple((place(way.seat_class), place(way.seated_in), way.cost_per_seat_km) for way in ways)

    @cached_property
    def bases(self) -> Bases:
        return Bases(self.stations.values(), self.time_zone)

    @cached_property
    def first_departure(self) -> float:
        return min((trip.departure for trip in self.trips.values()), default=math.inf)

    @cached_property
    def last_arrival(self) -> float:
        return max((trip.arrival for trip in self.trips.values()), default=-math.inf)

    @cached_property
    def links(self) -> Mapping[str, Link]:
        """The planned stop before each trip, by that trip's id, where shunting does not depend on shifts."""
        trips, stations = self.all_trips, self.stations
        return {
            trip.next_trip_id: Link.between(trip, trips[trip.next_trip_id], station)
            for trip in trips.values()
            if trip.next_trip_id and not (station := stations[trip.destination_id]).shifts
        }

    @cached_property
    def tracks(self) -> Tracks:
        return Tracks(self.all_trips, self.stations, self.sections)

    @cached_property
    def section_at(self) -> Mapping[Track, Section]:
        """The sections that the scenario states, by their two ends."""
        return {section.ends: section for section in self.sections}

    @cached_property
    def taxi_times(self) -> Mapping[tuple[str, str], float]:
        """In seconds, by the stations from and to which a taxi goes."""
        times = {(each.from_station_id, each.to_station_id): each.duration for each in self.taxi_routes}
        return times | {(to, start): seconds for (start, to), seconds in times.items()}

    @cached_property
    def yards(self) -> Mapping[str, Station]:
        """The stations with sidings."""
        return {station.id: station for station in self.stations.values() if station.sidings}

    @cached_property
    def usable_storage(self) -> Mapping[str, float | None]:
        """By station id. Without a siding's last metres, where no unit is short enough to use them."""
        lengths = {unit_type.length_m for unit_type in self.unit_types.values()}
        usable = cache(lambda metres: usable_metres(metres, lengths))
        found = {station.id: station.storage_m for station in self.stations.values()}
        for station in self.yards.values():
            found[station.id] = min(
                station.storage_m or 0.0, sum(usable(each.length_m) for each in station.sidings)
            )
        return found

    @cached_property
    def longest_platform(self) -> Mapping[str, float]:
        """By station id, where some platform has a length. Infinite if another has none."""
        return {
            station.id: max(each.length_m or math.inf for each in station.platforms)
            for station in self.stations.values()
            if any(each.length_m for each in station.platforms)
        }

    @cached_property
    def limiting_stations(self) -> Mapping[str, Station]:
        """Those that not every train may call at."""
        stations = self.stations.values()
        return {each.id: each for each in stations if each.max_length_m is not None or not each.electrified}

    @cached_property
    def workshops(self) -> tuple[str, ...]:
        return tuple(station.id for station in self.stations.values() if station.workshop)

    @cached_property
    def plans_upkeep(self) -> bool:
        """Whether it says where any upkeep is done."""
        return bool(self.workshops) or any(u.station_ids for t in self.unit_types.values() for u in t.upkeep)

    def cached(self, work_out: Callable[["Scenario"], T]) -> T:
        """`work_out(self)`, called only once."""
        if work_out not in (known := vars(self).setdefault("_cache", {})):
            known[work_out] = work_out(self)
        answer: T = known[work_out]
        return answer

    def track_count(self, track: Track) -> int:
        return self.section_at[track].tracks if track in self.section_at else USUAL_TRACKS

    @cached_property
    def has_stops(self) -> bool:
        return any(trip.stops for trip in self.trips.values())

    @cached_property
    def trips_calling_at(self) -> Mapping[str, frozenset[str]]:
        """Their ids, by station id."""
        found = defaultdict(list)
        for trip in self.trips.values():
            for station_id in stations_called_at(trip):
                found[station_id].append(trip.id)
        return {station_id: frozenset(trip_ids) for station_id, trip_ids in found.items()}

    @cached_property
    def end_stock(self) -> Mapping[tuple[str, str], int]:
        """How many units the scenario's own plan leaves, by station id and type id."""
        ends = {unit.id: unit.station_id for unit in self.units.values()}
        for trip in sorted(self.all_trips.values(), key=attrgetter("departure")):
            for unit_id in self.plan.get(trip.id, ()):
                ends[unit_id] = trip.destination_id
        return frozendict(Counter((at, self.units[unit_id].type_id) for unit_id, at in ends.items()))

    def local_time(self, instant: float) -> datetime | None:
        """None for an instant beyond the calendar."""
        try:
            return datetime.fromtimestamp(instant, ZoneInfo(self.time_zone))
        except (OverflowError, ValueError, OSError):
            return None

    def clock(self, instant: float) -> str:
        """The local time of day, for messages."""
        return f"{local:%H:%M:%S}" if (local := self.local_time(instant)) else "a time beyond the calendar"

    def require_sound_unit(self, unit: Unit) -> None:
        owner = f"unit {unit.id!r}"
        require_known(owner, "type_id", unit.type_id, self.unit_types)
        require_known(owner, "station_id", unit.station_id, self.stations)
        require_known(owner, "end_station_id", unit.end_station_id, self.stations)
        if unit.maintenance:
            require_known(owner, "maintenance.station_id", unit.maintenance.station_id, self.stations)
        booked = unit.maintenance.upkeep_ids if unit.maintenance else ()
        for upkeep_id in (*booked, *(due.upkeep_id for due in unit.dues)):
            require_known(owner, "upkeep", upkeep_id, self.unit_types[unit.type_id].all_upkeep)

    def require_class(self, owner: str, name: str, seat_class: str) -> None:
        if seat_class not in self.seat_classes:
            known = ", ".join(
                [*map(repr, self.seat_classes[1:]), "the standard class, which is left unnamed"]
            )
            raise InputError(f"{owner}: {name} {seat_class[:60]!r} is unknown; the unit types have {known}")

    def _check_keys(self) -> None:
        for name in ("stations", "unit_types", "units", "trips", "empty_routes", "duties"):
            items = getattr(self, name)
            if not isinstance(items, Mapping) or any(key != item.id for key, item in items.items()):
                raise InputError(f"scenario {self.id!r}: {name} must map each id to its object; use by_id")

    def _check_classes(self) -> None:
        if len(self.seat_classes) > MOST_CLASSES:
            raise InputError(
                f"the unit types have {len(self.seat_classes)} seat classes, the standard one included; "
                f"the limit is {MOST_CLASSES}"
            )
        for trip in self.trips.values():
            for seat_class in trip.class_demand:
                self.require_class(f"trip {trip.id!r}", "class_demand", seat_class)
            if trip.requests:
                raise InputError(f"trip {trip.id!r}: cars are requested by events, not in the timetable")
        pairs: dict[tuple[str, str], int] = {}
        for place, way in enumerate(self.policy.substitutions):
            owner = f"policy.substitutions[{place}]"
            self.require_class(owner, "seat_class", way.seat_class)
            self.require_class(owner, "seated_in", way.seated_in)
            if way.seat_class == way.seated_in:
                raise InputError(f"{owner}: seat_class and seated_in are the same")
            if pairs.setdefault((way.seat_class, way.seated_in), place) != place:
                raise InputError(f"{owner}: an earlier substitution has the same two classes")

    def _check_commitments(self) -> None:
        for name in ("availability", "end_conditions"):
            if (count := len(getattr(self, name))) > MOST_COMMITMENTS:
                raise InputError(f"{name} has {count:,} entries; the limit is {MOST_COMMITMENTS:,}")
        for place, limit in enumerate(self.availability):
            limit.require_sound(owner := f"availability[{place}]")
            require_known(owner, "type_id", limit.type_id, self.unit_types)
            if not self.bases:
                raise InputError(f"{owner}: no station has inspection_hours, so there is no base to stand at")
        for place, condition in enumerate(self.end_conditions):
            condition.require_sound(owner := f"end_conditions[{place}]")
            require_known(owner, "station_id", condition.station_id, self.stations)
            require_known(owner, "type_id", condition.type_id, self.unit_types)
        require_amounts("end_conditions", **{"the sum of units": sum(c.units for c in self.end_conditions)})

    def _check_layout(self) -> None:
        if self.sections:
            require_sound_sections(self.sections, self.stations)
            require_ways(self.sections, {tuple(stations_called_at(t)): t.id for t in self.trips.values()})
        placed: set[str] = set()
        for station in self.stations.values():
            for siding in station.sidings:
                require_sound_siding(station.id, siding, placed, self.units, self.type_of)

    def _check_duties(self) -> None:
        for duty in self.duties.values():
            duty.require_sound(self.stations, self.unit_types, self.all_trips)
        require_one_driver_each(self.duties.values())
        require_sound_taxis(self.taxi_routes, self.stations)

    def _check_fleet(self) -> None:
        for unit_type in self.unit_types.values():
            for type_id in unit_type.couples_with or ():
                require_known(f"unit type {unit_type.id!r}", "couples_with", type_id, self.unit_types)
            for upkeep in unit_type.upkeep:
                for station_id in upkeep.station_ids:
                    owner = f"unit type {unit_type.id!r}: upkeep {upkeep.id!r}"
                    require_known(owner, "station_ids", station_id, self.stations)
        for unit in self.units.values():
            self.require_sound_unit(unit)
        has_upkeep = self.workshops or any(each.upkeep for each in self.unit_types.values())
        if has_upkeep and (self.bases or self.end_conditions):
            raise InputError(
                "a type's upkeep and a station's workshop do not combine with inspection_hours or "
                "end_conditions; use one way of planning maintenance or the other"
            )

    def _check_plan(self) -> None:
        trips = self.all_trips
        for trip_id, unit_ids in self.plan.items():
            require_known("plan", "trip_id", trip_id, trips)
            for unit_id in unit_ids:
                require_known(f"plan for trip {trip_id!r}", "unit_ids", unit_id, self.units)
