"""The tables of stations, unit types and units. What in them rests on the timetable is for `limits`."""

from dataclasses import replace
from typing import Any

from turnback.formats.tables.draft import Draft
from turnback.formats.tables.layouts import STATIONS, TRIPS, UNIT_TYPES, UNITS
from turnback.formats.tables.names import Names
from turnback.railway import Station, Unit, UnitType


def lay_stations(draft: Draft) -> None:
    had_stations = bool(draft.stations)
    facts = [column.name for column in STATIONS.columns[1:]]
    for station_id, row in draft.station_names().listed(draft.rows(STATIONS)):
        if had_stations and station_id not in draft.stations:
            draft.account.assumed.count("Not in the timetable, so added", "station", station_id)
        station = draft.stations.get(station_id) or Station(station_id)
        draft.stations[station_id] = replace(station, **row.facts(*facts))
    if not draft.stations:
        ends = (row.required(end) for row in draft.rows(TRIPS) for end in ("origin_id", "destination_id"))
        for station_id in dict.fromkeys(ends):
            draft.stations[station_id] = Station(station_id)
            draft.account.assumed.count("No stations table, so taken from the trips", "station", station_id)


def lay_fleet(draft: Draft) -> None:
    _lay_unit_types(draft)
    if rows := draft.rows(UNITS):
        types, stations = Names("unit type", draft.unit_types, draft.account), draft.station_names()
        units = {}
        for unit_id, row in Names("unit", draft.units, draft.account).listed(rows):
            unit = draft.units.get(unit_id) or Unit(unit_id, types.known(row, "type_id"), "")
            facts: dict[str, Any] = row.facts("km_limit", "facing") | types.facts(row, "type_id")
            facts |= stations.facts(row, "station_id", "end_station_id")
            facts["station_id"] = facts.get("station_id", unit.station_id) or ""
            units[unit_id], draft.unit_rows[unit_id] = replace(unit, **facts), row
        draft.units = units
        wanted = draft.type_rows.keys() | {unit.type_id for unit in units.values()}
        draft.unit_types = {
            key: _among(kind, wanted) for key, kind in draft.unit_types.items() if key in wanted
        }


def _among(unit_type: UnitType, type_ids: set[str]) -> UnitType:
    if not unit_type.couples_with:
        return unit_type
    return replace(unit_type, couples_with=tuple(filter(type_ids.__contains__, unit_type.couples_with)))


def _lay_unit_types(draft: Draft) -> None:
    classes = draft.class_names()
    for type_id, row in Names("unit type", draft.unit_types, draft.account).listed(draft.rows(UNIT_TYPES)):
        draft.places[f"unit type {type_id!r}"] = row.place
        by_class = classes.by_class(row, "seats")
        if type_id not in draft.unit_types:
            seats = 0 if by_class else row.required("seats")
            draft.unit_types[type_id] = UnitType(type_id, seats, row.required("length_m"))
            if row.value("cost_per_km") is None:
                draft.account.assumed.count("No cost_per_km, so running is free", "unit type", type_id)
        facts = row.facts("seats", "length_m", "cost_per_km", "maintenance_km", "maintenance_interval")
        facts |= row.facts("fleet_cost") | {
            "class_seats": {**draft.unit_types[type_id].class_seats, **by_class}
        }
        with draft.blaming_rows():
            draft.unit_types[type_id] = replace(draft.unit_types[type_id], **facts)
        draft.type_rows[type_id] = row
