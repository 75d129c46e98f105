"""A window as the engine's problem, and its answer as the trains' times and platforms."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import count, groupby, pairwise
from typing import NamedTuple

from turnback import dispatch
from turnback.dispatch import Delay, Event, Operation, Use
from turnback.railway.paths.trains import Path, put_off, share_platforms
from turnback.railway.traffic.passengers import passengers_of
from turnback.recovery.pathing.resources import Option, Resources
from turnback.recovery.pathing.schedule import Stuck
from turnback.recovery.pathing.tuning import PATHS
from turnback.recovery.pathing.window import Window

# The insertions end a search that finds nothing, so that its result does not depend on the clock.
_BUDGET = 60.0


class _Meaning(NamedTuple):
    """An operation begins at this moment of a path, which is `due` if nothing is in the way."""

    path: Path
    moment: int
    platform_id: str | None
    due: int
    is_free: bool = False

    @property
    def is_arrival(self) -> bool:
        return self.moment > 0 and not self.moment % 2 and self.moment // 2 in self.path.way.calls


def clear(window: Window, moves: int, is_stopped: Callable[[], bool]) -> bool:
    """Gives its trains paths, with so many moves for each train. False if the engine finds none."""
    builder = _Builder(window)
    problem = dispatch.Problem([each.operations for each in builder.trains], builder.objective)
    polls, answers = count(), list[dispatch.Answer]()

    def is_over() -> bool:
        return is_stopped() if answers else next(polls) > PATHS.insertions * (len(builder.trains) + 5)

    options = dispatch.Options(budget=_BUDGET, moves=moves * len(builder.trains))
    try:
        answer = dispatch.solve(problem, options, on_answer=answers.append, is_stopped=is_over)
    except dispatch.NoAnswer:
        return False
    for time, train, operation in _held_at_stations(builder.trains, answer.events):
        if meaning := builder.trains[train].meanings.get(operation):
            _apply(meaning, float(window.zero + time))
    share_platforms(window.schedule.paths)
    return True


def _apply(meaning: _Meaning, instant: float) -> None:
    path, moment, platform_id, *_ = meaning
    if platform_id is not None:
        path.platforms[moment // 2] = platform_id
    if moment and instant > path.times[moment] + 0.5:
        put_off(path.way, path.times, moment, instant)


class _Train:
    """Its `ends` are the operations that the next ones follow."""

    def __init__(self) -> None:
        self.operations: list[Operation] = []
        self.meanings: dict[int, _Meaning] = {}
        self.ends: list[list[int]] = []

    def add(
        self, after: list[list[int]], seconds: int, earliest: int, latest: int | None, uses: tuple[Use, ...]
    ) -> list[int]:
        """Returns the new operation's list of successors."""
        for each in after:
            each.append(len(self.operations))
        successors: list[int] = []
        self.operations.append(Operation(successors, seconds, earliest, latest, uses))
        return successors


class _Builder:
    """A train that brings units holds a resource from the start, which their next trip needs to leave."""

    def __init__(self, window: Window) -> None:
        self._window, self._schedule, self._resources = window, window.schedule, Resources(window)
        self.trains: list[_Train] = []
        self.objective: list[Delay] = []
        self._held: set[str] = set()
        chains = window.chains()
        train_of = {path.trip.id: n for n, chain in enumerate(chains) for path in chain}
        self._gives, self._takes = defaultdict(list), defaultdict(list)
        for n, (taker, need) in enumerate(window.tight):
            if train_of[taker.trip.id] != train_of[need.trip_id or ""]:
                self._gives[need.trip_id].append(Use(f"units {n}", math.ceil(need.seconds)))
                self._takes[taker.trip.id].append(Use(f"units {n}"))
        for chain in chains:
            self._add_train(chain)

    def _add_train(self, chain: list[Path]) -> None:
        self.trains.append(train := _Train())
        for k, path in enumerate(chain):
            later = tuple(use for each in chain[k + 1 :] for use in self._gives[each.trip.id])
            held, last = (*self._gives[path.trip.id], *later), len(path.times) - 2
            first = 1 if k else min(self._window.settled(path) - 1, last)
            if first < 0:
                train.ends = [train.add([], 0, 0, 0 if held else None, held)]
            for is_free, moments in self._stretches(path, max(first, 0)):
                if is_free:
                    self._add_free(path, moments[0], min(moments[-1] + 1, last), held)
                for moment in () if is_free else (each for each in moments if each < last):
                    self._add_stage(
                        path, moment, (*held, *self._takes[path.trip.id]) if moment == 1 else held
                    )
            self._add_stage(path, last, later)
        train.add(train.ends, 0, self._window.time(self._schedule.leaves(chain[-1])), None, ())

    def _stretches(self, path: Path, first: int) -> Iterator[tuple[bool, list[int]]]:
        """Its moments from one on, in whole hops, by whether no other train is near."""
        key, crowded, ends = path.trip.id, self._window.crowded, [2 * n + 1 for n in path.way.calls]
        hops = [range(max(start, first), end) for start, end in pairwise([0, *ends]) if end > first]

        def is_free(hop: range) -> bool:
            is_bound = key in self._schedule.fixed or not hop[0] or (1 in hop and self._takes[key])
            return not (is_bound or any((key, moment) in crowded for moment in hop))

        for free, together in groupby(hops if first < ends[-1] - 1 else (), key=is_free):
            yield free, [moment for hop in together for moment in hop]

    def _add_free(self, path: Path, first: int, end: int, also: tuple[Use, ...]) -> None:
        train, offsets, due = self.trains[-1], path.way.offsets, self._window.time(path.times[first])
        if not train.operations:
            train.ends = [train.add([], 0, 0, 0 if also else None, also)]
        else:
            train.meanings[len(train.operations)] = _Meaning(path, first, None, due, is_free=True)
            train.ends = [train.add(train.ends, round(offsets[end]) - round(offsets[first]), due, None, also)]

    def _add_stage(self, path: Path, moment: int, also: tuple[Use, ...]) -> None:
        train, window, free_from, ends = self.trains[-1], self._window, self._resources.free_from, []
        is_begun, due = not train.operations, window.time(path.times[moment])
        latest = 0 if is_begun else due if path.trip.id in self._schedule.fixed else None
        for blocks, opens, platform_id in self._options(path, moment, is_begun):
            after = train.ends
            if not is_begun:
                self._note(_Meaning(path, moment, platform_id, due))
            for k, (seconds, own, shared) in enumerate(blocks):
                uses = own + shared
                if is_begun and not k:
                    # The past may have put two trains where there is room for one.
                    uses = tuple(use for use in uses if use.resource not in self._held)
                    self._held.update(use.resource for use in uses)
                free = max([free_from.get(use.resource, 0) for use in own], default=0)
                if is_begun and k < max(len(blocks) - 1, 1):
                    free = 0
                bounds = (free, None) if k else (max(due, opens, free), latest)
                after = [train.add(after, seconds, *bounds, uses + also)]
            ends += after
        train.ends = ends

    def _options(self, path: Path, moment: int, is_begun: bool) -> list[Option]:
        if moment % 2:
            return self._resources.on_step(path, moment)
        seconds = 0 if is_begun else self._least_stop(path, moment)
        if not (options := self._resources.at_point(path, moment // 2, seconds)):
            raise Stuck(path.trip.id)
        return options

    def _least_stop(self, path: Path, moment: int) -> int:
        if moment + 2 < len(path.times) or not path.goes_on_as:
            return round(path.way.offsets[moment + 1]) - round(path.way.offsets[moment])
        needs = self._schedule.needs.get(path.goes_on_as, ())
        seconds = math.ceil(max((need.seconds for need in needs if need.trip_id == path.trip.id), default=0))
        return min(seconds, max(round(self._schedule.leaves(path)) - round(path.times[-1]), 0))

    def _note(self, meaning: _Meaning) -> None:
        """For the next operation. Costs are in sixtieths, so that a second has the price of a minute."""
        (path, moment, platform_id, due, _), train = meaning, self.trains[-1]
        train.meanings[len(train.operations)] = meaning
        weights, place = (
            self._schedule.situation.scenario.policy.weights,
            (len(self.trains) - 1, len(train.operations)),
        )
        price = _whole(weights.late_minute)
        if platform_id not in (None, self._schedule.usual[path.trip.id][moment // 2]):
            self.objective.append(Delay(*place, increment=PATHS.platform_change * price))
        if moment + 2 == len(path.times):
            price = _whole(weights.late_minute + weights.passenger_minute * passengers_of(path.trip))
            self.objective.append(Delay(*place, due, price))


def _whole(price: float) -> int:
    return min(max(round(price), 1), 10**6)


def _held_at_stations(trains: Sequence[_Train], events: Sequence[Event]) -> list[Event]:
    """The engine runs each train as far as it can. One that would then wait on the line leaves later instead.

    No train comes to a call later for that.
    """
    came, before = list[int | None](), dict[int, int]()
    for _, train, number in events:
        came.append(before.get(train))
        before[train] = number
    held, following, next_use = [], dict[int, int | None](), dict[str, tuple[int, int]]()
    for (time, train, number), previous in zip(reversed(events), reversed(came), strict=True):
        operations, meaning = trains[train].operations, trains[train].meanings.get(number)
        operation, goes_on = operations[number], following.get(train)
        if meaning and (meaning.is_free or meaning.is_arrival):
            following[train] = time if time > meaning.due and not meaning.is_free else None
        elif goes_on is not None and previous is not None and operation.start_ub is None:
            wanted = ((next_use.get(name), release) for name, release in operations[previous].resources)
            limits = (use[0] - release for use, release in wanted if use and use[1] != train)
            following[train] = time = max(time, min([goes_on - operation.min_duration, *limits]))
        next_use |= {name: (time, train) for name, _ in operation.resources}
        held.append(Event(time, train, number))
    return held[::-1]
