"""The tables of sections, platforms and sidings.

The sections table is the whole list. A station's rows in the other two replace all that it had.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from turnback.formats.limits import require_at_most
from turnback.formats.spreadsheets.columns import Layout
from turnback.formats.spreadsheets.names import Names
from turnback.formats.spreadsheets.row import Row
from turnback.formats.tables import layouts
from turnback.formats.tables.draft import Draft
from turnback.railway import Platform, Section, Siding
from turnback.railway.model.layout import MOST_SECTIONS


def apply_sections(draft: Draft) -> None:
    if rows := draft.rows(layouts.SECTIONS):
        require_at_most(draft.tables[layouts.SECTIONS.name].place, len(rows), "sections", MOST_SECTIONS)
    stations, sections = draft.station_names(), []
    for row in draft.numbered_rows(layouts.SECTIONS):
        ends = stations.known(row, "from_station_id"), stations.known(row, "to_station_id")
        row.require(facts := draft.fields(row), "tracks")
        sections.append(Section(*ends, **facts))
    draft.sections = tuple(sections) or draft.sections


def apply_platforms(draft: Draft) -> None:
    _apply(draft, layouts.PLATFORMS, lambda row: Platform(row.required("platform_id"), **draft.fields(row)))


def apply_sidings(draft: Draft) -> None:
    units = Names("unit", draft.units, draft.notes)

    def siding(row: Row) -> Siding:
        row.require(facts := draft.fields(row), "length_m")
        unit_ids = tuple(units.known(row, "unit_ids", text) for text in row.items("unit_ids"))
        return Siding(row.required("siding_id"), unit_ids=unit_ids, **facts)

    _apply(draft, layouts.SIDINGS, siding)
    for station in draft.stations.values():
        for unit_id in (unit_id for each in station.sidings for unit_id in each.unit_ids):
            if (unit := draft.units.get(unit_id)) and not unit.station_id:
                draft.units[unit_id] = replace(unit, station_id=station.id)


def _apply(draft: Draft, layout: Layout, read: Callable[[Row], Platform | Siding]) -> None:
    """The table has the name of the station's field. A row with only a station leaves it none."""
    stations = draft.station_names()
    listed: dict[str, tuple[Platform | Siding, ...]] = defaultdict(tuple)
    for row in draft.rows(layout):
        station = draft.stations[stations.known(row, "station_id")]
        if any(row.cell(column.name) != "" for column in layout.columns[1:]):
            listed[station.id] += (track := read(row),)
            draft.places[f"station {station.id!r}: {layout.name[:-1]} {track.id!r}"] = row.place
        amended: dict[str, Any] = {layout.name: listed[station.id]}
        with row.blamed():
            draft.stations[station.id] = replace(station, **amended)
