"""The plan table: a row for each trip with all its units, or for each unit of each trip."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence

from turnback.formats.spreadsheets.names import Names
from turnback.formats.spreadsheets.row import Row
from turnback.formats.tables.draft import Draft
from turnback.formats.tables.layouts import PLAN
from turnback.railway import InputError, Plan, Trip


def read_plan_table(draft: Draft, all_trips: Mapping[str, Trip]) -> tuple[Plan, dict[str, str]]:
    """The plan, and the file and row of each trip."""
    trips, units = Names("trip", all_trips, draft.notes), Names("unit", draft.units, draft.notes)
    rows: dict[str, list[Row]] = defaultdict(list)
    for row in draft.rows(PLAN):
        if row.text("trip_id") or row.value("position") is not None:
            rows[trips.known(row, "trip_id")].append(row)
        else:
            draft.notes.left_out.count("Units with no trip", "row", row.place)
    assignments, holds, towed = {}, {}, {}
    for trip_id, listed in rows.items():
        assignments[trip_id] = [unit_id for row in _front_to_rear(listed) for unit_id in _units(row, units)]
        towed[trip_id] = [unit_id for row in listed if row.value("towed") for unit_id in _units(row, units)]
        if (until := _held_until(draft, all_trips[trip_id], listed)) is not None:
            if not assignments[trip_id]:
                raise listed[0].refusal("held_until", "is for a trip with no unit")
            holds[trip_id] = until
    plan = Plan(assignments, holds=holds, towed=towed)
    return plan, {trip_id: listed[0].place for trip_id, listed in rows.items()}


def _held_until(draft: Draft, trip: Trip, rows: Sequence[Row]) -> float | None:
    """Any of a trip's rows may say it."""
    said: dict[float | None, Row] = {}
    for row in rows:
        for until in draft.instants(row, "held_until", near=trip.departure).values():
            said.setdefault(until, row)
    if len(said) > 1:
        first, other, *_ = said.values()
        raise other.refusal("held_until", f"differs from that in row {first.number}")
    return next(iter(said), None)


def _front_to_rear(rows: Sequence[Row]) -> list[Row]:
    by_position: dict[int, Row] = {}
    for row in rows:
        position = row.value("position")
        first = by_position.setdefault(position, row)
        if first is not row or (position is None and len(rows) > 1):
            other = next(other for other in (first, *rows) if other is not row)
            raise InputError(
                f"{row.place}: trip {row.text('trip_id')!r} is in row {other.number} too; "
                "give each row its own position, with 1 at the front"
            )
    return [by_position[position] for position in sorted(by_position)]


def _units(row: Row, units: Names) -> list[str]:
    if not (text := row.text("unit_id")):
        return []
    if whole := units.find(row, "unit_id", text):
        return [whole]
    parts = [part.strip() for part in re.split(r"[+,;|\n]", text) if part.strip()]
    # Spaces may be inside an id, or between two.
    words = [
        word for part in parts for word in ([part] if units.find(row, "unit_id", part) else part.split())
    ]
    return [units.known(row, "unit_id", word) for word in words or [text]]
