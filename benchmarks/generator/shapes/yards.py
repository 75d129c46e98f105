"""Sends units with nothing to do for hours to a yard, and books one of them into its workshop."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

from benchmarks.generator.diagrams import Stay, stays
from benchmarks.generator.roster import Units
from benchmarks.generator.shapes.network import Network
from benchmarks.generator.timetable import HOUR, MIDNIGHT, MINUTE
from turnback.railway import EmptyRoute, Maintenance, Scenario, Trip, TripKind, by_id

LONG_STAY, WAIT_FOR_COMPANY, WORKSHOP_TIME = 3 * HOUR, 40 * MINUTE, 3 * HOUR
EMPTY_KM_A_MINUTE = 0.6


def empty_routes(network: Network) -> Iterator[EmptyRoute]:
    for yard, place, minutes in network.empty_legs:
        for origin, destination in ((yard, place), (place, yard)):
            yield EmptyRoute(
                f"{origin}-{destination}".replace(" ", ""),
                origin,
                destination,
                minutes * MINUTE,
                round(minutes * EMPTY_KM_A_MINUTE, 1),
                max_units=network.max_units,
                first_departure=MIDNIGHT + (network.first_hour - 1.5) * HOUR,
            )


def with_stabling(scenario: Scenario, network: Network) -> Scenario:
    """A unit for which no path is free stays at its station."""
    yard_of = {leg.place: leg.yard for leg in network.empty_legs if leg.place in network.places}
    paths, units = _Paths(scenario), dict(scenario.units)
    for stay in sorted(stays(scenario)):
        yard = yard_of.get(stay.station_id)
        if yard is None or stay.end - stay.start < LONG_STAY:
            continue
        if paths.stable(stay, yard) and stay.start == -math.inf:
            units[stay.unit_id] = replace(units[stay.unit_id], station_id=yard)
    return replace(scenario, units=by_id(units.values()), plan={**scenario.plan, **paths.trains})


def with_workshop_visit(scenario: Scenario, network: Network) -> Scenario:
    """For the first unit that comes into a yard after the morning peak and can be spared for long enough."""
    for stay in sorted(stays(scenario)):
        margin = scenario.stations[stay.station_id].transfer_time
        has_time = stay.start > MIDNIGHT + 8 * HOUR and stay.end - stay.start >= WORKSHOP_TIME + 3 * margin
        if stay.station_id in network.yards and has_time:
            booking = Maintenance(stay.station_id, stay.start + 2 * margin, WORKSHOP_TIME)
            unit = replace(scenario.units[stay.unit_id], maintenance=booking)
            plan = {**scenario.plan, f"workshop/{unit.id}": (unit.id,)}
            return replace(scenario, units=by_id({**scenario.units, unit.id: unit}.values()), plan=plan)
    return scenario


class _Paths:
    """The paths for empty runs, and the `trains` that have been put on them."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self.trains: dict[str, Units] = {}
        self._between: dict[tuple[str, str], list[Trip]] = defaultdict(list)
        for trip in scenario.all_trips.values():
            if trip.kind is TripKind.EMPTY:
                self._between[trip.origin_id, trip.destination_id].append(trip)

    def stable(self, stay: Stay, yard: str) -> bool:
        """Books the runs to the yard and back, or the one that the day's first or last stay needs."""
        transfer = self._scenario.stations[stay.station_id].transfer_time
        ready, wanted, runs = stay.start + transfer, stay.end - transfer, []
        if ready > -math.inf:
            away = self._between[stay.station_id, yard]
            runs.append(self._best(stay, (p for p in away if 0 <= p.departure - ready <= WAIT_FOR_COMPANY)))
        if wanted < math.inf:
            back = reversed(self._between[yard, stay.station_id])
            runs.append(self._best(stay, (p for p in back if 0 <= wanted - p.arrival <= WAIT_FOR_COMPANY)))
        if None in runs:
            return False
        for path in filter(None, runs):
            self.trains[path.id] = (*self.trains.get(path.id, ()), stay.unit_id)
        return True

    def _best(self, stay: Stay, paths: Iterable[Trip]) -> Trip | None:
        """A train that the unit can join, or else the free path that leaves most time for others to."""
        usable = [path for path in paths if self._can_take(path, stay.unit_id)]
        return next((path for path in usable if path.id in self.trains), usable[-1] if usable else None)

    def _can_take(self, path: Trip, unit_id: str) -> bool:
        train, type_of = self.trains.get(path.id, ()), self._scenario.type_of
        return len(train) < path.max_units and all(type_of[unit_id].accepts(type_of[u]) for u in train)
