"""Whether a repeating timetable keeps the rules. It reads them from the problem, and knows no model."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import product

from turnback.capacity.cyclic.problem import INSTANT, Answer, Departure, Problem, TrainType, Twins


def check(problem: Problem, answer: Answer) -> list[str]:
    """A sentence for each broken rule or false figure."""
    if not answer.status.is_found:
        return []
    faults = broken_rules(problem, answer.departures)
    free = {kind.id for kind in problem.train_types if kind.count is None}
    fitted = sum(train.train_type in free for train in answer.departures)
    if answer.fitted not in (None, fitted):
        faults.append(f"{fitted} trains are fitted, not {answer.fitted}")
    if answer.upper_bound is not None and answer.upper_bound < fitted:
        faults.append(f"the bound of {answer.upper_bound} is below the {fitted} trains that are fitted")
    return faults


def broken_rules(problem: Problem, departures: Iterable[Departure]) -> list[str]:
    """Twins need not state their groups."""
    trains = sorted(departures, key=lambda train: train.offset)
    if strays := list(_strays(problem, trains)):
        return strays
    broken = list(_too_close(problem, trains))
    for kind in problem.train_types:
        own = [train for train in trains if train.train_type == kind.id]
        if kind.count not in (None, len(own)):
            broken.append(f"{kind.id} has {len(own)} departures, and its count is {kind.count}")
        broken += _badly_spaced(kind, [train.offset for train in own], problem.period)
        if kind.twins and not _are_twins(kind.twins, own, problem.period):
            broken.append(f"{kind.id} does not form twins {kind.twins.min:g}s to {kind.twins.max:g}s apart")
    return broken


def _name(train: Departure) -> str:
    return f"{train.train_type} at {train.offset:g}s"


def _strays(problem: Problem, trains: Sequence[Departure]) -> Iterator[str]:
    for train in trains:
        if problem.types.get(train.train_type) not in problem.running:
            yield f"{_name(train)} is of no type that runs"
        elif not 0 <= train.offset < problem.period:
            yield f"{_name(train)} is outside the period"
        elif abs(round(train.offset / problem.step) * problem.step - train.offset) > INSTANT:
            yield f"{_name(train)} is not on a multiple of the step"


def _too_close(problem: Problem, trains: Sequence[Departure]) -> Iterator[str]:
    longest = max(problem.headway.values(), default=0.0)
    for place, first in enumerate(trains):
        # The last to follow a train is the same one, a period later.
        for later in range(place + 1, place + len(trains) + 1):
            laps, second = later // len(trains), trains[later % len(trains)]
            gap = second.offset + laps * problem.period - first.offset
            if gap > longest:
                break
            if gap < (headway := problem.headway[first.train_type, second.train_type]) - INSTANT:
                yield f"{_name(second)} is {gap:g}s after {_name(first)}, and the headway is {headway:g}s"


def _badly_spaced(kind: TrainType, offsets: Sequence[float], period: float) -> Iterator[str]:
    def time_of(number: int) -> float:
        return offsets[number % len(offsets)] + number // len(offsets) * period

    for number, offset in enumerate(offsets):
        if kind.max_interval and (gap := time_of(number + 1) - offset) > kind.max_interval + INSTANT:
            yield f"no {kind.id} leaves for {gap:g}s after {offset:g}s, which is over its max_interval"
        if (limit := kind.loading) and time_of(number + limit.at_most) - offset < limit.within - INSTANT:
            yield f"loading: over {limit.at_most} {kind.id} leave within {limit.within:g}s from {offset:g}s"


def _are_twins(twins: Twins, trains: Sequence[Departure], period: float) -> bool:
    """Stated groups only shorten the search: each is still checked."""
    size = twins.size(period)
    lots = [
        frozenset(train.offset for train in trains if train.group == group)
        for group in {train.group for train in trains}
    ]

    def rows(last: float, more: int, way: int, free: frozenset[float]) -> Iterator[frozenset[float]]:
        """What stays free after each way to add `more` trains after `last` (1) or before it (-1)."""
        if not more:
            yield free
            return
        for offset in sorted(free):
            if twins.min - INSTANT <= way * (offset - last) % period <= twins.max + INSTANT:
                yield from rows(offset, more - 1, way, free - {offset})

    @cache
    def can_group(free: frozenset[float]) -> bool:
        if not free:
            return True
        first = min(free)
        lengths = [length for length in {size, len(free) % size} if 0 < length <= len(free)]
        for length, before in product(lengths, range(min(size, len(free)))):
            for rest in rows(first, before, -1, free - {first}) if before < length else ():
                if any(map(can_group, rows(first, length - 1 - before, 1, rest))):
                    return True
        return False

    return size == 1 or (sum(len(lot) % size > 0 for lot in lots) <= 1 and all(map(can_group, lots)))
