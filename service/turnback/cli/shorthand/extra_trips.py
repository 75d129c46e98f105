"""The trip that the verb `extra` stands for. What is not typed comes from one that goes the same way."""

from collections.abc import Iterator
from dataclasses import replace

from turnback.cli.shorthand.parsing import amount, misworded, named_and_plain, whole_number
from turnback.cli.shorthand.vocabulary import Vocabulary
from turnback.formats.words import counted
from turnback.railway import Incident, InputError, Stop, Trip, TripAdded, TripKind
from turnback.railway.model.calls import part_of, stations_called_at


class ExtraVerb:
    _words: Vocabulary
    instant: float
    notes: list[str]

    def extra(
        self, trip_id: str, origin: str, destination: str, time: str, *terms: str
    ) -> Iterator[Incident]:
        words, (named, plain) = self._words, named_and_plain("extra", terms, ("seats", "km", "line", "next"))
        if plain[1:]:
            raise misworded("extra")
        if trip_id in words.reports.timetable.whole:
            raise InputError(f"there is a trip {trip_id!r} already; give the extra one an id of its own")
        ends, departure = (words.station(origin), words.station(destination)), self._departure(time)
        arrival = words.instant("the arrival", plain[0], after=departure) if plain else None
        if arrival is not None and arrival <= departure:
            raise InputError(f"the arrival, {words.when(arrival)}, is not after {words.when(departure)}")
        line, km = words.line(named["line"]) if "line" in named else None, named.get("km")
        trip = self._trip(trip_id, ends, departure, arrival, None if km is None else amount(km, "km"), line)
        trip = replace(trip, demand=whole_number(named.get("seats", "0"), "seats"))
        if "next" in named:
            following = words.reports.timetable.whole.get(next_id := words.trip(named["next"]))
            reverses = following is None or words.scenario.tracks.reverses(trip, following)
            trip = replace(trip, next_trip_id=next_id, reverses=reverses)
        self.notes.append(
            f"{trip_id} leaves {words.label(ends[0])} on {words.when(departure)}, and reaches "
            f"{words.label(ends[1])} on {words.when(trip.arrival)}: {trip.distance_km:,.4g} km, "
            f"{counted(len(trip.stops), 'stop')} on the way, {counted(trip.demand, 'seat')} wanted."
        )
        yield TripAdded(trip)

    def _departure(self, time: str) -> float:
        departure, when = self._words.instant("the departure", time, after=self.instant), self._words.when
        if departure < self.instant:
            self.notes.append(f"{when(departure)} has passed, so it gets no units; `correct` says what ran.")
        return departure

    def _trip(
        self,
        trip_id: str,
        ends: tuple[str, str],
        departure: float,
        arrival: float | None,
        km: float | None,
        line: str | None,
    ) -> Trip:
        ways = list(self._same_way(*ends))
        like = min(
            ways, key=lambda t: (line not in (None, t.line), abs(t.departure - departure)), default=None
        )
        if like is None:
            if arrival is None or km is None:
                one, other = map(self._words.label, ends)
                raise InputError(f"no trip runs from {one} to {other}, so give the arrival and km=N")
            return Trip(trip_id, *ends, departure, arrival, km, line=line or "")
        self.notes.append(f"Its calls and limits are those of {like.label}.")
        arrival = departure + like.arrival - like.departure if arrival is None else arrival
        km = like.distance_km if km is None else km
        return Trip(
            trip_id,
            *ends,
            departure,
            arrival,
            km,
            max_units=like.max_units,
            max_length_m=like.max_length_m,
            line=like.line if line is None else line,
            stops=tuple(_scaled(like, arrival - departure, km)),
            min_length_m=like.min_length_m,
            facing=like.facing,
            arrival_facing=like.arrival_facing,
            speed_kmh=like.speed_kmh,
        )

    def _same_way(self, origin_id: str, destination_id: str) -> Iterator[Trip]:
        """The part of each trip that lies between the two."""
        for trip in self._words.reports.timetable.whole.values():
            stations = stations_called_at(trip)
            if trip.kind is TripKind.SERVICE and origin_id in stations:
                first = stations.index(origin_id)
                if destination_id in stations[first + 1 :]:
                    if trip.locomotives:
                        raise InputError(
                            "an extra hauled train needs its locomotives, so report it in a file"
                        )
                    yield part_of(trip, first, stations.index(destination_id, first + 1))


def _scaled(like: Trip, seconds: float, km: float) -> Iterator[Stop]:
    slower, further = seconds / (like.arrival - like.departure), km / (like.distance_km or 1.0)
    for station_id, arrives, leaves, distance in like.stops:
        times = (min(float(round(offset * slower)), seconds) for offset in (arrives, leaves))
        yield Stop(station_id, next(times), next(times), min(distance * further, km))
