"""Finds the stations and trips of a scenario that a run's events name."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from itertools import groupby, pairwise
from typing import NamedTuple

from turnback.formats.tods.runs import RunEvent
from turnback.railway import Scenario, Trip, TripKind
from turnback.railway.model.calls import calls, stations_called_at
from turnback.railway.model.empty_runs import path_id


class Stretch(NamedTuple):
    """A trip from one of its calls to a later one."""

    trip: Trip
    first: int
    last: int


class _End(NamedTuple):
    """Where and when a hop between two calls begins, or ends."""

    station_id: str
    time: float
    is_midway: bool


def service_days(scenario: Scenario) -> list[date]:
    """Those of the feed that it came from. None if it came from no feed."""
    return sorted({trip.gtfs.service_date for trip in scenario.trips.values() if trip.gtfs})


def legs_by_run(scenario: Scenario) -> dict[tuple[str, date, str], list[Trip]]:
    """A feed's trip is several of the scenario's where its train splits or joins, or changes drivers."""
    found = defaultdict(list)
    for trip in sorted(scenario.trips.values(), key=lambda trip: trip.departure):
        if trip.gtfs:
            found[trip.gtfs.run].append(trip)
    return dict(found)


def onward_id(leg: Trip) -> str:
    """That of the leg that follows a relief."""
    return f"{leg.id}/{leg.destination_id}"


class Matcher:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self._stations = {station_id: station_id for station_id in scenario.stations}
        for station in scenario.stations.values():
            self._stations |= dict.fromkeys(station.gtfs_stop_ids, station.id)
        self._runs: dict[tuple[str, date], list[list[Trip]]] = defaultdict(list)
        for (feed_id, day, _), legs in legs_by_run(scenario).items():
            self._runs[feed_id, day].append(legs)
            for leg in legs:
                stop_ids = leg.gtfs.stop_ids if leg.gtfs else ()
                self._stations |= zip(stop_ids, stations_called_at(leg), strict=False)

    def station(self, event: RunEvent, side: str) -> str | None:
        """At its "start" or its "end"."""
        return self._stations.get(event.row.id(f"{side}_location"))

    def legs(self, event: RunEvent) -> Sequence[Trip]:
        """Of trips that run at a headway, the one that is nearest in time."""
        trip_id, trips = event.row["trip_id"], self.scenario.all_trips
        if runs := self._runs.get((trip_id, event.day)):
            return min(
                runs, key=lambda its: abs(its[0].departure - event.start) + abs(its[-1].arrival - event.end)
            )
        names = trip_id, path_id(trip_id, 1), path_id(f"{trip_id}@{event.day}", 1)
        legs = [trips[name] for name in names if name in trips and trips[name].kind is not TripKind.WORKSHOP][
            :1
        ]
        while legs and legs[-1].next_trip_id == onward_id(legs[-1]):
            legs.append(trips[onward_id(legs[-1])])
        return legs

    def stretches(self, event: RunEvent) -> list[Stretch]:
        """What the event covers of each leg of its trip."""
        hops, starts, ends = list[tuple[Trip, int]](), list[_End](), list[_End]()
        for leg in self.legs(event):
            for n, (one, other) in enumerate(pairwise(calls(leg))):
                hops.append((leg, n))
                starts.append(_End(one.station_id, leg.departure + one.departure_offset, n > 0))
                ends.append(_End(other.station_id, leg.departure + other.arrival_offset, n < len(leg.stops)))
        if not hops:
            return []
        span = starts[0].time, ends[-1].time
        first, last = self._hop(event, "start", starts, span), self._hop(event, "end", ends, span)
        if first is None or last is None:
            return []
        if last < first:
            raise event.row.refusal("end_location", "a later call of the trip than start_location")
        by_leg = (list(its) for _, its in groupby(hops[first : last + 1], key=lambda hop: hop[0].id))
        return [Stretch(its[0][0], its[0][1], its[-1][1] + 1) for its in by_leg]

    def _hop(self, event: RunEvent, side: str, ends: list[_End], span: tuple[float, float]) -> int | None:
        """None if the event lies in a part of the feed's trip that runs within another train."""
        station_id, is_start = self.station(event, side), side == "start"
        time = event.start if is_start else event.end
        is_midway = event.row.code(f"{side}_mid_trip") == 1
        if there := [n for n, end in enumerate(ends) if end.station_id == station_id]:
            there = [n for n in there if is_midway or not ends[n].is_midway] or there
            # A loop may call there twice within a minute, and then the longer stretch is taken.
            return min(there if is_start else there[::-1], key=lambda n: abs(ends[n].time - time))
        if is_midway:
            if span[0] < time < span[1]:
                raise event.row.refusal(f"{side}_location", "a stop at which the trip calls")
            if (time >= span[1]) == is_start:
                return None
        return 0 if is_start else len(ends) - 1
