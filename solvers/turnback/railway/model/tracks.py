"""Which stations are neighbours: as the sections say, or else as the timetable and positions show."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise, takewhile
from operator import attrgetter
from typing import TypeAlias

from turnback.railway.model.calls import calls
from turnback.railway.model.itinerary import Itinerary
from turnback.railway.model.layout import Section
from turnback.railway.model.station import Station, km_between
from turnback.railway.model.timetable import Trip, TripKind

Track: TypeAlias = frozenset[str]
"""The two stations at the ends of a piece of line that has none between."""

Step: TypeAlias = tuple[str, str]
"""A track in one direction: from which station, and to which."""

# A hop is taken to pass other stations if the way through them is at most so many times as long.
SAME_WAY = 1.2
# A hop to a station off the line is taken to pass a neighbour that lies at least so far along it, and at
# most so many degrees to one side. Closer in, lines that leave a station side by side often part.
LEAST_SHARED_KM, WIDEST_ANGLE = 3.0, 8.0

# The stations of a trip's calls, and their km from its origin.
_Pattern: TypeAlias = tuple[tuple[str, ...], tuple[float, ...]]
_ends = attrgetter("origin_id", "destination_id", "distance_km")


@dataclass(frozen=True, slots=True)
class Route:
    """What trips with the same calls share. `ways` has the stations that each hop passes, with its ends."""

    ways: list[list[str]]
    tracks_of_hops: list[frozenset[Track]]
    tracks: frozenset[Track]
    steps_of_hops: list[list[Step]]
    steps: frozenset[Step]


class Tracks:
    """`judged_by_map` has the two ends of a hop, with a station between them that only positions show."""

    def __init__(
        self, trips: Mapping[str, Trip], stations: Mapping[str, Station], sections: Sequence[Section] = ()
    ) -> None:
        self.judged_by_map: list[tuple[str, str, str]] = []
        self._trips = trips
        self._positions = {each.id: each.position for each in stations.values() if each.position}
        self._neighbours: dict[str, dict[str, float]] = defaultdict(dict)
        self._ways: dict[tuple[str, str, float], list[str]] = {}
        self._itineraries: dict[object, Itinerary] = {}
        # A large timetable has few patterns, and all that follows is worked out once for each.
        patterns: dict[_Pattern, list[str]] = defaultdict(list)
        for trip in trips.values():
            patterns[_pattern(trip)].append(trip.id)
        self._stated_tracks = {section.ends for section in sections}
        self._stated = {station_id for section in sections for station_id in section.ends}
        self._is_whole = bool(sections) and all(
            self._stated.issuperset(stations)
            for (stations, _), trip_ids in patterns.items()
            if trips[trip_ids[0]].kind is TripKind.SERVICE
        )
        self._join_neighbours(patterns, sections)
        self._routes = {pattern: self._new_route(pattern) for pattern in patterns}
        self._planned = {key: route for each, route in self._routes.items() for key in patterns[each]}
        self._through = self._ways_through()

    def _join_neighbours(self, patterns: Iterable[_Pattern], sections: Sequence[Section]) -> None:
        shortest: dict[tuple[str, str], float] = {}
        for one, other, km in {hop for pattern in patterns for hop in _hops(pattern)}:
            shortest[one, other] = min(km, shortest.get((one, other), math.inf))
        unmeasured = {section.ends for section in sections if not self._lay_stated(section, shortest)}
        for (one, other), km in sorted(shortest.items(), key=lambda hop: (hop[1], hop[0])):
            self._lay(one, other, km)
            if unmeasured:
                self._measure(one, other, km, unmeasured)

    def _lay_stated(self, section: Section, hops: Mapping[Step, float]) -> bool:
        """False if neither it nor a hop between its ends gives its length, which is then the beeline's."""
        one, other = section.from_station_id, section.to_station_id
        run = [hops[step] for step in ((one, other), (other, one)) if step in hops]
        km = min(run, default=None) if section.length_km is None else section.length_km
        is_placed = self._positions.keys() >= section.ends
        straight = km_between(self._positions[one], self._positions[other]) if is_placed else 0.0
        self._neighbours[one][other] = self._neighbours[other][one] = straight if km is None else km
        return km is not None

    def _measure(self, one: str, other: str, km: float, unmeasured: set[Track]) -> None:
        """Shares what a hop's way lacks of its km among the sections on it whose length is not known."""
        steps = self.steps(one, other)
        lacking = max(km - sum(self.km(*step) for step in steps), 0.0)
        unknown = [step for step in steps if frozenset(step) in unmeasured]
        for start, end in unknown:
            self._neighbours[start][end] = self._neighbours[end][start] = self.km(start, end) + lacking / len(
                unknown
            )
            unmeasured.remove(frozenset((start, end)))

    def km(self, one: str, other: str) -> float:
        """The length of the track between two neighbours. A rerouted trip may take one that is not known."""
        return self._neighbours.get(one, {}).get(other, 0.0)

    def _longest_way(self, one: str, other: str, km: float) -> float:
        """The most km of a way that a hop is taken to follow. On a railway that is stated whole, any."""
        return math.inf if self._is_whole and one in self._stated and other in self._stated else SAME_WAY * km

    @property
    def sections(self) -> list[tuple[str, str]]:
        """The two ends of each track."""
        return sorted((one, other) for one, near in self._neighbours.items() for other in near if one < other)

    def section(self, one: str, other: str) -> frozenset[Track]:
        """The tracks on the shortest way between two stations; none if there is no way."""
        return frozenset(map(frozenset, self.steps(one, other)))

    def steps(self, one: str, other: str) -> list[Step]:
        """As `section`, but in order and in one direction."""
        return list(pairwise(self._shortest_way(one, other, math.inf)))

    def ways_from(self, start: str) -> Iterator[tuple[float, list[str]]]:
        """The km and the stations of the shortest way to each station in reach, the nearest first."""
        reached: set[str] = set()
        front = [(0.0, 0, [start])]
        while front:
            km, steps, way = heapq.heappop(front)
            if way[-1] not in reached:
                yield km, way
                reached.add(way[-1])
                for station_id, more in self._neighbours.get(way[-1], {}).items():
                    heapq.heappush(front, (km + more, steps + 1, [*way, station_id]))

    def of_hops(self, trip: Trip) -> list[frozenset[Track]]:
        """The tracks that the trip uses from each of its calls to the next."""
        return self.route(trip).tracks_of_hops

    def route(self, trip: Trip) -> Route:
        planned = self._trips.get(trip.id)
        # A trip that is only late has the very same stops.
        if planned is trip or (planned and planned.stops is trip.stops and _ends(planned) == _ends(trip)):
            return self._planned[trip.id]
        if (pattern := _pattern(trip)) not in self._routes:
            self._routes[pattern] = self._new_route(pattern)
        return self._routes[pattern]

    def itinerary(self, trip: Trip, last_hop: float) -> Itinerary:
        """If the trip takes so many seconds from its last stop to its end."""
        if (key := (_ends(trip), trip.stops, last_hop)) not in self._itineraries:
            *stops, end = calls(trip)
            arrives = stops[-1].departure_offset + last_hop
            stops.append(end._replace(arrival_offset=arrives, departure_offset=arrives))
            ways = [
                [(other, self.km(one, other)) for one, other in steps]
                for steps in self.route(trip).steps_of_hops
            ]
            self._itineraries[key] = Itinerary.of(stops, ways)
        return self._itineraries[key]

    def reverses(self, arriving: Trip, leaving: Trip) -> bool:
        """A train is taken to reverse unless the timetable has one that runs through that way."""
        return self._approaches(arriving, leaving) not in self._through

    def _lay(self, one: str, other: str, km: float) -> None:
        """Adds what a hop needs beyond the tracks of the shorter ones."""
        if one == other or frozenset((one, other)) in self._stated_tracks:
            return
        if (most_km := self._longest_way(one, other, km)) and self._shortest_way(one, other, most_km):
            return
        for start, end in ((one, other), (other, one)):
            for near, so_far in self._neighbours[start].items():
                if so_far < km and self._lies_on_the_way(start, near, end):
                    self.judged_by_map.append((start, near, end))
                    self._lay(near, end, km - so_far)
                    return
        self._neighbours[one][other] = self._neighbours[other][one] = km

    def _lies_on_the_way(self, start: str, near: str, end: str) -> bool:
        if not self._positions.keys() >= {start, near, end}:
            return False
        a, b, c = (self._positions[station_id] for station_id in (start, near, end))
        first, rest, whole = km_between(a, b), km_between(b, c), km_between(a, c)
        widest = 2 * first * whole * math.cos(math.radians(WIDEST_ANGLE))
        return LEAST_SHARED_KM <= first < whole and first**2 + whole**2 - rest**2 >= widest

    def _new_route(self, pattern: _Pattern) -> Route:
        ways = [self._way(*hop) for hop in _hops(pattern)]
        tracks = [frozenset(map(frozenset, pairwise(way))) for way in ways]
        steps = [list(pairwise(way)) for way in ways]
        return Route(ways, tracks, frozenset[Track]().union(*tracks), steps, frozenset[Step]().union(*steps))

    def _ways_through(self) -> set[tuple[str, Track]]:
        through = set()
        for route in self._routes.values():
            for came, goes in pairwise(way for way in route.ways if way[0] != way[-1]):
                if came[-2] != goes[1]:
                    through.add((goes[0], frozenset((came[-2], goes[1]))))
        for trip in self._trips.values():
            if trip.next_trip_id and not trip.reverses:
                through.add(self._approaches(trip, self._trips[trip.next_trip_id]))
        return through

    def _approaches(self, arriving: Trip, leaving: Trip) -> tuple[str, Track]:
        """A station that is listed twice running shows no direction."""
        at = leaving.origin_id
        last = next((s for s in reversed(arriving.stops) if s.station_id != at), None) or calls(arriving)[0]
        first = next((s for s in leaving.stops if s.station_id != at), None) or calls(leaving)[-1]
        came = self._way(last.station_id, arriving.destination_id, arriving.distance_km - last.distance_km)
        goes = self._way(leaving.origin_id, first.station_id, first.distance_km)
        return leaving.origin_id, frozenset((came[-2], goes[1]))

    def _way(self, one: str, other: str, km: float) -> list[str]:
        """The stations that a hop of so many km passes, with its ends."""
        if (hop := (one, other, km)) not in self._ways:
            direct = one == other or other in self._neighbours.get(one, ())
            way = (
                []
                if direct
                else self._shortest_way(one, other, self._longest_way(one, other, km) or math.inf)
            )
            self._ways[hop] = way or [one, other]
        return self._ways[hop]

    def _shortest_way(self, start: str, end: str, most_km: float) -> list[str]:
        within_reach = takewhile(lambda found: found[0] <= most_km, self.ways_from(start))
        return next((way for _, way in within_reach if way[-1] == end), [])


def _pattern(trip: Trip) -> _Pattern:
    station_ids, _, _, kms = zip(*calls(trip), strict=True)
    return station_ids, kms


def _hops(pattern: _Pattern) -> list[tuple[str, str, float]]:
    return [(one, other, end - start) for (one, start), (other, end) in pairwise(zip(*pattern, strict=True))]
