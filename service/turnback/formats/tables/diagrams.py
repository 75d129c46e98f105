"""Unit diagrams: each unit's day, trip by trip."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from itertools import chain
from zoneinfo import ZoneInfo

from turnback.formats.files import FilePath
from turnback.formats.messages.running_days import DayUnder
from turnback.formats.spreadsheets.sheets import Output, Value
from turnback.formats.tables.single import write_table
from turnback.railway import Plan, Situation, Trip, TripKind
from turnback.railway.model.calls import part_of
from turnback.railway.model.timetable import running_order
from turnback.railway.movements.walk import as_held
from turnback.railway.movements.whereabouts import whereabouts_now

HEADER = (
    "unit_id",
    "type_id",
    "status",
    "trip_id",
    "line",
    "origin",
    "departure",
    "destination",
    "arrival",
    "position",
    "composition",
    "distance_km",
    "total_km",
    "kind",
    "held_until",
    "towed",
    "trip_name",
)


def write_diagrams(situation: Situation, plan: Plan, path: FilePath) -> None:
    """CSV or xlsx, by the ending of `path`."""
    write_table(diagrams_table(DayUnder(situation, plan)), path, "diagrams are")


def diagrams_table(day: DayUnder) -> Output:
    """Times are local, after delays, holds and waits."""
    rows = chain(_rows(day.situation, day.plan), _cancelled(day.situation))
    return Output("diagrams", HEADER, ([row.get(name) for name in HEADER] for row in rows))


def _rows(situation: Situation, plan: Plan) -> Iterator[dict[str, Value]]:
    trips = [*situation.departed, *as_held(situation, plan)]
    days: dict[str, list[Trip]] = defaultdict(list)
    for trip in trips:
        for unit_id in plan.get(trip.id, ()):
            days[unit_id].append(trip)
    fleet = whereabouts_now(situation)
    for unit in situation.units.values():
        who: dict[str, Value] = {"unit_id": unit.id, "type_id": unit.type_id}
        yield from (who | row for row in _day(situation, plan, unit.id, days[unit.id]))
        if unit.id in situation.failed or not days[unit.id]:
            to_come = [trip.destination_id for trip in days[unit.id] if trip.id not in situation.past]
            station = situation.scenario.stations[to_come[-1] if to_come else fleet[unit.id].station_id]
            status = "failed" if unit.id in situation.failed else "spare"
            yield {**who, "status": status, "origin": station.label}
    for trip in trips:
        if not plan.get(trip.id) and trip.kind is not TripKind.EMPTY:
            yield {**_trip(situation, trip), "status": "missed" if trip.unit_id else "uncovered"}


def _cancelled(situation: Situation) -> Iterator[dict[str, Value]]:
    """At their scheduled times: the trips of which nothing runs, and the cancelled parts of the others."""
    whole_of, timetable = situation.day.unheld.whole_of, situation.reports.timetable
    running = {whole_of.get(trip_id, trip_id) for trip_id in situation.trips}
    gone = [trip for trip in timetable.whole.values() if trip.id not in running]
    for part_id, whole_id in whole_of.items():
        if whole_id in running and part_id not in situation.trips:
            spans = situation.day.cuts.spans(timetable.trips[whole_id])
            ends = next(ends for key, *ends in spans if key == part_id)
            gone.append(replace(part_of(timetable.scheduled(whole_id), *ends), id=part_id))
    for trip in sorted(gone, key=running_order):
        if trip.kind is not TripKind.EMPTY:
            yield {**_trip(situation, trip), "status": "cancelled"}


def _day(situation: Situation, plan: Plan, unit_id: str, trips: list[Trip]) -> Iterator[dict[str, Value]]:
    km = 0.0
    for trip in trips:
        km, train = km + trip.distance_km, plan[trip.id]
        yield {
            **_trip(situation, trip),
            "status": "departed" if situation.has_departed(trip) else "planned",
            "position": train.index(unit_id) + 1,
            "composition": " + ".join(train),
            "total_km": round(km, 3),
            "held_until": _local(situation, trip.departure) if trip.id in plan.holds else None,
            "towed": "yes" if unit_id in plan.towed.get(trip.id, ()) else None,
        }


def _trip(situation: Situation, trip: Trip) -> dict[str, Value]:
    stations = situation.scenario.stations
    return {
        "trip_id": trip.id,
        "trip_name": trip.label,
        "kind": trip.kind.value,
        "line": trip.line,
        "origin": stations[trip.origin_id].label,
        "departure": _local(situation, trip.departure),
        "destination": stations[trip.destination_id].label,
        "arrival": _local(situation, trip.arrival),
        "distance_km": round(trip.distance_km, 6),
    }


def _local(situation: Situation, instant: float) -> datetime:
    return datetime.fromtimestamp(round(instant), ZoneInfo(situation.scenario.time_zone)).replace(tzinfo=None)
