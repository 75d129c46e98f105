"""With the order and the twins chosen, every rule says how far apart two departures must be."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from turnback.capacity import cyclic
from turnback.capacity.cyclic import Twins
from turnback.mip.program import Floats

Rule: TypeAlias = tuple[int, int, int]
"""Two places in the order, and the least number of steps from the first to the second. It may be negative."""
Group: TypeAlias = tuple[int, ...]


@dataclass(frozen=True)
class Spacing:
    """`least[i, j]` is the most that the `rules` imply from place i to place j."""

    rules: tuple[Rule, ...]
    least: Floats
    groups: tuple[Group, ...] = ()

    def allows(self, steps: Floats) -> Floats:
        """For each row of departures."""
        return np.asarray((steps[:, None, :] - steps[:, :, None] >= self.least).all(axis=(1, 2)))

    def middle(self) -> Floats:
        """The slack spread evenly: the mean of the tightest and loosest timetables from each train."""
        steps = (self.least.sum(axis=0) - self.least.sum(axis=1)) // (2 * len(self.least))
        return np.asarray(steps - steps[0])

    def with_rules(self, *rules: Rule) -> "Spacing | None":
        least = self.least
        for first, second, steps in rules:
            if steps + least[second, first] > 0:
                return None
            least = np.maximum(least, least[:, first, None] + steps + least[second])
        return Spacing(self.rules + rules, least, self.groups)


def spacing_of(line: cyclic.Problem, order: Sequence[str]) -> Spacing | None:
    """All rules but the twins. None if they cannot be kept in this order."""
    rules = tuple(_rules(line, order))
    least = np.full((len(order), len(order)), -math.inf)
    np.fill_diagonal(least, 0)
    for first, second, steps in rules:
        least[first, second] = max(least[first, second], steps)
    for via in range(len(order)):
        np.maximum(least, least[:, via, None] + least[via], out=least)
    return None if least.diagonal().any() else Spacing(rules, least)


def _rules(line: cyclic.Problem, order: Sequence[str]) -> Iterator[Rule]:
    last = {name: place for place, name in enumerate(order)}
    for place, name in enumerate(order):
        for earlier, at in last.items():
            yield _rule(line, at, place, line.headway[earlier, name], laps=at >= place)
        last[name] = place
    for name in last:
        kind, own = line.types[name], [place for place, each in enumerate(order) if each == name]
        for number, place in enumerate(own):
            if kind.loading:
                laps, later = divmod(number + kind.loading.at_most, len(own))
                yield _rule(line, place, own[later], kind.loading.within, laps)
            if kind.max_interval:
                laps, later = divmod(number + 1, len(own))
                yield _rule(line, own[later], place, -kind.max_interval, -laps)


def _rule(line: cyclic.Problem, first: int, second: int, seconds: float, laps: int) -> Rule:
    """`second`, so many periods on, leaves at least `seconds` after `first`."""
    return first, second, math.ceil((seconds - laps * line.period - 1e-8) / line.step)


class Groupings:
    """The ways to make twins in an order, as far as `effort` tries go. Those with equal times count once."""

    def __init__(self, line: cyclic.Problem, order: Sequence[str], loose: Spacing, effort: int) -> None:
        self._line, self._order, self._effort = line, order, effort
        self._seen: set[tuple[frozenset[int], bytes]] = set()
        twinned = (at for at, name in enumerate(order) if self._size(name) > 1)
        self.found = list(self._grouped(loose, frozenset(twinned)))
        self.is_complete = self._effort >= 0

    def _size(self, name: str) -> int:
        twins = self._line.types[name].twins
        return twins.size(self._line.period) if twins else 1

    def _grouped(self, spacing: Spacing, free: frozenset[int]) -> Iterator[Spacing]:
        if (state := (free, spacing.least.tobytes())) in self._seen:
            return
        self._seen.add(state)
        if not free:
            yield spacing
            return
        name = self._order[min(free)]
        own, size = frozenset(at for at in free if self._order[at] == name), self._size(name)
        for length in sorted({size, len(own) % size}, reverse=True):
            for before in range(self._heads(name, length) if length <= len(own) else 0):
                for group, linked in self._chains(spacing, (min(own),), own, before, length):
                    grouped = Spacing(linked.rules, linked.least, (*linked.groups, group))
                    yield from self._grouped(grouped, free.difference(group))

    def _heads(self, name: str, length: int) -> int:
        """At how many of its trains a group may begin. One that is a ring of equal gaps has no beginning."""
        twins = self._line.types[name].twins
        is_ring = twins and twins.min == twins.max and length * twins.min == self._line.period
        return 1 if is_ring else length

    def _chains(
        self, spacing: Spacing, chain: Group, own: frozenset[int], before: int, length: int
    ) -> Iterator[tuple[Group, Spacing]]:
        """The chain with `before` more trains at its head, and then enough at its tail."""
        twins = self._line.types[self._order[chain[0]]].twins
        if len(chain) == length or not twins:
            yield chain, spacing
            return
        for other in sorted(own.difference(chain)):
            self._effort -= 1
            if self._effort < 0:
                return
            pair = (other, chain[0]) if before else (chain[-1], other)
            if linked := spacing.with_rules(*self._link(twins, *pair)):
                longer = (other, *chain) if before else (*chain, other)
                yield from self._chains(linked, longer, own, max(0, before - 1), length)

    def _link(self, twins: Twins, first: int, second: int) -> tuple[Rule, Rule]:
        line, laps = self._line, int(second < first)
        return _rule(line, first, second, twins.min, laps), _rule(line, second, first, -twins.max, -laps)
