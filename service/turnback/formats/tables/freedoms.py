"""The tables of empty routes, and of planned splits and joins."""

from dataclasses import replace
from typing import Any

from turnback.formats.tables.draft import Draft
from turnback.formats.tables.layouts import EMPTY_ROUTES, PORTIONS
from turnback.formats.tables.names import Names
from turnback.formats.tables.timetable import instants
from turnback.railway import EmptyRoute, Portion

_NEEDED = ("origin_id", "destination_id", "duration", "distance_km")


def lay_empty_routes(draft: Draft) -> None:
    stations = draft.station_names()
    for route_id, row in Names("route", draft.empty_routes, draft.account).listed(draft.rows(EMPTY_ROUTES)):
        draft.places[f"empty route {route_id!r}"], old = row.place, draft.empty_routes.get(route_id)
        facts: dict[str, Any] = row.facts("duration", "distance_km", "max_units", "interval")
        facts |= stations.facts(row, "origin_id", "destination_id")
        facts |= instants(draft, row, "first_departure", "last_departure")
        if row.has("line"):
            facts["line"] = row.text("line")
        if not old and (missing := [name for name in _NEEDED if name not in facts]):
            raise row.lacks(missing[0])
        with draft.blaming_rows():
            draft.empty_routes[route_id] = replace(old, **facts) if old else EmptyRoute(route_id, **facts)


def lay_portions(draft: Draft) -> None:
    """A portion has no id by which to amend it, so the table is all of them."""
    trips, portions = draft.trip_names(), []
    for place, row in enumerate(draft.rows(PORTIONS)):
        draft.places[f"portions[{place}]"] = row.place
        ends = trips.known(row, "from_trip_id"), trips.known(row, "to_trip_id")
        portions.append(Portion(*ends, **row.facts("reverses")))
    draft.portions = tuple(portions) or draft.portions
