"""The steps that each unit could take through a set of stretches: ride one, or wait for one."""

from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from turnback.mip.arrays import Floats, Ints, Mask, distinct, mask_of
from turnback.mip.graphs import distances, reachable_from_each
from turnback.railway.movements.whereabouts import TOLERANCE
from turnback.recovery.problem import NONE
from turnback.recovery.units.network.stretches import Stretches


@dataclass(frozen=True, slots=True)
class Steps:
    """Step `s` takes `unit[s]` from node `tail[s]` to `head[s]` of the stretches' graph.

    It rides `stretch[s]`, which keeps `kept[s]` of its planned trips, or waits if that is `NONE`.
    """

    unit: Ints
    stretch: Ints
    tail: Ints
    head: Ints
    kept: Floats

    def only(self, wanted: Mask) -> "Steps":
        return Steps(*(getattr(self, field.name)[wanted] for field in fields(self)))


class Pairs(NamedTuple):
    """Units, and beside each a stretch that it may ride."""

    unit: Ints
    stretch: Ints

    @classmethod
    def roaming(cls, stretches: Stretches, units: Ints) -> "Pairs":
        """Each of these units with every stretch that it could reach and that is open to it."""
        waits = np.flatnonzero(~stretches.balances.is_last)
        tail, head = np.append(stretches.tail, waits), np.append(stretches.head, waits + 1)
        free, roaming = np.flatnonzero(stretches.settled_for == NONE), units[stretches.may_roam[units]]
        which, stretch = reachable_from_each(tail, head, stretches.unit_start[roaming], stretches.tail[free])
        own = np.flatnonzero(np.isin(stretches.settled_for, units))
        return (
            cls(roaming[which], free[stretch])
            .joined(cls(stretches.settled_for[own], own))
            ._allowed(stretches)
        )

    @classmethod
    def along(cls, stretches: Stretches, trips: csr_array) -> "Pairs":
        """As `roaming`, but only with the stretches that touch one of a unit's `trips` (a row a unit)."""
        unit, stretch = (indices.astype(np.int64) for indices in (trips @ stretches.touches).nonzero())
        return cls(unit, stretch)._allowed(stretches)

    def only(self, wanted: Mask) -> "Pairs":
        return Pairs(self.unit[wanted], self.stretch[wanted])

    def joined(self, other: "Pairs") -> "Pairs":
        return Pairs(np.append(self.unit, other.unit), np.append(self.stretch, other.stretch))

    def within_km(self, stretches: Stretches) -> "Pairs":
        fits = stretches.km[self.stretch] <= stretches.problem.km_left[self.unit] + TOLERANCE
        return self.only(fits | (stretches.legs[self.stretch] == 0))

    def _allowed(self, stretches: Stretches) -> "Pairs":
        return self.only(stretches.open_to(self.unit, self.stretch))


class Routes:
    """A graph of `steps` for each unit, with its own nodes: `tail`, `head` and each unit's `source`.

    A unit that is followed `to_the_end` needs a variant to the last period of a balance. Any other is
    only followed for as long as it could still keep a planned trip. One on a settled train must get there, so
    it too is followed to the end.
    """

    def __init__(self, stretches: Stretches, pairs: Pairs, to_the_end: Mask, km_left: Floats) -> None:
        to_the_end = to_the_end | mask_of(stretches.settled_for[stretches.settled_for != NONE], len(km_left))
        self.stretches, self.to_the_end, self.km_left = stretches, to_the_end, km_left
        self.is_last = mask_of(np.flatnonzero(stretches.balances.is_last), stretches.nodes)
        steps = self._with_waits(*pairs)
        tail, head, self.source, self.nodes = self._numbered(steps)
        goals = head[np.where(to_the_end[steps.unit], self.is_last[steps.head], steps.kept > 0)]
        # Leaving out the steps that no route within the km limit takes makes the relaxation far tighter.
        km = np.append(stretches.km, 0.0)[steps.stretch]
        before = distances(tail, head, km, self.source, self.nodes)
        least_km = before[tail] + km + distances(head, tail, km, goals, self.nodes)[head]
        useful = np.isfinite(least_km) & (least_km <= np.maximum(km_left[steps.unit], 0.0) + TOLERANCE)
        self.steps, self.tail, self.head = steps.only(useful), tail[useful], head[useful]

    def _with_waits(self, unit: Ints, stretch: Ints) -> Steps:
        """A unit waits from each period that matters to it until the next such period of that balance."""
        stretches, balances = self.stretches, self.stretches.balances
        tail, head = stretches.tail[stretch], stretches.head[stretch]
        who = np.concatenate([unit, unit, np.arange(len(stretches.unit_start))])
        where = np.concatenate([tail, head, stretches.unit_start])
        who, where = who[where < balances.count], where[where < balances.count]
        closing = np.flatnonzero(balances.is_last)
        last = closing[np.searchsorted(closing, where)]
        visits = distinct(who * balances.count + where, who * balances.count + last)
        who, where = np.divmod(visits, balances.count)
        waits = np.flatnonzero(~balances.is_last[where])
        return Steps(
            unit=np.append(unit, who[waits]),
            stretch=np.append(stretch, np.full(len(waits), NONE)),
            tail=np.append(tail, where[waits]),
            head=np.append(head, where[waits + 1]),
            kept=np.append(stretches.kept_pairs(unit, stretch), np.zeros(len(waits))),
        )

    def _numbered(self, steps: Steps) -> tuple[Ints, Ints, Ints, int]:
        """Tails, heads and sources with a node for each unit wherever it passes, and how many that makes."""
        start = self.stretches.unit_start
        who = np.concatenate([steps.unit, steps.unit, np.arange(len(start))])
        keys = who * self.stretches.nodes + np.concatenate([steps.tail, steps.head, start])
        places, node = np.unique(keys, return_inverse=True)
        tail, head, source = np.split(node, [len(steps.unit), 2 * len(steps.unit)])
        return tail, head, source, len(places)
