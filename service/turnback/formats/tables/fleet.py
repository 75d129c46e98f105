"""The tables of stations, unit types and units. Their limits are applied after the timetable."""

from collections import defaultdict
from dataclasses import asdict, replace
from itertools import product
from typing import Any

from turnback.formats.messages.scenarios import couples_with_from_list
from turnback.formats.spreadsheets.names import Names
from turnback.formats.spreadsheets.row import Row
from turnback.formats.tables.draft import Draft
from turnback.formats.tables.gtfs_columns import ids_in
from turnback.formats.tables.layouts import STATIONS, TRIPS, UNIT_TYPES, UNITS
from turnback.formats.tables.upkeep import booked_upkeep
from turnback.formats.words import first_spellings
from turnback.railway import Maintenance, Station, Unit, UnitType
from turnback.railway.model.calls import stations_called_at

_BOOKING = ("maintenance_station_id", "maintenance_due", "maintenance_duration")
_BOOKED_UPKEEP = "maintenance_upkeep_ids"


def apply_stations(draft: Draft) -> None:
    had_stations = bool(draft.stations)
    for station_id, row in draft.station_names().listed(draft.rows(STATIONS)):
        if had_stations and station_id not in draft.stations:
            draft.notes.assumed.count("Not in the timetable, so added", "station", station_id)
        station = draft.stations.get(station_id) or Station(station_id)
        stop_ids = ids_in(row, "gtfs_stop_ids") or station.gtfs_stop_ids
        draft.stations[station_id] = replace(station, **draft.fields(row), gtfs_stop_ids=stop_ids)
    if not draft.stations:
        ends = (row.required(end) for row in draft.rows(TRIPS) for end in ("origin_id", "destination_id"))
        for station_id in dict.fromkeys(first_spellings(ends).values()):
            draft.stations[station_id] = Station(station_id)
            draft.notes.assumed.count("No stations table, so taken from the trips", "station", station_id)


def apply_fleet(draft: Draft) -> None:
    _apply_unit_types(draft)
    if rows := draft.rows(UNITS):
        types, stations = draft.type_names(), draft.station_names()
        units = {}
        for unit_id, row in Names("unit", draft.units, draft.notes).listed(rows):
            unit = draft.units.get(unit_id) or Unit(unit_id, types.known(row, "type_id"), "")
            facts = types.facts(row, "type_id") | stations.facts(row, "station_id", "end_station_id")
            facts["station_id"] = facts.get("station_id", unit.station_id) or ""
            units[unit_id], draft.unit_rows[unit_id] = replace(unit, **facts), row
        draft.units = units
        wanted = draft.type_rows.keys() | {unit.type_id for unit in units.values()}
        kept = (kind for kind in draft.unit_types.values() if kind.id in wanted)
        draft.unit_types = {kind.id: _among(kind, wanted) for kind in kept}


def _among(unit_type: UnitType, type_ids: set[str]) -> UnitType:
    if not unit_type.couples_with:
        return unit_type
    return replace(unit_type, couples_with=tuple(filter(type_ids.__contains__, unit_type.couples_with)))


def _apply_unit_types(draft: Draft) -> None:
    classes = draft.class_names()
    for type_id, row in draft.type_names().listed(draft.rows(UNIT_TYPES)):
        draft.places[f"unit type {type_id!r}"] = row.place
        by_class = classes.by_class(row, "seats")
        if type_id not in draft.unit_types:
            seats = 0 if by_class else row.required("seats")
            draft.unit_types[type_id] = UnitType(type_id, seats, row.required("length_m"))
            if row.value("cost_per_km") is None:
                draft.notes.assumed.count("No cost_per_km, so running is free", "unit type", type_id)
        facts = draft.fields(row)
        facts["class_seats"] = {**draft.unit_types[type_id].class_seats, **by_class}
        with draft.blaming_rows():
            draft.unit_types[type_id] = replace(draft.unit_types[type_id], **facts)
        draft.type_rows[type_id] = row


def apply_type_limits(draft: Draft) -> None:
    in_use = {*(trip.line for trip in draft.trips.values()), *(r.line for r in draft.empty_routes.values())}
    lines, types = Names("line", in_use, draft.notes), draft.type_names()
    for type_id, row in draft.type_rows.items():
        facts: dict[str, Any] = {}
        if row.has("lines"):
            facts["lines"] = tuple(lines.find(row, "lines", line) or line for line in row.items("lines"))
        if row.has("couples_with"):
            listed = tuple(types.known(row, "couples_with", other) for other in row.items("couples_with"))
            facts["couples_with"] = couples_with_from_list(type_id, listed)
        # A fleet list may serve many days, and not every line runs on each.
        for line in (line for line in facts.get("lines", ()) if line not in in_use):
            draft.notes.assumed.count("Listed for a unit type, though no trip has it", "line", line)
        draft.unit_types[type_id] = replace(draft.unit_types[type_id], **facts)


def note_open_routes(draft: Draft) -> None:
    """A type's `lines` do not bind an empty run that has none, which is easily overlooked."""
    routes = [route for route in draft.empty_routes.values() if not route.line]
    limited = [each for each in draft.unit_types.values() if each.lines]
    lines_at: dict[str, set[str]] = defaultdict(set)
    for trip in draft.trips.values() if routes and limited else ():
        for station_id in stations_called_at(trip):
            lines_at[station_id].add(trip.line)
    for route, unit_type in product(routes, limited):
        lines, station = lines_at.get(route.destination_id), draft.stations[route.destination_id]
        is_kept_off = unit_type.electric and not station.electrified
        if lines and not is_kept_off and not any(map(unit_type.may_run_on, lines)):
            finding = "May take a type to a station off its lines (a line, or electrified, would stop that)"
            draft.notes.assumed.count(finding, "empty run", f"{route.id} with {unit_type.id}")


def apply_unit_limits(draft: Draft) -> None:
    stations = draft.station_names()
    for unit_id, row in draft.unit_rows.items():
        draft.places[f"unit {unit_id!r}"], unit = row.place, draft.units[unit_id]
        facts = draft.fields(row)
        station, due, duration = _BOOKING
        said = stations.facts(row, station) | draft.instants(row, due) | row.facts(duration)
        if row.has(_BOOKED_UPKEEP):
            said[_BOOKED_UPKEEP] = booked_upkeep(draft, row, unit.type_id, _BOOKED_UPKEEP) or None
        if said:
            facts["maintenance"] = _booking(row, said, unit.maintenance)
        with draft.blaming_rows():
            draft.units[unit_id] = replace(unit, **facts)


def _booking(row: Row, said: dict[str, Any], old: Maintenance | None) -> Maintenance | None:
    """A row whose booking is all blank has none."""
    if not (given := {column: value for column, value in said.items() if value is not None}):
        return None
    booking = {f"maintenance_{name}": value for name, value in (asdict(old) if old else {}).items()} | given
    row.require(booking, *_BOOKING)
    station_id, due, duration = (booking[column] for column in _BOOKING)
    return Maintenance(station_id, due, duration, (booking | said).get(_BOOKED_UPKEEP) or ())
