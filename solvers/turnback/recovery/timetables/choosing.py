"""Looks for good timetables, and judges each by the repair of its units."""

import math
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, zip_longest
from typing import NamedTuple

from turnback.mip import Deadline
from turnback.railway import Plan, Situation, check
from turnback.railway.model.waits import WaitKey
from turnback.railway.traffic.outlook import expected_cost, pays_to_wait
from turnback.railway.traffic.running import Choice
from turnback.railway.traffic.timetables import Timetable, remembered, timetable_of
from turnback.recovery.cover import cover_factor
from turnback.recovery.repairing.room import with_room
from turnback.recovery.repairing.timetables import likely_rescues, repaired
from turnback.recovery.timetables.tuning import TIMETABLES, TURNING
from turnback.recovery.timetables.turning import TurningModel


class Tried(NamedTuple):
    """`weight` is what the search minimises, and infinite if the repair is not valid."""

    weight: float
    plan: Plan


class Chooser:
    """`offer` is given each repair, and answers with its weight. `tried` goes by timetables' keys."""

    def __init__(self, situation: Situation, first: Plan, offer: Callable[[Plan], float]) -> None:
        self._situation, self._offer = situation, offer
        self._best = self._lightest = timetable_of(situation, first)
        self._uncovered = {self._best.key: check(situation, first).cost.uncovered_trip}
        self._surcharge = TIMETABLES.cover_first
        self._all_alike: list[Timetable] = []
        self.tried: dict[object, Tried] = {self._best.key: Tried(weight := offer(first), first)}
        self._least_for_units = TIMETABLES.luck * (weight - sum(expected_cost(self._best)))

    def go_through(
        self, timetables: Iterable[Timetable], deadline: Deadline, *, all_of_them: bool = False
    ) -> bool:
        """Whether one of them is the best so far. One whose waits and cuts alone cost more is passed over."""
        before = self._best
        for timetable in timetables:
            if deadline.passed:
                break
            if timetable.key not in self.tried:
                timetable = remembered(timetable)
                if all_of_them or sum(expected_cost(timetable)) < self.tried[self._best.key].weight:
                    self._try(timetable)
        return self._best is not before

    def search(self, deadline: Deadline, *, for_alternatives: bool) -> None:
        """Broad changes first, and then single ones for as long as they gain.

        Uncovered trips count more at first. A cut that leaves one gains at once, and then bars the way to
        the cuts that pay in pairs.
        """
        self.go_through(self._other_rescues(), deadline)
        if self._is_short_of_room:
            self.go_through([self._all_do(waits=True)], deadline)
        self.go_through(self._by_model(deadline), deadline)
        self._all_alike = [self._all_do(waits=True), self._all_do(waits=False)]
        self.go_through(self._all_alike, deadline, all_of_them=for_alternatives)
        self._descend(deadline)
        self._best, self._surcharge = self._lightest, 0.0
        self._descend(deadline)

    def _descend(self, deadline: Deadline) -> None:
        while self.go_through(self._one_changed(), deadline):
            pass

    def best_plans(self, most: int | None) -> list[Plan]:
        """The best first. Repairs can mislead, so those in which all trains do alike come next.

        A train that waits needs no siding, so all waiting comes first if the best is short of room.
        """
        keys = sorted(
            (key for key, each in self.tried.items() if each.weight < math.inf),
            key=lambda key: self.tried[key].weight,
        )
        fair = TIMETABLES.worst_repair * self.tried[self._best.key].weight
        alike = [
            each.key for each in self._all_alike if each.key in keys and self.tried[each.key].weight <= fair
        ]
        first = self._all_alike[0].key if self._is_short_of_room and self._all_alike else None
        order = [*([first] if first in alike else []), *keys[:1], *alike, *keys[:most]]
        return [self.tried[key].plan for key in dict.fromkeys(order)]

    @property
    def _is_short_of_room(self) -> bool:
        is_strict, plan = cover_factor(self._situation) > 1, self.tried[self._best.key].plan
        return is_strict and check(self._situation, plan).measures.overflow_m > 0

    def _all_do(self, *, waits: bool) -> Timetable:
        return self._changed(dict.fromkeys(self._answers(), waits), waits)

    def _try(self, timetable: Timetable) -> None:
        plan = repaired(timetable)
        self.tried[timetable.key] = Tried(weight := self._offer(plan), plan)
        self._least_for_units = min(
            self._least_for_units, TIMETABLES.luck * (weight - sum(expected_cost(timetable)))
        )
        self._uncovered[timetable.key] = check(self._situation, plan).cost.uncovered_trip
        if self._score(timetable) < self._score(self._best):
            self._best = timetable
        if weight < self.tried[self._lightest.key].weight:
            self._lightest = timetable

    def _score(self, timetable: Timetable) -> float:
        return self.tried[timetable.key].weight + self._surcharge * self._uncovered[timetable.key]

    def _other_rescues(self) -> Iterator[Timetable]:
        situation = self._situation
        for obstruction in (each for each in situation.obstructions if each.is_open):
            *rescues, last = likely_rescues(situation, obstruction)
            for rescue in (*rescues[: TIMETABLES.most_rescues], last):
                chosen = {**self._best.rescues, rescue.unit_id: rescue}
                yield Timetable(situation, lambda choice: pays_to_wait(situation, choice), chosen)

    def _by_model(self, deadline: Deadline) -> Iterator[Timetable]:
        model = TurningModel(self._situation, self._best.rescues)
        for factor in TURNING.waiting_factors:
            yield with_room(self._changed(model.answers(factor, deadline), others=True))

    def _one_changed(self) -> Iterator[Timetable]:
        """The longest waits and the shortest of those not made are the likeliest to be wrong."""
        answers, choices = self._answers(), self._best.choices
        made = sorted((c for c in choices if answers[c.wait.key]), key=self._length, reverse=True)
        not_made = sorted((c for c in choices if not answers[c.wait.key]), key=self._length)
        for choice in filter(None, chain.from_iterable(zip_longest(made, not_made))):
            timetable = self._changed({choice.wait.key: not answers[choice.wait.key]})
            # No repair is likely to make the units much cheaper than any has so far.
            if sum(expected_cost(timetable)) + self._least_for_units < self.tried[self._best.key].weight:
                yield timetable

    def _length(self, choice: Choice) -> float:
        return choice.wait.until - max(choice.wait.since, self._situation.now)

    def _answers(self) -> dict[WaitKey, bool]:
        made = {wait.key for its in self._best.waits.values() for wait in its}
        return {choice.wait.key: choice.wait.key in made for choice in self._best.choices}

    def _changed(self, changes: dict[WaitKey, bool], others: bool | None = None) -> Timetable:
        """A choice that the changes raise goes as `others` say, or else by the rule of thumb."""
        answers, situation = self._answers() | changes, self._situation

        def decide(choice: Choice) -> bool:
            answer = answers.get(choice.wait.key, others)
            return pays_to_wait(situation, choice) if answer is None else answer

        return Timetable(situation, decide, self._best.rescues)
