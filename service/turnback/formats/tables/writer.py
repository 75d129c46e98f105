"""A scenario as tables that read back as the same scenario."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any, cast
from urllib.parse import quote
from zoneinfo import ZoneInfo

from turnback.formats.files import FilePath, blaming
from turnback.formats.fleet import couples_with_list
from turnback.formats.tables import columns
from turnback.formats.tables.columns import Kind, Layout
from turnback.formats.tables.csv_files import csv_bytes
from turnback.formats.tables.settings import POLICY_SPANS
from turnback.formats.tables.sheets import Output, Value
from turnback.formats.tables.text import listing
from turnback.formats.tables.times import is_unclear
from turnback.formats.tables.workbooks import workbook_bytes
from turnback.railway import GtfsRef, InputError, Scenario, Trip, Unit, UnitType, holds_of


def write_tables(scenario: Scenario, path: FilePath) -> None:
    """A workbook if `path` ends in .xlsx, and otherwise a folder of CSV files."""
    path, tables = Path(path), _tables(scenario)
    with blaming(path):
        if path.suffix.lower() == ".xlsx":
            path.write_bytes(workbook_bytes(tables))
            return
        if path.suffix.lower() in (".csv", ".xls", ".ods", ".json") and not path.is_dir():
            raise InputError("tables are written to a folder, or to a file that ends in .xlsx")
        path.mkdir(exist_ok=True)
        for table in tables:
            (path / f"{table.name}.csv").write_bytes(csv_bytes(table))


def _tables(scenario: Scenario) -> list[Output]:
    trips, zone = scenario.trips.values(), ZoneInfo(scenario.time_zone)
    stops = ((t.id, s.station_id, *map(_span, s[1:3]), s.distance_km) for t in trips for s in t.stops)
    return [
        Output(columns.SCENARIO.name, ["setting", "value"], _settings(scenario)),
        _plain(columns.STATIONS, map(asdict, scenario.stations.values()), zone),
        _plain(columns.UNIT_TYPES, map(_unit_type, scenario.unit_types.values()), zone),
        _plain(columns.UNITS, map(_unit, scenario.units.values()), zone),
        _trips(scenario),
        Output(columns.STOPS.name, _names(columns.STOPS), stops),
        Output(columns.DEMAND.name, ["trip_id", "demand"], ((trip.id, trip.demand) for trip in trips)),
        _plain(columns.EMPTY_ROUTES, map(asdict, scenario.empty_routes.values()), zone),
        _plain(columns.PORTIONS, map(asdict, scenario.portions), zone),
        _plain(columns.PLAN, _plan(scenario), zone),
    ]


def _names(layout: Layout) -> list[str]:
    return [column.name for column in layout.columns]


def _span(seconds: float) -> Value:
    if seconds and seconds % 86_400 == 0:
        return f"{seconds // 86_400:.0f} d"
    return timedelta(seconds=seconds) if seconds % 1 == 0 and seconds < 86_400 else f"{seconds!r} s"


def _settings(scenario: Scenario) -> list[tuple[str, Value]]:
    policy = scenario.policy
    spans = [(name, _span(getattr(policy, name))) for name in POLICY_SPANS]
    return [("id", scenario.id), ("time_zone", scenario.time_zone), *spans, *asdict(policy.weights).items()]


def _plain(layout: Layout, items: Iterable[dict[str, Any]], zone: ZoneInfo) -> Output:
    """A table whose columns are its items' keys."""
    rows = ([_cell(item.get(c.name), c.kind, zone) for c in layout.columns] for item in items)
    return Output(layout.name, _names(layout), rows)


def _cell(value: Any, kind: Kind, zone: ZoneInfo) -> Value:
    if value is None:
        return None
    match kind:
        case Kind.SPAN:
            return _span(value)
        case Kind.FLAG:
            return "yes" if value else "no"
        case Kind.TIME:
            # With its offset, a spreadsheet takes it for text and keeps the seconds.
            return datetime.fromtimestamp(value, zone).isoformat(" ")
    return cast(Value, value)


def _unit_type(unit_type: UnitType) -> dict[str, Any]:
    lists = {"lines": listing(unit_type.lines), "couples_with": listing(couples_with_list(unit_type))}
    return asdict(unit_type) | lists


def _unit(unit: Unit) -> dict[str, Any]:
    facts = asdict(unit)
    return facts | {f"maintenance_{name}": value for name, value in (facts["maintenance"] or {}).items()}


def _trips(scenario: Scenario) -> Output:
    zone = ZoneInfo(scenario.time_zone)
    from_gtfs = any(trip.gtfs for trip in scenario.trips.values())
    # Demand has a table of its own, and one place to edit it is enough.
    names = [n for n in _names(columns.TRIPS) if n != "demand" and (from_gtfs or not n.startswith("gtfs_"))]
    return Output(columns.TRIPS.name, names, (_trip(trip, zone, names) for trip in scenario.trips.values()))


def _trip(trip: Trip, zone: ZoneInfo, names: Sequence[str]) -> list[Value]:
    day = datetime.fromtimestamp(trip.departure, zone).date()
    values: dict[str, Value] = {
        "date": day,
        "departure": _clock(trip.departure, day, zone),
        "arrival": _clock(trip.arrival, day, zone),
        "reverses": _cell(trip.reverses, Kind.FLAG, zone),
        "open_end": trip.open_end.value,
        **(_gtfs_ref(trip.gtfs) if trip.gtfs else {}),
    }
    return [values[name] if name in values else getattr(trip, name, None) for name in names]


def _clock(instant: float, day: date, zone: ZoneInfo) -> Value:
    """A time of day, which spreadsheets save whole. From a date and time they drop the seconds."""
    local = datetime.fromtimestamp(instant, zone)
    since_midnight = local - datetime.combine(day, time(), zone)
    if is_unclear(local) or local.microsecond or since_midnight.days > 300:
        return local.isoformat(" ")
    return since_midnight


def _gtfs_ref(ref: GtfsRef) -> dict[str, Value]:
    return {
        "gtfs_trip_id": ref.trip_id,
        "gtfs_service_date": ref.service_date,
        "gtfs_start_time": ref.start_time,
        "gtfs_route_id": ref.route_id,
        "gtfs_stop_ids": " ".join(re.sub("[ %]", lambda m: quote(m[0]), stop) for stop in ref.stop_ids),
        "gtfs_stop_sequences": " ".join(map(str, ref.stop_sequences)),
    }


def _plan(scenario: Scenario) -> Iterator[dict[str, Any]]:
    """An uncovered trip has a row to fill in. An empty run or a workshop visit has one only if it is run."""
    holds = holds_of(scenario.plan)
    for trip_id in scenario.all_trips:
        units, trip = scenario.plan.get(trip_id, ()), {"trip_id": trip_id, "held_until": holds.get(trip_id)}
        for position, unit_id in enumerate(units, 1):
            yield trip | {"position": position, "unit_id": unit_id}
        if not units and trip_id in scenario.trips:
            yield trip
