"""What events say of the master data: the scenario as it is by now, and the units' bookings."""

from dataclasses import dataclass, field, replace
from itertools import count
from typing import assert_never

from frozendict import frozendict

from turnback.railway.errors import InputError, require_known
from turnback.railway.events.amendments import Amendments
from turnback.railway.events.conditions import kind_of
from turnback.railway.events.incidents import Event, TripCancelled
from turnback.railway.events.master_incidents import (
    EndStationChanged,
    PolicyChanged,
    ScenarioChange,
    StationChanged,
    UnitChange,
    UnitTypeChanged,
    with_fields,
)
from turnback.railway.model.fleet import Unit, UnitType
from turnback.railway.model.scenario import Scenario
from turnback.railway.model.timetable import Trip, workshop_visit


@dataclass
class MasterData:
    """As with `Conditions`, each batch works on a `copy`. `changes` have made the `scenario` what it is."""

    changes: tuple[Event, ...]
    scenario: Scenario = field(compare=False, repr=False)

    def copy(self) -> "MasterData":
        return replace(self)

    def apply(self, event: Event, change: ScenarioChange) -> None:
        was = self.scenario
        policy, stations, unit_types = was.policy, was.stations, was.unit_types
        match change:
            case PolicyChanged():
                policy = with_fields(policy, change.policy, change.fields)
            case StationChanged(station):
                require_known("station_changed", "station.id", station.id, stations)
                station = with_fields(stations[station.id], station, change.fields)
                stations = frozendict({**stations, station.id: station})
            case UnitTypeChanged():
                unit_types = frozendict({**unit_types, change.unit_type.id: _unit_type(was, change)})
            case _:
                assert_never(change)
        self.scenario = was.changed(event.time, policy, stations, unit_types)
        self.changes += (event,)

    def require_sound_after(self, before: "MasterData") -> None:
        """Judged for the batch as a whole, in which two new types may name each other."""
        if not (new := self.changes[len(before.changes) :]):
            return
        try:
            self.scenario.require_sound_master_data()
            if lost := [c for c in before.scenario.seat_classes if c not in self.scenario.seat_classes]:
                raise InputError(f"the seat class {lost[0]!r} cannot be taken away while the day runs")
        except InputError as error:
            raise InputError(f"after {', '.join(repr(event.id) for event in new[:5])}: {error}") from None


def _unit_type(scenario: Scenario, change: UnitTypeChanged) -> UnitType:
    new = change.unit_type
    if change.is_new:
        if new.id in scenario.unit_types:
            raise InputError(f"unit_type_changed: unit type {new.id!r} is in the fleet already")
        return new
    require_known("unit_type_changed", "unit_type.id", new.id, scenario.unit_types)
    if "length_m" in change.fields and scenario.yards:
        raise InputError("unit_type_changed: length_m cannot change on a day that parks its units in sidings")
    return with_fields(scenario.unit_types[new.id], new, change.fields)


def change_unit(
    scenario: Scenario, units: dict[str, Unit], timetable: Amendments, change: UnitChange, time: float
) -> None:
    require_known(kind_of(change), "unit_id", change.unit_id, units)
    unit = units[change.unit_id]
    if isinstance(change, EndStationChanged):
        scenario.require_sound_unit(unit := replace(unit, end_station_id=change.station_id))
    else:
        scenario.require_sound_unit(unit := replace(unit, maintenance=change.maintenance))
        if unit.maintenance and unit.maintenance.due < time:
            raise InputError(
                f"visit_booked: it would have been due at {scenario.clock(unit.maintenance.due)}"
            )
        _rebook(timetable, unit, time)
    units[unit.id] = unit


def visit_to_come(timetable: Amendments, unit_id: str, time: float) -> Trip | None:
    return next((t for t in timetable.trips.values() if t.unit_id == unit_id and t.departure >= time), None)


def _rebook(timetable: Amendments, unit: Unit, time: float) -> None:
    """A visit that only moves in time keeps its id, and so its place in the plan and any lock."""
    booked, visit = visit_to_come(timetable, unit.id, time), workshop_visit(unit)
    if booked and visit and booked.origin_id == visit.origin_id:
        timetable.whole[booked.id] = timetable.trips[booked.id] = replace(visit, id=booked.id)
        timetable.shortened.pop(booked.id, None)
        return
    if booked:
        timetable.apply(TripCancelled(booked.id))
    if visit:
        ids = (visit.id if n == 1 else f"{visit.id}/{n}" for n in count(1))
        timetable.introduce(replace(visit, id=next(each for each in ids if each not in timetable.whole)))
