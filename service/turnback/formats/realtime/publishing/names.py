"""The feed's ids for what its timetable does not list: an extra trip, and a call off a trip's way."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise

from turnback.formats.realtime.catalogue import Catalogue
from turnback.railway import GtfsRef, Trip
from turnback.railway.model.calls import stations_called_at


class FeedNames:
    """In a scenario that came from no feed, the ids are the scenario's own, and a line is a route."""

    def __init__(self, catalogue: Catalogue) -> None:
        self._catalogue = catalogue
        self._imported = [trip for trip in catalogue.scenario.trips.values() if _is_imported(trip)]
        self._taken = {*catalogue.runs, *catalogue.patterns}
        self._given: set[tuple[str, object]] = set()

    def is_listed(self, trip: Trip) -> bool:
        """Whether the feed's timetable has the trip."""
        return trip.id in self._catalogue.scenario.trips and (_is_imported(trip) or not self._imported)

    def of_extra(self, trip: Trip) -> GtfsRef:
        catalogue, ref = self._catalogue, self._catalogue.ref(trip)
        day = ref.service_date if trip.gtfs else min(ref.service_date, catalogue.days[-1])
        if trip.id in catalogue.scenario.trips:
            return GtfsRef(trip.id, day, route_id=self.route_id(trip))
        return self.unused(GtfsRef(ref.trip_id or trip.id, day, route_id=self.route_id(trip)))

    def unused(self, ref: GtfsRef) -> GtfsRef:
        """With a trip id that no trip of the timetable has, and no other extra one of its day."""
        trip_id = ref.trip_id
        while trip_id in self._taken or (trip_id, ref.service_date) in self._given:
            trip_id += "+"
        self._given.add((trip_id, ref.service_date))
        return GtfsRef(trip_id, ref.service_date, route_id=ref.route_id, direction_id=ref.direction_id)

    def route_id(self, trip: Trip) -> str:
        """Its own, or that of the trip which is most like it: of its line, and then by its stations."""
        if trip.gtfs and trip.gtfs.route_id:
            return trip.gtfs.route_id
        stations = set(stations_called_at(trip))

        def likeness(other: Trip) -> tuple[bool, int]:
            return other.line == trip.line, len(stations.intersection(stations_called_at(other)))

        like = max(self._imported, key=likeness, default=trip)
        return like.gtfs.route_id if like.gtfs else trip.line

    def stop_ids(self, trip: Trip) -> Iterator[str]:
        """For each call, the stop that most trains use in its direction. Empty where the feed has none."""
        stations = stations_called_at(trip)
        if trip.gtfs and len(trip.gtfs.stop_ids) == len(stations):
            yield from trip.gtfs.stop_ids
            return
        for before, here, after in zip([None, *stations], stations, [*stations[1:], None], strict=False):
            ways = (None, here, after), (before, here, None), (None, here, None)
            used = next((self._stops[way] for way in ways if way in self._stops), None)
            yield used.most_common(1)[0][0] if used else self._unserved(here)

    def _unserved(self, station_id: str) -> str:
        known = self._catalogue.scenario.stations[station_id].gtfs_stop_ids
        return known[0] if known else "" if self._stops else station_id

    @cached_property
    def _stops(self) -> dict[tuple[str | None, str, str | None], Counter[str]]:
        """By station, with the one before it, the one after it, or neither."""
        used: dict[tuple[str | None, str, str | None], Counter[str]] = defaultdict(Counter)
        ways = Counter((*stations_called_at(t), *self._catalogue.ref(t).stop_ids) for t in self._with_stops())
        for way, count in ways.items():
            stations, stop_ids = way[: len(way) // 2], way[len(way) // 2 :]
            for (one, left), (other, reached) in pairwise(zip(stations, stop_ids, strict=True)):
                for after in other, None:
                    used[None, one, after][left] += count
                for before in one, None:
                    used[before, other, None][reached] += count
        return dict(used)

    def _with_stops(self) -> Iterator[Trip]:
        return (t for t in self._imported if len(self._catalogue.ref(t).stop_ids) == len(t.stops) + 2)


def _is_imported(trip: Trip) -> bool:
    return bool(trip.gtfs and trip.gtfs.trip_id)
