"""A running day's tables, as somebody has edited them."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from turnback.formats.import_notes import ImportNotes
from turnback.formats.spreadsheets.sheets import Conventions
from turnback.formats.tables import layouts
from turnback.formats.tables.finding import find_tables
from turnback.formats.tables.reader import drafted, without_plan
from turnback.formats.tables.settings import policy_with
from turnback.railway import Scenario

_WHOLE = (layouts.SCENARIO, layouts.STATIONS, layouts.UNIT_TYPES, layouts.UNITS, layouts.TRIPS)
_NOT_READ = (layouts.PLAN, layouts.DUTIES, layouts.LEGS, layouts.REVISED_DUTIES)


def read_edited_tables(
    paths: Iterable[Path], day: Scenario, conventions: Conventions
) -> tuple[Scenario, ImportNotes]:
    """What the tables make of the day, with its own plan left out. Raises `InputError`.

    That plan need not keep the rules under the new values. A whole set of tables stands alone, so that an
    emptied cell or a deleted row counts. Any fewer are laid over the day.
    """
    notes = ImportNotes()
    tables = find_tables(paths, conventions, notes)
    is_whole = all(layout.name in tables for layout in _WHOLE)
    # Tables that amend an import from GTFS name its trips, and do not say where they run.
    is_whole = is_whole and all(row.has("origin_id") for row in tables[layouts.TRIPS.name].rows[:1])
    draft = drafted(tables, None if is_whole else day, notes)
    draft.settings.setdefault("id", day.id)
    # An import has chosen these where the tables are silent.
    for unit in draft.units.values():
        if not unit.station_id and unit.id in day.units:
            draft.units[unit.id] = replace(unit, station_id=day.units[unit.id].station_id)
    for trip_id in draft.unsized_trips & day.trips.keys():
        draft.trips[trip_id] = replace(draft.trips[trip_id], max_units=day.trips[trip_id].max_units)
    if unread := [layout.name for layout in _NOT_READ if draft.rows(layout)]:
        notes.left_out.say(f"These tables are not compared with the running day: {', '.join(unread)}.")
    return without_plan(draft, policy_with(draft.policy, draft.settings)), notes
