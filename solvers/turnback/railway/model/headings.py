"""Which end of a unit leads on a trip, as far as the timetable shows it.

A train that runs on without reversing keeps the same cab in front. So the timetable's ways give each
track two headings that agree all over the railway, unless a loop or a triangle can turn a unit round.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from turnback.railway.model.calls import stations_called_at
from turnback.railway.model.scenario import Scenario
from turnback.railway.model.timetable import Trip
from turnback.railway.model.tracks import Step


class Heading(NamedTuple):
    """Equal where the same cab leads. Those of different `network`s cannot be compared."""

    network: Step
    is_along: bool

    @property
    def opposite(self) -> "Heading":
        return Heading(self.network, not self.is_along)


class Headings:
    """Get it with `scenario.cached(Headings)`."""

    def __init__(self, scenario: Scenario) -> None:
        self._tracks, self._hops = scenario.tracks, dict[Step, list[Step]]()
        self._same_cab: dict[Step, set[Step]] = defaultdict(set)
        for one, other in self._run_through(scenario):
            for first, second in ((one, other), (other, one)):
                self._same_cab[first].add(second)
                self._same_cab[_back(first)].add(_back(second))
        self._of_step: dict[Step, Heading | None] = {}
        for step in list(self._same_cab):
            if step not in self._of_step:
                self._spread_from(step)

    def between(self, *station_ids: str) -> Heading | None:
        """Of a train that calls at these in turn. None if it is not known, or changes on the way."""
        found = {self._of_step.get(step) for step in self._steps(station_ids)}
        return found.pop() if len(found) == 1 else None

    def setting_out(self, origin_id: str, destination_id: str) -> Heading | None:
        steps = self._steps((origin_id, destination_id))
        return self._of_step.get(steps[0]) if steps else None

    def _steps(self, station_ids: tuple[str, ...]) -> list[Step]:
        for hop in pairwise(station_ids):
            if hop not in self._hops:
                self._hops[hop] = self._tracks.steps(*hop)
        return [step for hop in pairwise(station_ids) for step in self._hops[hop]]

    def _run_through(self, scenario: Scenario) -> Iterator[tuple[Step, Step]]:
        """Pairs of steps that one cab leads on. A train that goes back the way it came has changed ends."""

        def way(trip: Trip) -> list[Step]:
            return self._steps(tuple(stations_called_at(trip)))

        for trip in scenario.trips.values():
            steps = way(trip)
            yield from ((step, step) for step in steps[:1])
            yield from ((one, other) for one, other in pairwise(steps) if other != _back(one))
            onward = way(scenario.trips[trip.next_trip_id]) if trip.next_trip_id else []
            if steps and onward and onward[0] != _back(steps[-1]):
                yield steps[-1], _back(onward[0]) if trip.reverses else onward[0]

    def _spread_from(self, start: Step) -> None:
        reached, front = {start}, [start]
        while front:
            front += (new := self._same_cab[front.pop()] - reached)
            reached |= new
        can_turn = _back(start) in reached
        for step in reached:
            self._of_step[step] = None if can_turn else Heading(start, True)
            self._of_step[_back(step)] = None if can_turn else Heading(start, False)


def _back(step: Step) -> Step:
    return step[1], step[0]
