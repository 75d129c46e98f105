"""The integer program: one option for each trip, with conflicts, knock-on delays and the stock of trains."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import copy
from itertools import groupby, product

import numpy as np

from turnback.capacity.bottleneck.conflicts import Rivals
from turnback.capacity.bottleneck.options import Option, slack
from turnback.capacity.bottleneck.problem import Problem, passengers
from turnback.mip import Deadline, Model, Solution, solve, times
from turnback.railway import Trip, TripKind

# Far below the cost of one passenger's second.
NO_GAIN = 1e-3


class Choice:
    def __init__(self, problem: Problem, free: Mapping[str, list[Option]]) -> None:
        self._situation, self._problem, self._free = problem.untouched, problem, free
        self._model = model = Model()
        self._has_track: list[int] = []
        self._chosen = {o: model.binary(o.cost(problem, o.delay)) for its in free.values() for o in its}
        self._waiting = {
            o: model.variable(passengers(o.trip) / 60, o.leeway) for o in self._chosen if o.leeway
        }
        for options in free.values():
            model.equal(self._sum(options), 1)
        self._keep_links()
        self._count_missing_trains()

    def keep_apart(self, rivals: Rivals) -> None:
        """A party of several trips has a variable that says whether it has the track."""
        row = []
        for party in rivals:
            if len(party) == 1:
                row += self._sum(party[0])
                continue
            self._has_track.append(has_track := self._model.binary())
            row.append((has_track, 1.0))
            for options in party:
                self._model.at_most([*self._sum(options), (has_track, -1.0)], 0)
        self._model.at_most(row, 1)

    def solve(self, deadline: Deadline, below: float) -> tuple[list[Option] | None, float]:
        """The best options found that cost less than `below`, and a bound on the cost of all.

        The relaxation gives the track half to each direction, and branching on options hardly mends that.
        So the directions are settled first, with trips in fractions, and then the trips within them.
        """
        program = self._model.program()
        best = Solution(None, below, -math.inf)

        def improve(without: list[int], share: float) -> float:
            nonlocal best
            allowed = np.ones(len(program.cost), dtype=bool)
            allowed[without] = False
            until = deadline.within(share * deadline.left)
            limit, is_whole = best.objective - NO_GAIN, not without
            found = solve(program.only(allowed), until, below=limit, lean=is_whole, proves=is_whole)
            best = best if found.values is None else found
            return found.bound

        loose = copy(program)
        loose.integer = program.integer.copy()
        loose.integer[list(self._chosen.values())] = False
        directions = solve(loose, deadline.within(0.6 * deadline.left), below=best.objective, lean=True)
        if directions.values is not None:
            improve([column for column in self._has_track if not directions.values[column]], 0.6)
        bound = directions.bound
        if bound < best.objective - NO_GAIN:
            bound = max(bound, improve([], 1.0))
        if best.values is None:
            return None, bound
        return [option for option, column in self._chosen.items() if best.values[column]], bound

    def _sum(self, options: Iterable[Option]) -> list[tuple[int, float]]:
        return times(1.0, (self._chosen[option] for option in dict.fromkeys(options)))

    def _keep_links(self) -> None:
        """Where a train runs two trips, the second is late by all that the turn does not absorb."""
        for trip_id, options in self._free.items():
            if not (next_id := self._situation.trips[trip_id].next_trip_id):
                continue
            following = self._situation.trips[next_id]
            nexts = _by_part(self._free[next_id]) if next_id in self._free else [(following, [])]
            for (part, its), (next_part, others) in product(_by_part(options), nexts):
                spare = slack(self._situation, part, next_part)
                if part.destination_id == next_part.origin_id and spare < self._problem.max_delay:
                    # The row binds only while the next trip runs this way, as a fixed one always does.
                    excuse = self._problem.max_delay - spare if next_id in self._free else 0.0
                    late = [(column, -seconds) for column, seconds in self._delay(others)]
                    runs = times(excuse, (self._chosen[option] for option in others))
                    self._model.at_most([*self._delay(its, spare), *late, *runs], excuse)

    def _delay(self, options: Sequence[Option], spare: float = 0.0) -> list[tuple[int, float]]:
        """In seconds, beyond `spare`."""
        terms = [(self._chosen[o], -spare if o.leeway else max(0.0, o.delay - spare)) for o in options]
        return terms + times(1.0, (self._waiting[option] for option in options if option.leeway))

    def _count_missing_trains(self) -> None:
        changes = defaultdict(list)
        for option, column in self._chosen.items():
            if option in self._waiting:
                self._model.at_most([(self._waiting[option], 1.0), (column, -option.leeway)], 0)
            for station_id, time, lost in self._stock_changes(option):
                changes[station_id].append((time, lost, column))
        price = self._problem.train_price
        for here in changes.values():
            missing = self._model.variable(price, integer=True)
            so_far = [(missing, -1.0)]
            for _, lost, column in sorted(here):
                so_far.append((column, lost))
                if lost > 0:
                    self._model.at_most(so_far, 0)

    def _stock_changes(self, option: Option) -> Iterator[tuple[str, float, int]]:
        """Where and when the option leaves a station with one train less (1) or more (-1) than it had."""
        trip, part, situation = option.trip, option.part, self._situation
        if trip.kind is not TripKind.SERVICE:
            return
        if not part or part.origin_id != trip.origin_id:
            yield trip.origin_id, trip.departure, -1
            if part:
                yield part.origin_id, part.departure, 1
        if not part or part.destination_id != trip.destination_id:
            needed = situation.trips[trip.next_trip_id].departure if trip.next_trip_id else trip.arrival
            yield trip.destination_id, needed, 1
            if part:
                ready = part.arrival + situation.scenario.stations[part.destination_id].transfer_time
                yield part.destination_id, ready, -1


def _by_part(options: Iterable[Option]) -> list[tuple[Trip, list[Option]]]:
    return [(part, list(its)) for part, its in groupby(options, key=lambda option: option.part) if part]
