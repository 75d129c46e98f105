"""The options as a problem for the dispatching engine, in which each train takes one path through its trips.

An option is a branch whose operations make its claims, at fixed times. The engine cannot let one train make
up for another at a station, so each train pays by itself for every start or end in the wrong place.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

from turnback import dispatch
from turnback.capacity.bottleneck.conflicts import Claim, claims
from turnback.capacity.bottleneck.options import Option, slack
from turnback.capacity.bottleneck.passages import Site
from turnback.dispatch.problem import LATEST_TIME
from turnback.errors import LONGEST_BUDGET
from turnback.mip import Deadline
from turnback.railway import Trip, TripKind

# Of those that go through the place. Beyond it the engine gets every second or third, and so on.
MOST_OPTIONS = 1_500
# Of a missing train's price, for one in the wrong place. Another train often makes up for it.
STRAY_SHARE = 1 / 3
# Of the time left. The moves mostly end the search far sooner.
TIME_SHARE = 0.5


class _State(NamedTuple):
    """A train is at a station, `late` by so many seconds from the option that it `came` with, if it ran."""

    station_id: str
    came: Option | None = None
    late: float = 0.0


class _Train:
    """Its operations. Costs are in passenger seconds, and go by an operation's number."""

    def __init__(self) -> None:
        self.operations, self._successors = list[dispatch.Operation](), list[list[int]]()
        self.costs, self.options, self.astray = dict[int, float](), dict[int, Option](), list[int]()

    def add(self, after: Iterable[int], operation: dispatch.Operation | None = None) -> int:
        for n in after:
            self._successors[n].append(len(self.operations))
        self._successors.append(successors := list[int]())
        self.operations.append((operation or dispatch.Operation())._replace(successors=successors))
        return len(self.operations) - 1

    def stray(self, after: Sequence[int], trip: Trip) -> list[int]:
        """A path for an empty run is no train, and leaves none missing."""
        if not after or trip.kind is not TripKind.SERVICE:
            return list(after)
        self.astray.append(n := self.add(after))
        return [n]

    def finish(self, ends: Sequence[int]) -> None:
        """A branch that is too late for all that could follow it is barred."""
        last = self.add(ends)
        for n, successors in enumerate(self._successors[:last]):
            if not successors:
                successors.append(last)
                self.operations[n] = self.operations[n]._replace(start_lb=1, start_ub=0)


class Trains:
    """There is always an answer, since each trip has an option that claims nothing."""

    def __init__(self, site: Site, free: Mapping[str, list[Option]]) -> None:
        self._problem, self._situation, self._free = site.problem, site.problem.untouched, _thinned(free)
        made = list(claims(site, [option for options in self._free.values() for option in options]))
        self._claims, self._resources = defaultdict[Option, list[Claim]](list), _Resources(made)
        for claim in sorted(made, key=lambda claim: claim.start):
            self._claims[claim.option].append(claim)
        before = self._situation.trip_before
        firsts = (key for key in free if key not in before or before[key].id not in free)
        self._trains = [self._train(list(self._trips_from(key))) for key in firsts]

    def solve(self, deadline: Deadline) -> list[list[Option]]:
        """The first answer, which comes whatever the deadline, and the last. Either may truly be cheaper."""
        problem = dispatch.Problem([each.operations for each in self._trains], list(self._objective()))
        options = dispatch.Options(budget=max(TIME_SHARE * deadline.left, 1e-3), moves=len(self._trains) ** 2)
        found: list[dispatch.Answer] = []
        try:
            dispatch.solve(problem, options, on_answer=found.append)
        except dispatch.NoAnswer:
            found.append(dispatch.solve(problem, dispatch.Options(budget=LONGEST_BUDGET, moves=0)))
        return [
            [option for _, k, n in answer.events if (option := self._trains[k].options.get(n))]
            for answer in (found[0], *found[1:][-1:])
        ]

    def _objective(self) -> Iterator[dispatch.Delay]:
        stray = 60 * STRAY_SHARE * self._problem.train_price
        for k, train in enumerate(self._trains):
            for n, cost in (train.costs | dict.fromkeys(train.astray, stray)).items():
                if cost:
                    yield dispatch.Delay(k, n, increment=min(round(cost), LATEST_TIME))

    def _trips_from(self, trip_id: str | None) -> Iterator[Trip]:
        while trip_id is not None and trip_id in self._free:
            yield (trip := self._situation.trips[trip_id])
            trip_id = trip.next_trip_id

    def _train(self, trips: Sequence[Trip]) -> _Train:
        train = _Train()
        states = {_State(trips[0].origin_id): [train.add(())]}
        wanted = [{c.resource for o in self._free[trip.id] for c in self._claims[o]} for trip in trips]
        for k, trip in enumerate(trips, 1):
            later, reached = set[object]().union(*wanted[k:]), defaultdict[_State, list[int]](list)
            for option in self._free[trip.id]:
                for state, (here, away) in self._ways_to(option, states).items():
                    n = train.add([*here, *train.stray(away, trip)])
                    train.options[n], train.costs[n] = option, 60 * option.cost(self._problem, state.late)
                    reached[state].append(self._claim(train, n, option, later))
            states = reached
        train.finish(list(self._ends(train, trips[-1], states)))
        return train

    def _ways_to(
        self, option: Option, states: Mapping[_State, list[int]]
    ) -> dict[_State, tuple[list[int], list[int]]]:
        """By the state that it leads to, the operations that leave the train at its origin, and elsewhere."""
        ways, part = defaultdict[_State, tuple[list[int], list[int]]](lambda: ([], [])), option.part
        for state, numbers in states.items():
            if not part:
                ways[_State(state.station_id)][0].extend(numbers)
            elif (late := self._passed_on(state, part)) <= max(option.delay, option.leeway):
                after = _State(part.destination_id, option, max(late, option.delay))
                ways[after][state.station_id != part.origin_id].extend(numbers)
        return ways

    def _passed_on(self, state: _State, following: Trip | None) -> float:
        if not (following and state.came and state.came.part and state.station_id == following.origin_id):
            return 0.0
        return max(0.0, state.late - slack(self._situation, state.came.part, following))

    def _claim(self, train: _Train, n: int, option: Option, later: set[object]) -> int:
        """The engine lets a train clash with itself, so it waits for the resources that it wants `later`."""
        its, resources = self._claims[option], self._resources
        for start, together in groupby(its, key=lambda claim: claim.start):
            time, uses = resources.time(start), [use for claim in together for use in resources.uses(claim)]
            instant = dispatch.Operation(start_lb=time, start_ub=time)
            n = train.add([train.add([n], instant._replace(resources=uses))], instant)
        if ends := [resources.time(claim.end) for claim in its if claim.resource in later]:
            n = train.add([n], dispatch.Operation(start_lb=max(ends)))
        return n

    def _ends(self, train: _Train, last: Trip, states: Mapping[_State, list[int]]) -> Iterator[int]:
        """A trip that follows the last keeps its times."""
        following = self._situation.trips.get(last.next_trip_id or "")
        for state, numbers in states.items():
            if not self._passed_on(state, following):
                yield from numbers if state.station_id == last.destination_id else train.stray(numbers, last)


class _Resources:
    """The engine has none to share. Where a party shares one, each pair of rivals gets its own."""

    def __init__(self, made: Sequence[Claim]) -> None:
        self._first = min((claim.start for claim in made), default=0.0)
        self._last = max((t for c in made for t in (c.start + 1, c.end) if t < math.inf), default=0.0)
        self._names: dict[object, str] = {}
        self._shared = {c.resource for c in made if c.party != c.option.trip.id}
        self._spans = defaultdict[object, dict[tuple[str, object], tuple[float, float]]](dict)
        for claim in (each for each in made if each.resource in self._shared):
            spans, key = self._spans[claim.resource], (claim.option.trip.id, claim.party)
            start, end = spans.get(key, (math.inf, -math.inf))
            spans[key] = min(start, claim.start), max(end, claim.end)

    def time(self, instant: float) -> int:
        """Claims begin and end on whole seconds."""
        return round(min(instant, self._last) - self._first)

    def uses(self, claim: Claim) -> list[dispatch.Use]:
        keys: list[object] = [claim.resource]
        if claim.resource in self._shared:
            keys = [
                (claim.resource, frozenset((claim.option.trip.id, trip_id)))
                for (trip_id, party), (start, end) in self._spans[claim.resource].items()
                if party != claim.party and start < claim.end and end > claim.start
            ]
        seconds = self.time(claim.end) - self.time(claim.start)
        return [dispatch.Use(self._names.setdefault(key, str(len(self._names))), seconds) for key in keys]


def _thinned(free: Mapping[str, list[Option]]) -> dict[str, list[Option]]:
    step = math.ceil(sum(bool(o.passages) for its in free.values() for o in its) / MOST_OPTIONS) or 1
    return {
        trip_id: [*[o for o in its if o.passages][::step], *(o for o in its if not o.passages)]
        for trip_id, its in free.items()
    }
