"""The entry point: a first answer by priority, then the integer program."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from turnback.capacity.bottleneck.checker import Verdict, at_report_time, check
from turnback.capacity.bottleneck.conflicts import Rivals, rivals
from turnback.capacity.bottleneck.model import NO_GAIN, Choice
from turnback.capacity.bottleneck.options import Option, Options
from turnback.capacity.bottleneck.passages import Site
from turnback.capacity.bottleneck.problem import Bottleneck, passengers
from turnback.capacity.bottleneck.reporting import events_for
from turnback.capacity.budget import deadline_of
from turnback.railway import Event, Situation


@dataclass(frozen=True)
class Answer:
    """`verdict` is the checker's. It is proven that no choice among the options costs less than `bound`."""

    events: tuple[Event, ...]
    routes: Mapping[str, Sequence[str]]
    verdict: Verdict
    bound: float

    @property
    def gap(self) -> float:
        return 1 - self.bound / self.verdict.cost if self.verdict.cost else 0.0


def dispatch(situation: Situation, bottleneck: Bottleneck, budget: float = 10.0) -> Answer:
    """There is always an answer, since every trip that is not fixed may be cancelled."""
    deadline = deadline_of(budget)
    site, now = Site(situation.scenario, bottleneck), at_report_time(situation, bottleneck)
    options = Options(now, site)
    free, conflicts = _around_the_fixed(site, options)

    def answer(chosen: Sequence[Option]) -> Answer:
        events = events_for(now, chosen)
        routes = {option.trip.id: option.ways for option in chosen}
        verdict = check(situation, bottleneck, events, routes)
        if verdict.faults:
            raise RuntimeError(f"the checker refused an answer: {verdict.faults[0]}")
        return Answer(events, routes, verdict, 0.0)

    fitting = _Fitting(free, conflicts)
    best = answer(fitting.by_priority())
    if not best.verdict.cost or deadline.passed:
        return best
    choice = Choice(now, bottleneck, free)
    for each in conflicts:
        choice.keep_apart(each)
    chosen, bound = choice.solve(deadline, best.verdict.cost - NO_GAIN)
    best = best if chosen is None else answer(fitting.on_usual_routes(chosen))
    cost = best.verdict.cost
    return Answer(
        best.events,
        best.routes,
        best.verdict,
        cost if bound >= cost * (1 - 1e-6) - 2 * NO_GAIN else max(0.0, bound),
    )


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

    def by_priority(self) -> list[Option]:
        """The busiest trips first, each on time if it fits. With no delay, no link can break."""
        chosen: list[Option] = []
        for options in sorted(self._free.values(), key=lambda its: -passengers(its[0].trip)):
            chosen.append(self._first([option for option in options if not option.delay], chosen))
        return chosen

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
