"""When trips are in the bottleneck, to the second. It says nothing of what conflicts."""

import math
from collections.abc import Iterator, Set
from itertools import accumulate, pairwise
from typing import NamedTuple

from turnback.capacity.bottleneck.problem import Bottleneck, ReducedJunction, SingleTrack
from turnback.capacity.junction import Route
from turnback.railway import InputError, Scenario, Situation, Trip, TripKind
from turnback.railway.calls import calls
from turnback.railway.errors import require_known
from turnback.railway.tracks import Track


class Use(NamedTuple):
    """`place` is a track's two stations, in the order of travel, or a junction's section alone."""

    place: tuple[str, ...]
    start: float
    end: float


class Passage(NamedTuple):
    """`way` is the route, or the end of the single track that the trip heads for: none if it turns."""

    trip_id: str
    way: str
    uses: tuple[Use, ...]

    @property
    def start(self) -> float:
        return min(use.start for use in self.uses)

    @property
    def end(self) -> float:
        return max(use.end for use in self.uses)

    def later(self, delay: float) -> "Passage":
        return self._replace(uses=tuple(Use(at, start + delay, end + delay) for at, start, end in self.uses))


class Site:
    """The bottleneck on a scenario's tracks. `stations` are the single track's, each with its km."""

    def __init__(self, scenario: Scenario, bottleneck: Bottleneck) -> None:
        self.bottleneck, self._tracks = bottleneck, scenario.tracks
        self._km: dict[Track, float] = {}
        for trip in scenario.trips.values():
            for one, other in pairwise(calls(trip)):
                track, km = frozenset((one.station_id, other.station_id)), other.distance_km - one.distance_km
                self._km[track] = min(km, self._km.get(track, math.inf))
        self.stations: dict[str, float] = {}
        if isinstance(place := bottleneck.place, SingleTrack):
            self.stations = self._line(scenario, place)
        else:
            self._require_neighbours(scenario, place)

    def restricts(self, passage: Passage) -> bool:
        return passage.start < self.bottleneck.end and passage.end > self.bottleneck.start

    def watches(self, passage: Passage) -> bool:
        """Trains are kept apart for longer, or all that wait for the end would set off at once."""
        until = self.bottleneck.end + self.bottleneck.max_delay
        return passage.start <= until and passage.end > self.bottleneck.start

    def is_closed(self, passage: Passage) -> bool:
        place = self.bottleneck.place
        closed = place.layout.closed_route_ids if isinstance(place, ReducedJunction) else ()
        return passage.way in closed and self.restricts(passage)

    def visits(self, trip: Trip) -> list[list[Passage]]:
        """For each time that the trip comes through, the ways that it could take, the usual one first."""
        if isinstance(place := self.bottleneck.place, ReducedJunction):
            return list(self._at_junction(trip, place))
        uses = tuple(use for use in self._legs(trip) if set(use.place) <= self.stations.keys())
        if not uses:
            return []
        order = list(self.stations)
        ends = {order[-1 if order.index(use.place[0]) < order.index(use.place[1]) else 0] for use in uses}
        is_one_run = len(ends) == 1 and len({use.place for use in uses}) == len(uses)
        return [[Passage(trip.id, ends.pop() if is_one_run else "", uses)]]

    def _at_junction(self, trip: Trip, junction: ReducedJunction) -> Iterator[list[Passage]]:
        legs = list(self._legs(trip))
        way = [None, trip.origin_id, *(leg.place[1] for leg in legs), None]
        routes = {(each.from_station_id, each.to_station_id): each.route_ids for each in junction.movements}
        for n, time in enumerate([_second(trip.departure), *(leg.end for leg in legs)]):
            if way[n + 1] == junction.station_id and (names := routes.get((way[n], way[n + 2]))):
                yield [_on_route(trip.id, junction.layout.route_by_id[name]).later(time) for name in names]

    def _legs(self, trip: Trip) -> Iterator[Use]:
        """Between two calls, a train is taken to run at an even speed."""
        for (call, following), tracks in zip(pairwise(calls(trip)), self._tracks.of_hops(trip), strict=True):
            if call.station_id != following.station_id:
                way = self._along(call.station_id, tracks)
                leaves, running = (
                    call.departure_offset,
                    max(0, following.arrival_offset - call.departure_offset),
                )
                pace = running / way[following.station_id]
                times = [_second(trip.departure + leaves + pace * km) for km in way.values()]
                yield from (
                    Use(ends, *span) for ends, span in zip(pairwise(way), pairwise(times), strict=True)
                )

    def _along(self, start: str, tracks: Set[Track]) -> dict[str, float]:
        """The stations of a chain of tracks, with their km. A track of unknown length counts as one."""
        way, left = [start], set(tracks)
        while left:
            left.remove(track := next(track for track in left if way[-1] in track))
            way += track - {way[-1]}
        lengths = (self._km.get(frozenset(ends)) or 1.0 for ends in pairwise(way))
        return dict(zip(way, accumulate(lengths, initial=0.0), strict=True))

    def _line(self, scenario: Scenario, track: SingleTrack) -> dict[str, float]:
        one, other = track.from_station_id, track.to_station_id
        require_known("single_track", "from_station_id", one, scenario.stations)
        require_known("single_track", "to_station_id", other, scenario.stations)
        if not (section := self._tracks.section(one, other)):
            raise InputError(f"single_track: the timetable has no line from {one!r} to {other!r}")
        return self._along(one, section)

    def _require_neighbours(self, scenario: Scenario, junction: ReducedJunction) -> None:
        here = junction.station_id
        require_known("junction", "station_id", here, scenario.stations)
        near = sorted({each for ends in self._tracks.sections if here in ends for each in ends} - {here})
        for n, movement in enumerate(junction.movements):
            for station_id in (movement.from_station_id, movement.to_station_id):
                if station_id is not None and station_id not in near:
                    raise InputError(
                        f"junction: movements[{n}]: {station_id!r} is no neighbour of {here!r}, "
                        f"which has {', '.join(map(repr, near)) or 'none'}"
                    )


def _on_route(trip_id: str, route: Route) -> Passage:
    uses = (Use((held.section_id,), held.start, held.end) for held in route.occupations)
    return Passage(trip_id, route.id, tuple(uses))


def _second(instant: float) -> float:
    return float(math.floor(instant + 0.5))


def on_the_line(situation: Situation) -> list[Trip]:
    """The trips that need a path. One for an empty run that has left without units needs none."""
    return [
        trip
        for trip in situation.running_order
        if trip.kind is TripKind.SERVICE
        or (
            trip.kind is TripKind.EMPTY
            and (situation.previous.get(trip.id) or not situation.has_departed(trip))
        )
    ]


def fixed_trip_ids(situation: Situation) -> set[str]:
    """Those that have departed, and those that a blockage has cut or turned, with the trips that hold them.

    A report about a cut trip would change how recovery cuts and turns the others.
    """
    unheld, reported = situation.day.unheld, situation.reports.trips
    fixed = {trip.id for trip in situation.departed} | unheld.whole_of.keys()
    for trip in reported.values():
        following = unheld.trips[trip.id].next_trip_id if trip.id in unheld.trips else None
        if following != trip.next_trip_id:
            fixed.update(filter(None, (trip.id, following, trip.next_trip_id)))
    fixed.update(t.next_trip_id for t in unheld.trips.values() if t.next_trip_id and t.id in unheld.whole_of)
    for trip in reversed(situation.running_order):
        is_held = trip.departure > unheld.trips[trip.id].departure
        if trip.id in fixed and is_held and trip.id in situation.trip_before:
            fixed.add(situation.trip_before[trip.id].id)
    return fixed
