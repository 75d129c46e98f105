"""The timetable that comes of one set of answers: which trains wait, and which units are rescued."""

from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TypeVar

from frozendict import frozendict

from turnback.railway.events.blockages import Barrier, blocked_sections
from turnback.railway.events.revised_day import with_waits
from turnback.railway.events.situation import Situation
from turnback.railway.model.plan import Assignments, Plan
from turnback.railway.model.rescues import Rescue, Rescues
from turnback.railway.model.timetable import Trip
from turnback.railway.model.waits import Wait, WaitCause, WaitKey, Waits, by_trip
from turnback.railway.movements.reach import Reach
from turnback.railway.paths.stated import with_path_waits
from turnback.railway.traffic.passengers import (
    Loss,
    as_far_as_seated,
    fullest,
    left_uncovered,
    losses,
    passengers_move,
    passengers_move_early,
    with_moved_passengers,
)
from turnback.railway.traffic.rescuing import can_be_made, possible_rescues
from turnback.railway.traffic.resuming import resumptions
from turnback.railway.traffic.running import Choice, Decide, Running, last_opening
from turnback.railway.traffic.service import ServiceCost, cut_wholes, service_cost

T = TypeVar("T")

# Each holds a whole day. A solve goes back and forth between a few.
_MOST_REMEMBERED = 8
_BARRIERS = WaitCause.BLOCKAGE, WaitCause.STRANDED_UNIT


class Timetable:
    """`base` is the situation, in which no train waits that is not forced to. `choices` are those asked.

    A rescue that is not possible is left out, and so its unit stays where it is. `blocked` stands in for the
    situation's blocked sections.
    """

    def __init__(
        self, base: Situation, decide: Decide, rescues: Rescues, blocked: Sequence[Barrier] | None = None
    ) -> None:
        self.base, self.rescues = base, dict(_rescues(base, rescues))
        self.barriers = [*(base.cached(_blocked) if blocked is None else blocked), *self._obstructed()]
        running = Running(base, self.barriers, decide) if _may_wait(base, self.barriers) else None
        self.waits: Waits = by_trip(running.waits if running else ())
        self.choices: list[Choice] = running.choices if running else []
        self._is_supposed = blocked is not None
        self._losses: dict[object, list[Loss]] = {}
        self._crowded: dict[object, Situation | None] = {}

    @classmethod
    def making(cls, base: Situation, waits: Container[WaitKey], rescues: Rescues) -> "Timetable":
        return cls(base, lambda choice: choice.wait.key in waits, rescues)

    @property
    def unpathed(self) -> "Timetable":
        """Were no train in another's way."""
        return self

    @cached_property
    def key(self) -> tuple[object, ...]:
        """The same for two timetables of one situation that are the same."""
        return tuple(self.waits.values()), tuple(self.rescues.values())

    @cached_property
    def situation(self) -> Situation:
        """As it is run. It is `base` itself if that needs no change, and its timetable costs nothing."""
        is_blocked = any(barrier.end > self.base.now for barrier in self.barriers)
        if not (is_blocked or self._moves_trains or self.cut or self.base.day.waits or self._raised):
            return self.base
        return (
            replace(self._timed, trips=frozendict({**self._timed.trips, **self._raised}))
            if self._raised
            else self._timed
        )

    @property
    def of_units_alone(self) -> Situation:
        """As `situation`, but never one in which a plan could choose again."""
        return self.situation if self.situation.is_as_run else self._timed

    @cached_property
    def at_best(self) -> Situation:
        """As `of_units_alone`, without the trips that no plan can cover. No plan's units cost more in it."""
        return self._without(self._out_of_reach) or self.of_units_alone

    def under(self, plan: Assignments) -> Situation:
        """As `situation`, with the passengers of the trips that the plan leaves uncovered on later ones."""
        moves = passengers_move_early(self.base)
        return (moves and self._without(left_uncovered(self.situation, plan))) or self.situation

    def losses_without(self, uncovered: frozenset[str]) -> list[Loss]:
        if not uncovered:
            return self.losses
        return _recalled(self._losses, uncovered, lambda: losses(self.situation, uncovered))

    @cached_property
    def losses(self) -> list[Loss]:
        """Were every trip covered that has not left."""
        return losses(self._timed if self._moves_trains else self.base)

    @cached_property
    def undecided(self) -> set[str]:
        """The trips that could still go on, even if they should have arrived by now."""
        waiting = (key for key, its in self.base.day.waits.items() if its[-1].until >= self.base.now)
        return {*resumptions(self.base), *waiting, *self.waits}

    @cached_property
    def cut(self) -> list[Trip]:
        situation = self._timed if self._moves_trains else self.base
        return (
            cut_wholes(situation, self.undecided)
            if situation.day.cuts.misses or situation.day.cuts.breaks
            else []
        )

    @cached_property
    def cost(self) -> ServiceCost:
        if not (self._moves_trains or self.cut or self.base.day.waits):
            return ServiceCost()
        return service_cost(self._timed, self.cut, self.losses)

    @property
    def has_choices(self) -> bool:
        """If not, it is the situation's only timetable."""
        return bool(self.choices) or any(each.is_open for each in self.base.obstructions)

    def on(self, plan: Plan) -> Plan:
        """The plan's units, with this timetable's waits and rescues."""
        is_same = plan.waits == self.waits and plan.rescues == self.rescues
        return plan if is_same else Plan(plan, waits=self.waits, rescues=self.rescues)

    @property
    def _moves_trains(self) -> bool:
        is_obstructed = any(each.barrier.end > self.base.now for each in self.base.obstructions)
        return bool(self.waits) or is_obstructed or self._is_supposed

    @cached_property
    def _timed(self) -> Situation:
        base = self.base
        day, previous = base.day, self.on(base.previous)
        if base.previous.rescues and previous is not base.previous:
            # The previous plan may name parts and runs that only its own timetable has.
            day = replace(day, parts=frozendict({**base.cached(_parts_of_previous), **day.parts}))
        if self._moves_trains:
            day = with_waits(
                base.scenario, day, base.reports, previous, self.barriers, restore=self._is_supposed
            )
        return replace(base, day=day, trips=day.trips, previous=previous, is_as_run=True)

    @cached_property
    def _raised(self) -> Mapping[str, Trip]:
        return (
            with_moved_passengers(self._timed, self.losses)
            if passengers_move(self.base) and self.losses
            else {}
        )

    @cached_property
    def _out_of_reach(self) -> frozenset[str]:
        return self._reach.out_of_reach if passengers_move_early(self.base) else frozenset()

    @cached_property
    def _reach(self) -> Reach:
        return Reach(self.situation)

    def _without(self, uncovered: frozenset[str]) -> Situation | None:
        """None if it has no further passengers. No demand is lower than `at_best`, so bounds hold."""

        def crowded() -> Situation | None:
            found = map(self.losses_without, dict.fromkeys((self._out_of_reach, uncovered)))
            moved = fullest(*(with_moved_passengers(self._timed, each) for each in found))
            raised = fullest(self._raised, as_far_as_seated(self._timed, moved, self._reach))
            if raised == self._raised:
                return None
            return replace(
                self._timed, trips=frozendict({**self._timed.trips, **raised}), uncovered=uncovered
            )

        return _recalled(self._crowded, uncovered, crowded) if uncovered else None

    def _obstructed(self) -> Iterable[Barrier]:
        for each in self.base.obstructions:
            yield (
                each.with_rescue(self.base.scenario, self.rescues[each.unit_id]) if each.is_open else each
            ).barrier


def _recalled(known: dict[object, T], key: object, work_out: Callable[[], T]) -> T:
    """Only the latest few are kept. Several threads may ask at once."""
    try:
        return known[key]
    except KeyError:
        known[key] = found = work_out()
        for old in list(known)[:-_MOST_REMEMBERED]:
            known.pop(old, None)
        return found


class PathedTimetable(Timetable):
    """Another timetable, with those of a plan's waits for paths that its trains can still make."""

    def __init__(self, unpathed: Timetable, stated: Iterable[Wait]) -> None:
        self.base, self.rescues, self.barriers = unpathed.base, unpathed.rescues, unpathed.barriers
        self.choices, self._is_supposed, self._unpathed = unpathed.choices, False, unpathed
        self._losses, self._crowded = {}, {}
        self.waits = with_path_waits(unpathed.situation, unpathed.waits, by_trip(stated))

    @property
    def unpathed(self) -> Timetable:
        return self._unpathed

    def on(self, plan: Plan) -> Plan:
        """Waits that end alike may begin at other times, and count as equal."""
        return Plan(plan, waits=self.waits, rescues=self.rescues)


def _blocked(situation: Situation) -> list[Barrier]:
    return blocked_sections(situation.scenario, situation.windows) if situation.windows else []


def _parts_of_previous(situation: Situation) -> Mapping[str, Trip]:
    return situation.day_under(situation.previous).parts


def _may_wait(situation: Situation, barriers: Sequence[Barrier]) -> bool:
    cuts = situation.day.cuts
    is_stopped = bool(cuts.misses or cuts.breaks) and bool(resumptions(situation))
    return last_opening(barriers) > situation.now or bool(situation.day.waits) or is_stopped


def _rescues(situation: Situation, wanted: Rescues) -> Iterable[tuple[str, Rescue]]:
    for each in situation.obstructions:
        if each.is_open:
            if not ((rescue := wanted.get(each.unit_id)) and can_be_made(situation, each, rescue)):
                rescue = possible_rescues(situation, each)[0]
            yield each.unit_id, rescue
        elif each.rescue and each.barrier.end > situation.now:
            yield each.unit_id, each.rescue


def timetable_of(situation: Situation, plan: Plan) -> Timetable:
    """The one that a plan asks for. A valid plan has just its waits and rescues."""
    if not (plan.waits or plan.rescues):
        return situation.cached(_without_waits)
    recent, key = situation.cached(_recent), (tuple(plan.waits.values()), tuple(plan.rescues.values()))
    if (found := recent.get(key)) is None:
        waits = [wait for its in plan.waits.values() for wait in its if wait.until > situation.now]
        found = Timetable.making(situation, set(_answers(waits)), plan.rescues)
        if situation.has_tracks and (stated := [wait for wait in waits if wait.is_for_path]):
            found = PathedTimetable(remembered(found), stated)
        found = remembered(found, key)
    return found


def _answers(waits: Iterable[Wait]) -> Iterator[WaitKey]:
    """The choices for which they say "wait". What a path was needed for can become one as time passes."""
    for wait in waits:
        if wait.cause in _BARRIERS:
            # Behind a blockage and a stranded unit at once, a train waits on for the one that is left.
            yield from ((*wait.key[:3], cause) for cause in _BARRIERS)
        elif not wait.is_for_path:
            yield wait.key
        elif not wait.ahead_id:
            yield *wait.key[:3], WaitCause.BLOCKAGE
            if wait.cause is WaitCause.LATE_TRAIN:
                yield *wait.key[:3], WaitCause.OWN_TRAIN


def remembered(timetable: Timetable, key: object = None) -> Timetable:
    """The same timetable, or an equal one whose situation is worked out already."""
    if not (timetable.waits or timetable.rescues):
        return timetable.base.cached(_without_waits)
    recent = timetable.base.cached(_recent)
    timetable = recent.pop(timetable.key, timetable)
    recent[timetable.key] = recent[key or timetable.key] = timetable
    for old in list(recent)[:-_MOST_REMEMBERED]:
        recent.pop(old, None)
    return timetable


def as_run(situation: Situation, plan: Assignments) -> Situation:
    """The situation with the timetable that a plan makes, and with the passengers who have moved."""
    return situation if situation.is_as_run else timetable_of(situation, plan := Plan(plan)).under(plan)


def as_it_stands(situation: Situation, plan: Plan) -> Plan:
    """That a trip which no longer runs loses its units and its waits is nobody's decision."""
    waits = {trip_id: its for trip_id, its in plan.waits.items() if trip_id in situation.reports.trips}
    # Where a plan says nothing of a stranded unit, the trains behind it are not cut by themselves.
    is_unaware = any(each.is_open and each.unit_id not in plan.rescues for each in situation.obstructions)
    running = situation if is_unaware or situation.is_as_run else timetable_of(situation, plan).situation
    # The hold of a trip that is due, and waits further on, has become a part of its times.
    spent = {k for k in waits if k in running.trips and not running.has_departed(running.trips[k])}
    kept = plan.only(running.trips)
    holds = {k: t for k, t in kept.holds.items() if not (k in spent and situation.day.has_left(k))}
    return Plan(kept, waits=waits, holds=holds)


def _without_waits(situation: Situation) -> Timetable:
    return Timetable(situation, lambda _: False, {})


def _recent(_: Situation) -> dict[object, Timetable]:
    return {}
