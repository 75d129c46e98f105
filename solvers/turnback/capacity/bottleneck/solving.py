"""The entry point: a quick answer from the dispatching engine, then the integer program."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from turnback.capacity.answers import BUDGET, Status, deadline_of, require_no
from turnback.capacity.bottleneck.checker import NOISE, check, judge
from turnback.capacity.bottleneck.conflicts import Rivals, rivals
from turnback.capacity.bottleneck.dispatching import Trains
from turnback.capacity.bottleneck.model import NO_GAIN, Choice
from turnback.capacity.bottleneck.options import Option, Options
from turnback.capacity.bottleneck.passages import Site
from turnback.capacity.bottleneck.problem import Answer, Junction, Problem
from turnback.capacity.bottleneck.reporting import events_for


def solve(problem: Problem, *, budget: float = BUDGET) -> Answer:
    """There is always an answer, since every trip that is not fixed may be cancelled."""
    deadline, site = deadline_of(budget), Site(problem)
    free, conflicts = _around_the_fixed(site, Options(site))
    fitting = _Fitting(free, conflicts)
    found = (_answer(problem, fitting.on_usual_routes(each)) for each in Trains(site, free).solve(deadline))
    best, bound = min(found, key=lambda each: each.cost or 0.0), 0.0
    if best.cost and not deadline.passed:
        choice = Choice(problem, free)
        for each in conflicts:
            choice.keep_apart(each)
        chosen, bound = choice.solve(deadline, best.cost - NO_GAIN)
        best = best if chosen is None else _answer(problem, fitting.on_usual_routes(chosen))
    best, cost = replace(best, lower_bound=max(0.0, bound)), best.cost or 0.0
    require_no(check(problem, best))
    is_least = best.lower_bound >= cost * (1 - NOISE) - 2 * NO_GAIN
    return replace(best, status=Status.OPTIMAL, lower_bound=cost) if is_least else best


def _answer(problem: Problem, chosen: Sequence[Option]) -> Answer:
    at_junction = chosen if isinstance(problem.place, Junction) else ()
    routes = {option.trip.id: option.ways for option in at_junction if option.ways}
    return judge(problem, events_for(problem.untouched, chosen), routes)[1]


def _around_the_fixed(site: Site, options: Options) -> tuple[dict[str, list[Option]], list[Rivals]]:
    """The options that no fixed trip is in the way of, and the conflicts among them."""
    fixed, barred = set(options.fixed), set[Option]()
    for parties in rivals(site, [*options.fixed, *_flat(options.free.values())]):
        for party in parties:
            if not fixed.isdisjoint(_flat(party)):
                barred.update(option for other in parties if other is not party for option in _flat(other))
    free = {trip_id: [each for each in its if each not in barred] for trip_id, its in options.free.items()}
    return free, list(rivals(site, _flat(free.values())))


class _Fitting:
    """Options, taken one by one where they conflict with none so far."""

    def __init__(self, free: Mapping[str, list[Option]], conflicts: Sequence[Rivals]) -> None:
        self._free, self._sides = free, defaultdict[Option, list[tuple[int, int]]](list)
        for n, parties in enumerate(conflicts):
            for side, party in enumerate(parties):
                for option in _flat(party):
                    self._sides[option].append((n, side))

    def on_usual_routes(self, chosen: list[Option]) -> list[Option]:
        """All routes cost the same, so the model sends trains round for no reason."""
        for n, was in enumerate(chosen):
            alike = [o for o in self._free[was.trip.id] if o.part is was.part and o.delay == was.delay]
            chosen[n] = self._first(alike, chosen[:n] + chosen[n + 1 :])
        return chosen

    def _first(self, options: list[Option], others: list[Option]) -> Option:
        if len(options) == 1:
            return options[0]
        taken = dict(side for other in others for side in self._sides[other])
        return next(o for o in options if all(taken.get(n, side) == side for n, side in self._sides[o]))


def _flat(lists: Iterable[list[Option]]) -> list[Option]:
    return [option for options in lists for option in options]
