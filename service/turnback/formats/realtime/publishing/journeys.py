"""The day under a plan as passengers meet it: each of the feed's trips, and which of its calls are made."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from typing import NamedTuple

from turnback.formats.messages.running_days import DayUnder
from turnback.formats.realtime.catalogue import Catalogue
from turnback.formats.realtime.publishing.names import FeedNames
from turnback.railway import GtfsRef, Trip, TripKind
from turnback.railway.model.calls import between, stations_called_at
from turnback.railway.model.timetable import running_order


class Times(NamedTuple):
    arrival: float
    departure: float


class Call(NamedTuple):
    """As scheduled. `sequence` is None where the feed's own number is not known."""

    station_id: str
    stop_id: str
    sequence: int | None
    due: Times


class Kind(Enum):
    SCHEDULED = auto()
    DIVERTED = auto()
    EXTRA = auto()
    REST = auto()
    """What runs of a trip beyond a gap. Under the trip's own id, it would seem to run through the gap."""


@dataclass
class Journey:
    """`made` has the times of the calls that are made, by their place. `trips` are the scenario's, whole."""

    ref: GtfsRef
    kind: Kind
    trips: Sequence[Trip]
    calls: Sequence[Call]
    made: dict[int, Times] = field(default_factory=dict)
    unit_id: str = ""
    rests: list["Journey"] = field(default_factory=list)

    @property
    def ends(self) -> float:
        """When it has arrived, and is due to have."""
        made = (times.arrival for each in (self, *self.rests) for times in each.made.values())
        return max([self.calls[-1].due.arrival, *made])

    @property
    def is_as_scheduled(self) -> bool:
        on_time = all(self.made.get(place) == call.due for place, call in enumerate(self.calls))
        return on_time and self.kind is Kind.SCHEDULED


@dataclass
class _Stretch:
    """Calls that a passenger can ride through."""

    unit_id: str
    made: dict[int, Times]


class Journeys:
    def __init__(self, day: DayUnder) -> None:
        self._day, self._timetable = day, day.situation.reports.timetable
        self._catalogue = Catalogue(day.situation.scenario)
        self.names = FeedNames(self._catalogue)
        self._covered = {trip.id: trip for trip in day.trips() if day.plan.get(trip.id)}

    def __iter__(self) -> Iterator[Journey]:
        """By scheduled departure, each followed by its rests. Empty runs carry nobody, and are left out."""
        for legs in self._runs():
            journey = self._journey(legs)
            yield from (journey, *journey.rests)

    def _runs(self) -> Iterable[list[Trip]]:
        """The import cuts a trip into legs where its train splits or joins. Here it is one again."""
        runs: dict[object, list[Trip]] = defaultdict(list)
        scheduled = {**self._catalogue.scenario.trips, **self._timetable.added}
        for trip in sorted(scheduled.values(), key=running_order):
            if trip.kind is TripKind.SERVICE:
                runs[self._catalogue.ref(trip).run if self.names.is_listed(trip) else trip.id].append(trip)
        return runs.values()

    def _journey(self, legs: Sequence[Trip]) -> Journey:
        routed = [self._timetable.whole[leg.id] for leg in legs]
        way, starts = self._way(routed)
        stretches = self._stretches(routed, starts)
        if not self.names.is_listed(legs[0]):
            journey = Journey(self.names.of_extra(legs[0]), Kind.EXTRA, legs, way)
        else:
            journey = Journey(self._catalogue.ref(legs[0]), Kind.SCHEDULED, legs, way)
            if routed != legs:
                stretches = self._reroute(journey, stretches)
        if stretches:
            journey.made, journey.unit_id = stretches[0].made, stretches[0].unit_id
        journey.rests = [self._rest(journey, stretch) for stretch in stretches[1:]]
        if journey.kind is Kind.DIVERTED:
            # It has no stops but those that it lists.
            journey.calls = [journey.calls[place] for place in journey.made]
            journey.made = dict(enumerate(journey.made.values()))
        return journey

    def _way(self, legs: Sequence[Trip]) -> tuple[list[Call], list[int]]:
        """The calls, and the place of each leg's first. Where two legs meet, they share one."""
        way: list[Call] = []
        starts = []
        for leg in legs:
            numbers = leg.gtfs.stop_sequences if leg.gtfs else ()
            own = [
                Call(station_id, stop_id, numbers[n] if len(numbers) == len(leg.stops) + 2 else None, due)
                for n, (station_id, stop_id, due) in enumerate(
                    zip(stations_called_at(leg), self.names.stop_ids(leg), _times(leg), strict=True)
                )
            ]
            if way and way[-1].station_id == leg.origin_id:
                own[0] = own[0]._replace(due=Times(way.pop().due.arrival, leg.departure))
            starts.append(len(way))
            way += own
        return way, starts

    def _stretches(self, legs: Sequence[Trip], starts: Sequence[int]) -> list[_Stretch]:
        found: list[_Stretch] = []
        for leg, start in zip(legs, starts, strict=True):
            for part, first in self._parts(leg):
                made, last = dict(enumerate(_times(part), start + first)), found[-1].made if found else {}
                if (came := last.get(start + first)) and came.arrival <= part.departure:
                    last |= made | {start + first: Times(came.arrival, part.departure)}
                else:
                    found.append(_Stretch(self._day.plan[part.id][0], made))
        return found

    def _parts(self, whole: Trip) -> Iterator[tuple[Trip, int]]:
        """Those that have units, each with the place of its first call in the whole trip."""
        if not (reported := self._timetable.trips.get(whole.id)):
            return
        start, _ = between(whole, reported.origin_id, None)
        for part_id, first, _ in self._day.situation.day.cuts.spans(reported):
            if part := self._covered.get(part_id):
                # A part may be shortened in its turn.
                yield part, stations_called_at(whole).index(part.origin_id, start + first)

    def _reroute(self, journey: Journey, stretches: list[_Stretch]) -> list[_Stretch]:
        """A trip that keeps to its scheduled way is still that trip, late or with calls left out."""
        scheduled, _ = self._way(journey.trips)
        to_come = iter(enumerate(scheduled))
        places = {
            old: next((new for new, call in to_come if call.station_id == journey.calls[old].station_id), -1)
            for old in sorted({place for stretch in stretches for place in stretch.made})
        }
        if -1 in places.values():
            journey.kind = Kind.DIVERTED
            return stretches
        journey.calls = scheduled
        return [replace(each, made={places[n]: t for n, t in each.made.items()}) for each in stretches]

    def _rest(self, journey: Journey, stretch: _Stretch) -> Journey:
        way, ref = [journey.calls[place] for place in stretch.made], journey.ref
        trip_id = "+".join(filter(None, [ref.trip_id, ref.start_time, way[0].station_id]))
        ref = self.names.unused(replace(ref, trip_id=trip_id, route_id=self.names.route_id(journey.trips[0])))
        made = dict(enumerate(stretch.made.values()))
        return Journey(ref, Kind.REST, journey.trips, way, made, stretch.unit_id)


def _times(trip: Trip) -> list[Times]:
    """A report may bring the arrival forward, past stops that move with the departure. They then close up."""
    running, share = trip.arrival - trip.departure, 1.0
    if trip.stops and (last := trip.stops[-1].departure_offset) > running:
        share = running / last * len(trip.stops) / (len(trip.stops) + 1)
    stops = (
        Times(trip.departure + share * stop.arrival_offset, trip.departure + share * stop.departure_offset)
        for stop in trip.stops
    )
    return [Times(trip.departure, trip.departure), *stops, Times(trip.arrival, trip.arrival)]
