"""What keeps one unit off one trip, and what a controller asks besides."""

from dataclasses import replace

from turnback.briefing.reasons.later_work import saving
from turnback.railway import Rule, Violation, words
from turnback.railway.checking.faults import soonest
from turnback.railway.movements.walk import Movement, Walk
from turnback.railway.reasons import Reason, ReasonKind
from turnback.railway.rule_kinds import MovementRule, Refusal
from turnback.railway.rules import RULES
from turnback.railway.rules.defects import failure, is_under_repair
from turnback.railway.rules.joining import where_is

# Of several things that are wrong with a train, the first here is the one to tell.
_FIRST_TOLD = (Rule.FAILED_UNIT, Rule.NOT_YET_REPAIRED, Rule.WRONG_STATION, Rule.KM_LIMIT, Rule.TIME_LIMIT)
_RULES = {each.rule: each for each in RULES if isinstance(each, MovementRule)}


def obstacle(walk: Walk, planned: Movement, tried: Movement, faults: list[Violation]) -> Reason:
    """Why the trip cannot have the train that was `tried` in place of the `planned` one."""
    fault = next((each for rule in _FIRST_TOLD for each in faults if each.rule is rule), faults[0])
    return _RULES[fault.rule].explain(Refusal(walk, planned, tried, fault))


def with_own_train(walk: Walk, planned: Movement, reason: Reason) -> Reason:
    """Begins with what became of the units that the trip had, or of the train that it was to have."""
    situation, trip, message = walk.situation, planned.trip, reason.message
    lost = [unit_id for unit_id in situation.previous.get(trip.id, ()) if unit_id not in planned.units]
    failed = [
        unit_id
        for unit_id in lost
        if unit_id in situation.failed or is_under_repair(situation, trip, unit_id)
    ]
    away = [u for u in lost if u != reason.unit_id and walk.fleet[u].station_id != trip.origin_id]
    before = situation.trip_before.get(trip.id)
    if not planned.units and before and before.id in walk.ran and not walk.ran[before.id].units:
        message = f"Its train does not come, as {words.trip_name(situation, before)} is uncovered. {message}"
    elif failed:
        failures = (
            f"{' and '.join(failed)} have failed." if failed[1:] else f"{failure(situation, failed[0])}."
        )
        message = failures if reason.unit_id in failed else f"{failures} {message}"
    elif away and not planned.units:
        message = f"Its own {away[0]} is {where_is(walk, away[0], trip)}. {message}"
    return replace(reason, message=message)


def with_tow(walk: Walk, planned: Movement, reason: Reason) -> Reason:
    """Begins with the units that take a place in the train and give it no seats."""
    if not (towed := walk.situation.in_tow(planned.trip.id, planned.units)):
        return reason
    failures = f"{' and '.join(towed)} {'have failed and are' if towed[1:] else 'has failed and is'} towed."
    return replace(reason, message=f"{failures} {reason.message}")


def with_hold(walk: Walk, planned: Movement, reason: Reason) -> Reason:
    """Ends with the hold that would let the unit go, if one is allowed and costs less than the unit saves."""
    situation = walk.situation
    if reason.kind not in (ReasonKind.UNIT_LATE, ReasonKind.STOP_TOO_SHORT):
        return reason
    added = situation.types(unit_id for unit_id in reason.tried if unit_id not in planned.units)
    gain, per_minute = saving(situation, planned, added), situation.scenario.policy.weights.hold_minute
    held = soonest(walk, situation.trips[planned.trip.id], reason.tried) if gain > per_minute else None
    if (
        not held
        or (late := held.trip.departure - planned.trip.departure) <= 0
        or per_minute * late / 60 >= gain
    ):
        return reason
    until = words.moment(situation, held.trip.departure)
    return replace(reason, message=f"{reason.message} It would take a hold until {until}.")
