"""Parked units must fit in their sidings and be free to leave, and moving one has its price."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from turnback.railway import words
from turnback.railway.events.situation import Situation
from turnback.railway.model.parking import StayKey, in_order
from turnback.railway.model.plan import Units
from turnback.railway.model.timetable import Trip
from turnback.railway.movements.outcome import Outcome
from turnback.railway.movements.walk import Movement, Walk
from turnback.railway.parking.plans import standing, yards_of
from turnback.railway.reasons import Reason, ReasonKind
from turnback.railway.rule_enum import Rule
from turnback.railway.rule_kinds import Fault, Item, OutcomeRule, Price, Refusal, ShuntingRule
from turnback.railway.verdict import Violation


@OutcomeRule
def sound_parking(outcome: Outcome) -> Iterator[Violation]:
    scenario = outcome.situation.scenario
    for station_id, (first, *_) in outcome.plan.parking.items():
        if station_id not in scenario.yards:
            text = f"{first.unit_id} has a berth at {station_id}, which is no station with sidings."
            yield Violation(Rule.WRONG_BERTH, first.arriving_trip_id or "", first.unit_id, text)
    for yard in yards_of(outcome).values():
        yield from yard.violations


@Price
def siding_moves(outcome: Outcome) -> Iterator[Item]:
    """Going back into a siding is part of the move that took the unit out."""
    moves = (move for yard in yards_of(outcome).values() for move in yard.moves)
    yield Item("siding_moves", sum(move.before.siding_id is not None for move in moves), "siding_move")


@ShuntingRule.of(Rule.SHUT_IN)
def shut_in(walk: Walk, movement: Movement) -> Iterator[Fault]:
    if walk.situation.scenario.yards:
        for unit_id in movement.from_storage:
            if found := shut_in_by(walk, movement.trip, unit_id, movement.units):
                yield unit_id, f"needs {unit_id}, which stands behind {found[1]} in siding {found[0]}"


@shut_in.explained_by
def _no_time_to_move(refusal: Refusal) -> Reason:
    unit_id = refusal.fault.unit_id or refusal.unit_id
    found = shut_in_by(refusal.walk, refusal.tried.trip, unit_id, refusal.tried.units)
    assert found
    station = words.station(refusal.walk.situation, refusal.tried.trip.origin_id)
    text = f"{unit_id} stands behind {found[1]} in siding {found[0]} at {station}, with no time for a move"
    return refusal.reason(ReasonKind.NO_SHUNTING, text)


def shut_in_by(walk: Walk, trip: Trip, unit_id: str, train: Iterable[str]) -> tuple[str, str] | None:
    """Its siding and a unit before it, if each open end has one that is to stay, with no time for a move.

    With more time than a move takes, parking can be found for any plan.
    """
    situation = walk.situation
    station = situation.scenario.yards.get(trip.origin_id)
    if not station or trip.departure >= situation.now + station.move_time:
        return None
    if not (way := situation.cached(ways_out).get((unit_id, walk.fleet[unit_id].last_trip_id))):
        return None
    gone = {*train, *_due_out(walk, trip)}
    others = [next((each for each in side if each not in gone), "") for side in way.sides]
    return (way.siding_id, others[0]) if all(others) else None


class WayOut(NamedTuple):
    """`sides` has the units between a parked unit and each open end, the nearest to it first."""

    siding_id: str
    sides: tuple[Units, ...]

    @property
    def depth(self) -> int:
        return min(map(len, self.sides))


def ways_out(situation: Situation) -> dict[StayKey, WayOut]:
    """For each unit that stands in a siding now."""
    found = {}
    for station in situation.scenario.yards.values():
        for siding in station.sidings:
            row = in_order(standing(situation)[station.id], siding.id)
            units = tuple(berth.unit_id for berth in row)
            for n, berth in enumerate(row):
                found[berth.stay] = WayOut(siding.id, (units[:n][::-1], units[n + 1 :])[: siding.open_ends])
    return found


def _due_out(walk: Walk, leaving: Trip) -> Units:
    """The working units that the previous plan has leave first on other trips, unless this one keeps them."""
    situation, instant, found = walk.situation, leaving.departure, list[str]()
    parked = situation.cached(ways_out)
    for trip in situation.remaining:
        if trip.departure > instant:
            break
        if trip.origin_id == leaving.origin_id and trip.id != leaving.id:
            for unit_id in situation.previous.get(trip.id, ()):
                at = walk.fleet.get(unit_id)
                is_kept = at and trip.departure < instant and (unit_id, at.last_trip_id) in parked
                found += [unit_id] * (not is_kept and unit_id not in situation.failed)
    return tuple(found)
