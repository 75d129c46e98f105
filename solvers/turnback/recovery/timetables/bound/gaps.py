"""The least that a gap in a trip costs: the service lost, and its passengers' time."""

from functools import cache

from turnback.railway import Situation, Trip, TripKind
from turnback.railway.model.calls import calls, stations_called_at
from turnback.railway.traffic.passengers import LONGEST_DELAY, passengers_of
from turnback.railway.traffic.service import price_of_losing, share_of
from turnback.recovery.timetables.bound.line import Line, is_over


class Gaps:
    def __init__(self, situation: Situation, line: Line) -> None:
        self._situation, self._line = situation, line
        self._leaving = cache(self._trips_that_leave)

    def price(self, trip: Trip, first: int, last: int) -> float:
        """Of a trip's first gap, between these places among its calls."""
        situation, stops = self._situation, calls(trip)
        weights = situation.scenario.policy.weights
        if trip.kind is not TripKind.SERVICE or trip.arrival < situation.now:
            return 0.0
        share = share_of(trip, stops[last].distance_km - stops[first].distance_km, last - first)
        # A part that has left with no units would strand the passengers elsewhere.
        is_run = trip.departure >= situation.now or trip.id in situation.previous
        is_known = is_run and trip.departure + stops[last].departure_offset >= situation.now
        seconds = min(self._delay(trip, first, to) for to in {last, len(stops) - 1}) if is_known else 0.0
        return price_of_losing(weights, share) + weights.passenger_minute * passengers_of(trip) * seconds / 60

    def _delay(self, trip: Trip, first: int, last: int) -> float:
        """By the best of all other trains, were it to be there just when they are."""
        here, there = calls(trip)[first], calls(trip)[last]
        due, delay = trip.departure + there.arrival_offset, LONGEST_DELAY
        ready = trip.departure + here.departure_offset
        for other, place, onward in self._leaving(here.station_id):
            if other is trip and place == first:
                continue
            if (
                other.departure < due + delay
                and there.station_id in onward
                and not self._is_gone(other, ready)
            ):
                end = place + 1 + onward.index(there.station_id)
                arrival = self._arrival(other, place, end, ready)
                delay = min(delay, max(arrival - due, 0.0))
        return delay

    def _is_gone(self, trip: Trip, ready: float) -> bool:
        return ready >= self._situation.now and is_over(self._situation, trip)

    def _arrival(self, trip: Trip, first: int, last: int, not_before: float) -> float:
        legs, line = self._line.legs(trip)[first:last], self._line
        late = max(not_before - legs[0].departure, 0.0)
        for leg in legs:
            if leg.departure + late >= self._situation.now:
                late = line.earliest(leg, leg.departure + late) - leg.departure
        return legs[-1].departure + late + legs[-1].runs - legs[-1].skew

    def _trips_that_leave(self, station_id: str) -> list[tuple[Trip, int, list[str]]]:
        """Each with the place of the call, and the stations after it."""
        found = []
        for trip in self._situation.reports.trips.values():
            stations = stations_called_at(trip) if trip.kind is TripKind.SERVICE else []
            found += [(trip, n, stations[n + 1 :]) for n, at in enumerate(stations[:-1]) if at == station_id]
        return found
