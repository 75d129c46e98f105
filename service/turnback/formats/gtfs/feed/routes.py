"""The feed's agencies and routes, and which of them to import."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from turnback.formats.gtfs.feed.files import Feed
from turnback.formats.gtfs.feed.row import Row
from turnback.railway import InputError
from turnback.railway.model.timetable import is_colour

ROUTES_LISTED = 30


class Mode(Enum):
    TRAM = "tram"
    METRO = "metro"
    RAIL = "rail"
    OTHER = "other"


# The basic route types (12 is monorail), and the extended ones, which come in families of a hundred.
BASIC_MODES = {0: Mode.TRAM, 1: Mode.METRO, 2: Mode.RAIL, 12: Mode.METRO}
EXTENDED_MODES = {1: Mode.RAIL, 3: Mode.RAIL, 4: Mode.METRO, 5: Mode.METRO, 6: Mode.METRO, 9: Mode.TRAM}


@dataclass(frozen=True, slots=True)
class Agency:
    id: str
    name: str
    zone: ZoneInfo


@dataclass(frozen=True, slots=True)
class Route:
    id: str
    short_name: str
    long_name: str
    mode: Mode
    agency: Agency
    colour: str

    @property
    def pool(self) -> tuple[str, Mode]:
        """Routes of one agency and one mode are taken to share their units."""
        return self.agency.id, self.mode


def read_routes(feed: Feed) -> dict[str, Route]:
    agencies = _read_agencies(feed)
    routes: dict[str, Route] = {}
    for row in feed.rows("routes.txt", ["route_id", "route_type"]):
        # A route that a supplement adds for its empty runs has no type.
        if not row["route_type"] and row.layout.file != "routes.txt":
            continue
        mode = _mode(row.whole("route_type"))
        # A feed with one agency need not give it an id, and all of a feed's agencies share a time zone.
        agency = agencies.get(row["agency_id"]) or next(iter(agencies.values()))
        names = row["route_short_name"], row["route_long_name"]
        route = Route(row.id("route_id"), *names, mode, agency, _colour(row))
        feed.keep_first(routes, route.id, route, row)
    return routes


def _colour(row: Row) -> str:
    """No plan depends on it, so one that cannot be read is taken as none."""
    colour = row["route_color"].removeprefix("#").upper()
    return colour if is_colour(colour) else ""


def mode_in(row: Row, column: str) -> Mode | None:
    return _mode(row.whole(column)) if row[column] else None


def _mode(route_type: int) -> Mode:
    return BASIC_MODES.get(route_type) or EXTENDED_MODES.get(route_type // 100, Mode.OTHER)


def choose_routes(feed: Feed, routes: Mapping[str, Route], wanted: Sequence[str]) -> dict[str, Route]:
    """The `wanted` routes of any mode, or else all rail routes."""
    if wanted:
        ids = {route.id for words in wanted for route in _named(routes, words)}
    else:
        ids = {route.id for route in routes.values() if route.mode is not Mode.OTHER}
    if not ids:
        raise InputError(
            f"the feed has no tram, metro or rail route; choose with --routes from {_menu(routes)}"
        )
    reason = "Not chosen with --routes" if wanted else "Not tram, metro or rail (see --routes)"
    for route_id in routes:
        if route_id not in ids:
            feed.notes.left_out.count(reason, "route", route_id)
    return {route_id: route for route_id, route in routes.items() if route_id in ids}


def line_names(routes: Iterable[Route]) -> dict[str, str]:
    """By route id. Some operators give every route their own name as its short name."""
    routes = {route.id: route for route in routes}.values()
    uses = Counter(route.short_name for route in routes)
    return {
        route.id: (route.short_name if uses[route.short_name] == 1 else "")
        or route.long_name
        or route.short_name
        or route.id
        for route in routes
    }


def _read_agencies(feed: Feed) -> dict[str, Agency]:
    agencies: dict[str, Agency] = {}
    for row in feed.rows("agency.txt", ["agency_timezone"]):
        agency = Agency(row["agency_id"], row["agency_name"], _zone(row))
        feed.keep_first(agencies, agency.id, agency, row)
    if not agencies:
        raise InputError("agency.txt names no agency, so the feed has no time zone")
    return agencies


def _zone(row: Row) -> ZoneInfo:
    try:
        return ZoneInfo(row["agency_timezone"])
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise row.refusal("agency_timezone", "an IANA time zone such as Europe/Copenhagen") from None


def _named(routes: Mapping[str, Route], words: str) -> list[Route]:
    """Routes by id, else by name, else by a list of these with commas between."""
    words = words.strip()
    if words in routes:
        return [routes[words]]
    name = words.casefold()
    if name and (
        found := [r for r in routes.values() if name in (r.short_name.casefold(), r.long_name.casefold())]
    ):
        return found
    if "," in words:
        return [route for part in words.split(",") if part.strip() for route in _named(routes, part)]
    raise InputError(f"--routes: no route has the id or name {words!r}; the feed has {_menu(routes)}")


def _menu(routes: Mapping[str, Route]) -> str:
    names = line_names(routes.values())
    rail_first = sorted(routes.values(), key=lambda route: route.mode is Mode.OTHER)
    listed = [r.id if names[r.id] == r.id else f"{r.id} ({names[r.id]})" for r in rail_first[:ROUTES_LISTED]]
    more = f" and {len(routes) - ROUTES_LISTED:,} more" if len(routes) > ROUTES_LISTED else ""
    return (", ".join(listed) or "no routes") + more
