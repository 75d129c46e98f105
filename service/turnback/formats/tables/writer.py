"""A scenario as tables that read back as the same scenario."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import fields
from datetime import date, datetime, time, timedelta
from operator import attrgetter
from pathlib import Path
from typing import Any, TypeAlias
from zoneinfo import ZoneInfo

from turnback.formats.files import FilePath, blaming
from turnback.formats.messages.scenarios import couples_with_list
from turnback.formats.spreadsheets.columns import Column, Kind, Layout
from turnback.formats.spreadsheets.csv_files import csv_bytes
from turnback.formats.spreadsheets.sheets import Output, Value
from turnback.formats.spreadsheets.text import escaped, listing
from turnback.formats.spreadsheets.times import is_unclear
from turnback.formats.spreadsheets.workbooks import workbook_bytes
from turnback.formats.tables import layouts
from turnback.formats.tables.gtfs_columns import spaced
from turnback.railway import Duty, GtfsPattern, GtfsRef, InputError, Policy, Scenario, Trip, Unit, UnitType
from turnback.railway.model.duties import Duties
from turnback.railway.model.hours import DailyHours
from turnback.railway.model.seat_classes import class_label

Record: TypeAlias = Mapping[str, Any]
"""One row's values by column, in the railway's own terms."""


def write_tables(scenario: Scenario, path: FilePath) -> None:
    """A workbook if `path` ends in .xlsx, and otherwise a folder of CSV files."""
    path, records = Path(path), _records(scenario)
    tables = [Output(layouts.SCENARIO.name, ["setting", "value"], _settings(scenario))]
    for layout in layouts.LAYOUTS[1:]:
        # An earlier export's file must not be left to speak for this scenario.
        if layout not in layouts.OPTIONAL or records[layout] or (path / f"{layout.name}.csv").exists():
            tables.append(_table(layout, records[layout], scenario))
    with blaming(path):
        if path.suffix.lower() == ".xlsx":
            path.write_bytes(workbook_bytes(tables))
            return
        if path.suffix.lower() in (".csv", ".xls", ".ods", ".json") and not path.is_dir():
            raise InputError("tables are written to a folder, or to a file that ends in .xlsx")
        path.mkdir(exist_ok=True)
        for table in tables:
            (path / f"{table.name}.csv").write_bytes(csv_bytes(table))


def _records(scenario: Scenario) -> dict[Layout, Iterable[Record]]:
    """Those of the optional tables are lists, so that an empty one can be seen."""
    trips, stations, policy = scenario.trips.values(), scenario.stations.values(), scenario.policy
    factors = () if policy.priority_factors == Policy().priority_factors else policy.priority_factors
    return {
        layouts.STATIONS: (_fields(s) | {"gtfs_stop_ids": spaced(s.gtfs_stop_ids)} for s in stations),
        layouts.UNIT_TYPES: map(_unit_type, scenario.unit_types.values()),
        layouts.UNITS: map(_unit, scenario.units.values()),
        layouts.TRIPS: (_trip(trip, ZoneInfo(scenario.time_zone)) for trip in trips),
        layouts.STOPS: (stop._asdict() | {"trip_id": trip.id} for trip in trips for stop in trip.stops),
        layouts.DEMAND: (
            {"trip_id": t.id, "demand": t.demand} | _by_class("demand", t.class_demand) for t in trips
        ),
        layouts.EMPTY_ROUTES: map(_fields, scenario.empty_routes.values()),
        layouts.PORTIONS: map(_fields, scenario.portions),
        layouts.PLAN: _plan(scenario),
        layouts.LOCOMOTIVES: [
            _fields(each) | {"trip_id": t.id, "locomotive_id": each.id}
            for t in trips
            for each in t.locomotives
        ],
        layouts.SHIFTS: [_hours(s.id, each) for s in stations for each in s.shifts],
        layouts.INSPECTION_HOURS: [_hours(s.id, each) for s in stations for each in s.inspection_hours],
        layouts.SUBSTITUTIONS: [
            _fields(way)
            | {"seat_class": class_label(way.seat_class), "seated_in": class_label(way.seated_in)}
            for way in policy.substitutions
        ],
        layouts.PRIORITIES: [{"priority": n, "factor": factor} for n, factor in enumerate(factors, 1)],
        layouts.AVAILABILITY: list(map(_fields, scenario.availability)),
        layouts.END_CONDITIONS: list(map(_fields, scenario.end_conditions)),
        layouts.GTFS_PATTERNS: list(map(_pattern, scenario.gtfs_patterns)),
        layouts.SECTIONS: list(map(_fields, scenario.sections)),
        layouts.PLATFORMS: [
            _fields(each) | {"station_id": s.id, "platform_id": each.id}
            for s in stations
            for each in s.platforms
        ],
        layouts.SIDINGS: [
            _fields(each) | {"station_id": s.id, "siding_id": each.id, "unit_ids": listing(each.unit_ids)}
            for s in stations
            for each in s.sidings
        ],
        layouts.PARKING: [
            _fields(each) | {"enters_by": each.enters_by.name, "leaves_by": each.leaves_by.name}
            for berths in scenario.plan.parking.values()
            for each in berths
        ],
        layouts.DUTIES: [_duty(duty, ZoneInfo(scenario.time_zone)) for duty in scenario.duties.values()],
        layouts.LEGS: list(_legs({duty.id: duty.legs for duty in scenario.duties.values() if duty.legs})),
        layouts.REVISED_DUTIES: list(_legs(scenario.plan.duties)),
        layouts.TAXI_ROUTES: list(map(_fields, scenario.taxi_routes)),
        layouts.UPKEEP: [
            _fields(each) | {"type_id": t.id, "upkeep_id": each.id, "station_ids": listing(each.station_ids)}
            for t in scenario.unit_types.values()
            for each in t.upkeep
        ],
        layouts.DUES: [_fields(due) | {"unit_id": u.id} for u in scenario.units.values() for due in u.dues],
    }


def _table(layout: Layout, records: Iterable[Record], scenario: Scenario) -> Output:
    zone, kinds = ZoneInfo(scenario.time_zone), {}
    for column in _columns_in_use(layout, scenario):
        kinds[column.name] = column.kind
        if column.by_class:
            kinds |= _by_class(column.name, dict.fromkeys(scenario.seat_classes[1:], column.kind))
    cells = [(name, _cell_writer(kind, zone)) for name, kind in kinds.items()]
    rows = (
        [value if (value := record.get(name)) is None or not write else write(value) for name, write in cells]
        for record in records
    )
    return Output(layout.name, list(kinds), rows)


def _columns_in_use(layout: Layout, scenario: Scenario) -> Iterable[Column]:
    trips = scenario.trips.values()
    if layout is layouts.DEMAND:
        return map(layout.column, ("trip_id", "demand"))
    if layout is layouts.STATIONS and not any(each.gtfs_stop_ids for each in scenario.stations.values()):
        return (column for column in layout.columns if column.name != "gtfs_stop_ids")
    if layout is not layouts.TRIPS:
        return layout.columns
    # Demand has a table of its own, and one place to edit it is enough.
    unused = {"demand"}
    if not any(trip.gtfs for trip in trips):
        unused |= {f"gtfs_{field.name}" for field in fields(GtfsRef)}
    if not any(trip.facing for trip in trips):
        unused |= {"facing", "arrival_facing"}
    return (column for column in layout.columns if column.name not in unused)


def _cell_writer(kind: Kind, zone: ZoneInfo) -> Callable[[Any], Value] | None:
    """None if a value goes into its cell as it is."""
    writers: dict[Kind, Callable[[Any], Value]] = {
        Kind.SPAN: _span,
        Kind.FLAG: lambda flag: "yes" if flag else "no",
        Kind.END: attrgetter("value"),
        Kind.FACING: attrgetter("value"),
        Kind.TIME: lambda value: _instant(value, zone) if isinstance(value, int | float) else value,
    }
    return writers.get(kind)


def _instant(seconds: float, zone: ZoneInfo) -> str:
    """With its offset, a spreadsheet takes it for text and keeps the seconds."""
    return datetime.fromtimestamp(seconds, zone).isoformat(" ")


def _span(seconds: float) -> Value:
    if seconds and seconds % 86_400 == 0:
        return f"{seconds // 86_400:.0f} d"
    return timedelta(seconds=seconds) if seconds % 1 == 0 and seconds < 86_400 else f"{seconds!r} s"


def _fields(record: Any, prefix: str = "") -> dict[str, Any]:
    return {prefix + field.name: getattr(record, field.name) for field in fields(record)} if record else {}


def _by_class(column: str, amounts: Mapping[str, Any]) -> dict[str, Any]:
    return {f"{column}:{escaped(seat_class)}": amount for seat_class, amount in amounts.items()}


def _settings(scenario: Scenario) -> Iterator[tuple[str, Value]]:
    yield from [("id", scenario.id), ("time_zone", scenario.time_zone)]
    for name, column in layouts.POLICY_FIELDS.items():
        value, write = getattr(scenario.policy, name), _cell_writer(column.kind, ZoneInfo(scenario.time_zone))
        yield name, value if value is None or not write else write(value)
    yield from _fields(scenario.policy.weights).items()


def _unit_type(unit_type: UnitType) -> Record:
    lists = {"lines": listing(unit_type.lines), "couples_with": listing(couples_with_list(unit_type))}
    return _fields(unit_type) | lists | _by_class("seats", unit_type.class_seats)


def _unit(unit: Unit) -> Record:
    work = {"maintenance_upkeep_ids": listing(unit.maintenance.upkeep_ids)} if unit.maintenance else {}
    return _fields(unit) | _fields(unit.maintenance, "maintenance_") | work


def _trip(trip: Trip, zone: ZoneInfo) -> Record:
    day = datetime.fromtimestamp(trip.departure, zone).date()
    record = _fields(trip) | _fields(trip.gtfs, "gtfs_") | {"date": day}
    record["departure"] = _clock(trip.departure, day, zone)
    record["arrival"] = _clock(trip.arrival, day, zone)
    if ref := trip.gtfs:
        record["gtfs_stop_ids"] = spaced(ref.stop_ids)
        record["gtfs_stop_sequences"] = spaced(ref.stop_sequences)
    return record


def _duty(duty: Duty, zone: ZoneInfo) -> Record:
    day = datetime.fromtimestamp(duty.start, zone).date()
    hours = {"date": day, "start": _clock(duty.start, day, zone), "end": _clock(duty.end, day, zone)}
    lists = {name: listing(getattr(duty, name)) for name in ("trip_ids", "lines", "unit_type_ids")}
    return _fields(duty) | hours | lists


def _legs(duties: Duties) -> Iterator[Record]:
    """A duty with no legs has a row with only its id."""
    for duty_id, legs in duties.items():
        for leg in legs:
            yield _fields(leg) | {"duty_id": duty_id, "kind": leg.kind.value, "visit": leg.visit or None}
        if not legs:
            yield {"duty_id": duty_id}


def _pattern(pattern: GtfsPattern) -> Record:
    return {
        name: value if isinstance(value, str) else spaced(value) for name, value in _fields(pattern).items()
    }


def _clock(instant: float, day: date, zone: ZoneInfo) -> Value:
    """A time of day, which spreadsheets save whole. From a date and time they drop the seconds."""
    local = datetime.fromtimestamp(instant, zone)
    since_midnight = local - datetime.combine(day, time(), zone)
    if is_unclear(local) or local.microsecond or since_midnight.days > 300:
        return _instant(instant, zone)
    return since_midnight


def _hours(station_id: str, hours: DailyHours) -> Record:
    record: dict[str, Any] = _fields(hours) | {"station_id": station_id}
    for name in ("start", "end"):
        minutes, rest = divmod(round(record[name], 6), 60)
        clock = f"{minutes // 60:02.0f}:{minutes % 60:02.0f}"
        record[name] = f"{clock}:{rest:09.6f}".rstrip("0").removesuffix(".") if rest else clock
    return record


def _plan(scenario: Scenario) -> Iterator[Record]:
    """An uncovered trip has a row to fill in. An empty run or a workshop visit has one only if it is run."""
    for trip_id in scenario.all_trips:
        units = scenario.plan.get(trip_id, ())
        trip = {"trip_id": trip_id, "held_until": scenario.plan.holds.get(trip_id)}
        for position, unit_id in enumerate(units, 1):
            yield trip | {"position": position, "unit_id": unit_id}
        if not units and trip_id in scenario.trips:
            yield trip
