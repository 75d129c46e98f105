"""The trains that a plan runs, as a driver meets them."""

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

from turnback.railway.events.situation import Situation
from turnback.railway.model.calls import calls
from turnback.railway.model.duties import Leg, LegKind
from turnback.railway.model.plan import Plan
from turnback.railway.model.timetable import Trip, TripKind, held_until

# Instants go through messages, which round them.
TOLERANCE = 0.002


class Run(NamedTuple):
    """A trip at the times to which it is held, with the types of its units.

    For a bound, a run stands for several: it may leave up to `slack` seconds later without arriving later,
    and unless it `is_certain` it may not run at all.
    """

    trip: Trip
    type_ids: frozenset[str] = frozenset()
    slack: float = 0.0
    is_certain: bool = True

    @property
    def departure(self) -> float:
        return self.trip.departure + self.slack


class Journey(NamedTuple):
    """A leg with its places and times. It `boards_at_origin` of its trip, or `ends_with_trip`."""

    leg: Leg
    origin_id: str
    departure: float
    destination_id: str
    arrival: float
    run: Run | None = None
    boards_at_origin: bool = False
    ends_with_trip: bool = False

    @property
    def is_drive(self) -> bool:
        return self.leg.kind is LegKind.DRIVE


class Service:
    """`runs` are by trip id, past ones included. The situation is as it is run."""

    def __init__(self, situation: Situation, runs: Mapping[str, Run]) -> None:
        self.situation, self.scenario, self.runs = situation, situation.scenario, runs
        self.policy = situation.scenario.policy

    @classmethod
    def under(cls, situation: Situation, plan: Plan) -> "Service":
        trips, units, holds, runs = situation.trips, situation.units, plan.holds, {}
        types: dict[tuple[str, ...], frozenset[str]] = {}
        for trip_id, train in plan.items():
            if (trip := trips.get(trip_id)) and trip.kind is not TripKind.WORKSHOP:
                if train not in types:
                    types[train] = frozenset(units[u].type_id for u in train if u in units)
                runs[trip_id] = Run(
                    held_until(trip, holds[trip_id]) if trip_id in holds else trip, types[train]
                )
        return cls(situation, runs)

    @cached_property
    def to_drive(self) -> Mapping[str, Run]:
        """Those that have not left, in running order before any hold."""
        runs = self.runs
        return {trip.id: runs[trip.id] for trip in self.situation.remaining if trip.id in runs}

    def journey(self, leg: Leg) -> Journey | None:
        """None if there is no such train or taxi."""
        if leg.kind is LegKind.TAXI:
            return self._by_taxi(leg)
        if (run := self.runs.get(leg.trip_id or "")) is None:
            return None
        if leg.kind is LegKind.RIDE:
            return _ride(leg, run)
        trip = run.trip
        return Journey(leg, trip.origin_id, run.departure, trip.destination_id, trip.arrival, run, True, True)

    def onward(self, run: Run) -> Run | None:
        """The run as which its train goes on."""
        following = self.runs.get(run.trip.next_trip_id or "")
        return following if following and following.departure >= run.trip.arrival else None

    def bound_for(self, run: Run) -> Run | None:
        """The run that its driver must drive next, as the train goes on from no relief station."""
        if self.scenario.stations[run.trip.destination_id].may_relieve or not run.is_certain:
            return None
        following = self.onward(run)
        return (
            following if following and following.is_certain and following.trip.id in self.to_drive else None
        )

    def _by_taxi(self, leg: Leg) -> Journey | None:
        origin_id, destination_id = leg.origin_id or "", leg.destination_id or ""
        seconds = self.scenario.taxi_times.get((origin_id, destination_id))
        if seconds is None or leg.departure is None:
            return None
        return Journey(leg, origin_id, leg.departure, destination_id, leg.departure + seconds)


def _ride(leg: Leg, run: Run) -> Journey | None:
    stops = calls(run.trip)
    boardings = [n for n, call in enumerate(stops) if call.station_id == leg.origin_id][leg.visit :]
    later = range(boardings[0] + 1, len(stops)) if boardings else ()
    if (last := next((n for n in later if stops[n].station_id == leg.destination_id), None)) is None:
        return None
    on, off = stops[boardings[0]], stops[last]
    ends_with_trip = last == len(stops) - 1
    arrival = run.trip.arrival if ends_with_trip else run.trip.departure + off.arrival_offset
    departure = run.departure + on.departure_offset
    return Journey(
        leg, on.station_id, departure, off.station_id, arrival, run, not boardings[0], ends_with_trip
    )
