"""The kinds of rule, by what each looks at. A decorator from here makes a function into a rule."""

import inspect
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Generic, NamedTuple, Self, TypeAlias, TypeVar

from turnback.railway import words
from turnback.railway.drivers.work import Roster, Work
from turnback.railway.events.situation import Situation
from turnback.railway.model.plan import Plan, Units
from turnback.railway.model.timetable import Trip
from turnback.railway.movements.outcome import Outcome
from turnback.railway.movements.walk import Movement, Walk
from turnback.railway.movements.whereabouts import Whereabouts
from turnback.railway.paths.survey import Survey
from turnback.railway.reasons import Reason, ReasonKind
from turnback.railway.rule_enum import Rule
from turnback.railway.traffic.timetables import Timetable
from turnback.railway.verdict import Violation

F = TypeVar("F")

Fault: TypeAlias = tuple[str | None, str]
"""The unit at fault, if one is, and the words that follow "Trip X" in the violation's message."""


class Refusal(NamedTuple):
    """A train with further units was `tried` in place of the `planned` one, and has a `fault`."""

    walk: Walk
    planned: Movement
    tried: Movement
    fault: Violation

    @property
    def added(self) -> Units:
        return tuple(unit_id for unit_id in self.tried.units if unit_id not in self.planned.units)

    @property
    def unit_id(self) -> str:
        """The further unit that the reason is about."""
        return next((unit_id for unit_id in self.added if unit_id == self.fault.unit_id), self.added[0])

    def reason(self, kind: ReasonKind, text: str, time: float | None = None) -> Reason:
        return Reason(kind, f"{text}.", self.fault.rule, self.unit_id, self.tried.units, time=time)


Explain: TypeAlias = Callable[[Refusal], Reason]


@dataclass
class MovementRule(Generic[F]):
    """One that a single trip can break, and so one that can be the reason why a trip has no further unit."""

    rule: Rule
    check: F
    obstacle: str = ""
    _explain: Explain | None = None

    @classmethod
    def of(cls, rule: Rule, obstacle: str = "") -> Callable[[F], Self]:
        """`obstacle` follows the unit's id in a reason. Without one, the violation's own words are used."""
        return lambda check: cls(rule, check, obstacle)

    def explained_by(self, explain: Explain) -> Explain:
        """A decorator, for a reason that takes more than fixed words."""
        self._explain = explain
        return explain

    def explain(self, refusal: Refusal) -> Reason:
        if self._explain:
            return self._explain(refusal)
        added, fault = words.train(refusal.added), refusal.fault
        if self.obstacle:
            text = f"{fault.unit_id or added} {self.obstacle}"
        else:
            fault = fault.named(words.other_name(refusal.walk.situation, fault.trip_id))
            text = f"With {added}, trip {fault.message.removeprefix('Trip ').removesuffix('.')}"
        return refusal.reason(ReasonKind.TRAIN_NOT_ALLOWED, text)


class MakeUpRule(MovementRule[Callable[..., Iterator[str]]]):
    """Judges a train's unit types. The repair and the optimisers ask these rules, and so keep a new one.

    The check's further parameters are named after the attributes of `Trip` that it is to be given.
    The rules on platforms and on drivers' knowledge are given something that depends on the situation.
    """

    @cached_property
    def limits(self) -> tuple[str, ...]:
        return tuple(inspect.signature(self.check).parameters)[1:]


class TrainRule(MovementRule[Callable[[Situation, Trip, Units], Fault | None]]):
    """Judges a train's units, wherever they are."""


class UnitRule(MovementRule[Callable[[Walk, Movement, str, Whereabouts], str | None]]):
    """Judges each unit of a movement, as its last trip has left it."""


class ShuntingRule(MovementRule[Callable[[Walk, Movement], Iterator[Fault]]]):
    """Judges a movement that takes units from storage."""


@dataclass
class PlanRule:
    """Judges a whole plan, given the units of each locked trip."""

    check: Callable[[Situation, Plan, Mapping[str, Units]], Iterator[Violation]]


@dataclass
class OutcomeRule:
    """Judges all that a plan has the units do."""

    check: Callable[[Outcome], Iterator[Violation]]


@dataclass
class TrafficRule:
    """Judges a plan's waits and rescues against the timetable that they make."""

    check: Callable[[Timetable, Plan], Iterator[Violation]]


@dataclass
class PathRule:
    """Judges the paths of a plan's trains, on a day with tracks."""

    check: Callable[[Survey], Iterator[Violation]]


@dataclass
class DutyRule:
    """Judges all that one driver is to do."""

    check: Callable[[Work], Iterator[Violation]]


@dataclass
class RosterRule:
    """Judges all the duties together."""

    check: Callable[[Roster], Iterator[Violation]]


class Item(NamedTuple):
    """A field of `Measures` with its amount, and the `term` of `Cost` that it is paid under, if any.

    Without a `cost` of its own, it costs the amount times the weight that has the term's name.
    """

    measure: str
    amount: float
    term: str | None = None
    cost: float | None = None


@dataclass
class Price:
    """A rule that a plan may break, at a cost."""

    items: Callable[[Outcome], Iterator[Item]]


@dataclass
class TrafficPrice:
    """What a plan's timetable costs. Its items are added to those of the units."""

    items: Callable[[Timetable, Outcome], Iterator[Item]]


@dataclass
class DutyPrice:
    """What one driver's work costs."""

    items: Callable[[Work], Iterator[Item]]
