"""The tables of each type's upkeep and each unit's dues. An owner's rows replace all that it had."""

from collections import defaultdict
from dataclasses import replace

from turnback.formats.spreadsheets.names import Names
from turnback.formats.spreadsheets.row import Row
from turnback.formats.tables.draft import Draft
from turnback.formats.tables.layouts import DUES, UPKEEP
from turnback.railway import Due, Upkeep
from turnback.railway.model.upkeep import MAINTENANCE


def apply_upkeep(draft: Draft) -> None:
    """A row with only a type leaves it none."""
    types, stations = draft.type_names(), draft.station_names()
    listed: dict[str, tuple[Upkeep, ...]] = defaultdict(tuple)
    for row in draft.rows(UPKEEP):
        type_id = types.known(row, "type_id")
        if any(row.cell(column.name) != "" for column in UPKEEP.columns[1:]):
            places = tuple(stations.known(row, "station_ids", text) for text in row.items("station_ids"))
            listed[type_id] += (Upkeep(row.required("upkeep_id"), station_ids=places, **draft.fields(row)),)
        with row.blamed():
            draft.unit_types[type_id] = replace(draft.unit_types[type_id], upkeep=listed[type_id])


def apply_dues(draft: Draft) -> None:
    units = Names("unit", draft.units, draft.notes)
    listed: dict[str, tuple[Due, ...]] = defaultdict(tuple)
    for row in draft.rows(DUES):
        unit = draft.units[units.known(row, "unit_id")]
        if any(row.cell(column.name) != "" for column in DUES.columns[1:]):
            upkeep_id = _upkeep_names(draft, unit.type_id).known(row, "upkeep_id")
            listed[unit.id] += (Due(upkeep_id, **draft.fields(row)),)
        with row.blamed():
            draft.units[unit.id] = replace(unit, dues=listed[unit.id])


def booked_upkeep(draft: Draft, row: Row, type_id: str, column: str) -> tuple[str, ...]:
    names = _upkeep_names(draft, type_id)
    return tuple(names.known(row, column, text) for text in row.items(column))


def _upkeep_names(draft: Draft, type_id: str) -> Names:
    return Names(
        "upkeep", [MAINTENANCE, *(each.id for each in draft.unit_types[type_id].upkeep)], draft.notes
    )
