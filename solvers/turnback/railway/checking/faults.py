"""Puts one train or one movement to the rules."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from itertools import accumulate, pairwise, starmap
from operator import attrgetter

from turnback.railway.events.situation import Situation
from turnback.railway.model.fleet import UnitType
from turnback.railway.model.plan import Units
from turnback.railway.model.timetable import Trip
from turnback.railway.movements.walk import Movement, Walk
from turnback.railway.rule_kinds import MakeUpRule, ShuntingRule, TrainRule, UnitRule
from turnback.railway.rules import RULES
from turnback.railway.rules.defects import barred_by_defect, not_yet_repaired
from turnback.railway.rules.drivers import type_not_known
from turnback.railway.rules.joining import are_ready
from turnback.railway.rules.platforms import platform_limit, platform_too_short
from turnback.railway.rules.stations import StationLimits, no_wires, station_limits, station_too_short
from turnback.railway.verdict import Violation

_BY_SITUATION = platform_too_short, station_too_short, no_wires, type_not_known
_MAKE_UP_RULES = [each for each in RULES if isinstance(each, MakeUpRule) and each not in _BY_SITUATION]
_TRAIN_RULES = [each for each in RULES if isinstance(each, TrainRule)]
# Most days have no unit with a defect, and need not ask.
_USUAL_TRAIN_RULES = [each for each in _TRAIN_RULES if each not in (not_yet_repaired, barred_by_defect)]
_UNIT_RULES = [(each.rule, each.check) for each in RULES if isinstance(each, UnitRule)]
_SHUNTING_RULES = [each for each in RULES if isinstance(each, ShuntingRule)]

# A trip's limits are fetched in one call, and each rule is given its slice of them.
_limits = attrgetter(*(name for each in _MAKE_UP_RULES for name in each.limits))
_SLICES = list(starmap(slice, pairwise(accumulate((len(each.limits) for each in _MAKE_UP_RULES), initial=0))))


def faults(walk: Walk, movement: Movement) -> list[Violation]:
    trip, units = movement.trip, movement.units
    if not units:
        return []
    found = train_faults(walk.situation, trip, units)
    for unit_id in units:
        at = walk.fleet[unit_id]
        for rule, check in _UNIT_RULES:
            if text := check(walk, movement, unit_id, at):
                found.append(Violation.on(trip.id, rule, text, unit_id))
    if movement.joining and not movement.handover:
        for each in _SHUNTING_RULES:
            for culprit, text in each.check(walk, movement):
                found.append(Violation.on(trip.id, each.rule, text, culprit))
    return found


def is_sound(walk: Walk, movement: Movement) -> bool:
    """Whether it has no faults. The commonest are looked for first."""
    return (not movement.joining or are_ready(walk, movement)) and not faults(walk, movement)


def soonest(walk: Walk, trip: Trip, units: Units, preferred: float | None = None) -> Movement | None:
    """The units on a trip with the `preferred` hold or else the shortest, if that breaks no rule."""
    times = walk.hold_times.get(trip.id, ())
    for time in (preferred, None, *times) if preferred in times else (None, *times):
        movement = walk.movement(walk.held(trip, time), units)
        if is_sound(walk, movement):
            return movement
    return None


def train_faults(situation: Situation, trip: Trip, units: Units) -> list[Violation]:
    """What is wrong with this train on this trip, wherever its units are."""
    kind_of, allowed = situation.cached(_known_make_ups)
    make_up = make_up_limits(situation, trip), *map(kind_of, units)
    found = [] if make_up in allowed else list(make_up_faults(situation, trip, situation.types(units)))
    if not found:
        allowed.add(make_up)
    for each in _TRAIN_RULES if situation.defective else _USUAL_TRAIN_RULES:
        if fault := each.check(situation, trip, units):
            found.append(Violation.on(trip.id, each.rule, fault[1], fault[0]))
    return found


def _known_make_ups(situation: Situation) -> tuple[Callable[[str], Hashable], set[Hashable]]:
    """Few trains differ in their types and limits, and one that is allowed need not be judged again."""
    return situation.kind_of.__getitem__, set()


def make_up_limits(situation: Situation, trip: Trip) -> Hashable:
    """All that `make_up_faults` judges by. Trips that are alike in this allow the same trains."""
    if situation.limits_make_ups:
        return _limits(trip), *_limits_by_situation(situation, trip)
    limits: Hashable = _limits(trip)
    return limits


def _limits_by_situation(situation: Situation, trip: Trip) -> tuple[Hashable, ...]:
    platform = platform_limit(situation, trip) if situation.scenario.longest_platform else None
    stations = station_limits(situation, trip) if situation.scenario.limiting_stations else StationLimits()
    return platform, *stations, situation.known_types.get(trip.id)


def make_up_faults(situation: Situation, trip: Trip, types: Sequence[UnitType]) -> Iterator[Violation]:
    """What is wrong with a train of these types on this trip."""
    limits = _limits(trip)
    for each, its in zip(_MAKE_UP_RULES, _SLICES, strict=True):
        for text in each.check(types, *limits[its]):
            yield Violation.on(trip.id, each.rule, text)
    if situation.limits_make_ups:
        for each, limit in zip(_BY_SITUATION, _limits_by_situation(situation, trip), strict=True):
            for text in each.check(types, limit):
                yield Violation.on(trip.id, each.rule, text)
