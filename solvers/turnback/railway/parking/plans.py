"""A whole plan's parking: as it states it, or else as the planner makes it, and checked either way."""

import math
from collections import deque
from collections.abc import Callable
from functools import lru_cache

from turnback.railway.events.situation import Situation
from turnback.railway.model.parking import Berth, Parking
from turnback.railway.model.plan import Assignments, Plan
from turnback.railway.model.scenario import Scenario
from turnback.railway.movements.outcome import Outcome, Stay
from turnback.railway.parking.planner import plan_parking
from turnback.railway.parking.replay import Replayed, replay
from turnback.railway.parking.standing import standing_under
from turnback.railway.parking.yard import Yard
from turnback.railway.traffic.timetables import as_run

# A search changes few stations at a time, so most of a plan's yards are known from the plans before.
_REMEMBERED_PER_YARD = 8


def parked(situation: Situation, plan: Assignments) -> Plan:
    """The plan with parking for each station with sidings: its own where that is sound, and else new."""
    plan = Plan(plan)
    if not situation.scenario.yards:
        return plan
    recent = situation.cached(_recently_parked)
    if done := next((done for given, done in tuple(recent) if plan is given or plan is done), None):
        return done
    parking = {
        at: each.berths for at, each in sound_yards(as_run(situation, plan), plan).items() if each.berths
    }
    recent.append((plan, done := plan if parking == plan.parking else Plan(plan, parking=parking)))
    return done


def _recently_parked(_: Situation) -> deque[tuple[Plan, Plan]]:
    """A plan and its alternatives are published again with each better bound."""
    return deque(maxlen=4)


def sound_yards(situation: Situation, plan: Plan) -> dict[str, Replayed]:
    """What `parked` makes of each station, in a situation as it is run."""
    if not situation.scenario.yards:
        return {}
    outcome = Outcome.of(situation, plan)
    return {at: _yard(outcome, at, ()) if each.violations else each for at, each in yards_of(outcome).items()}


def yards_of(outcome: Outcome) -> dict[str, Replayed]:
    """By station id. The outcome must be complete."""
    stated = outcome.plan.parking
    return {at: _yard(outcome, at, stated.get(at, ())) for at in outcome.situation.scenario.yards}


def standing(situation: Situation) -> Parking:
    """The berths of the units that are parked by now."""
    return situation.cached(_standing)


def _standing(situation: Situation) -> Parking:
    return standing_under(situation, _in_force(situation))


def _in_force(situation: Situation) -> Parking:
    """A plan in force that states no parking is taken to have that of the scenario's own."""
    if situation.parking_in_force or situation.now == -math.inf:
        return situation.parking_in_force
    return situation.scenario.as_loaded.cached(own_parking)


def own_parking(scenario: Scenario) -> Parking:
    return parked(Situation.before_events(scenario), scenario.plan).parking


def _yard(outcome: Outcome, station_id: str, stated: tuple[Berth, ...]) -> Replayed:
    return outcome.situation.cached(_judge)(station_id, tuple(outcome.stays.get(station_id, ())), stated)


def _judge(situation: Situation) -> Callable[[str, tuple[Stay, ...], tuple[Berth, ...]], Replayed]:
    scenario, in_force, parked_by_now = situation.scenario, _in_force(situation), standing(situation)

    @lru_cache(maxsize=_REMEMBERED_PER_YARD * len(scenario.yards))
    def judge(station_id: str, stays: tuple[Stay, ...], stated: tuple[Berth, ...]) -> Replayed:
        yard = Yard.of(situation, scenario.yards[station_id], stays, parked_by_now[station_id])
        if stated or not yard.visits:
            return replay(situation, yard, stated)
        before = in_force.get(station_id, ())
        if (same := _unchanged(yard, before)) and not (kept := replay(situation, yard, same)).violations:
            return kept
        return replay(situation, yard, plan_parking(yard, situation.weights, before))

    return judge


def _unchanged(yard: Yard, in_force: tuple[Berth, ...]) -> tuple[Berth, ...]:
    """What is left of the parking in force, if it has a siding for just these stays, and no move to spare."""
    parked_by_now = {berth.stay for berth in yard.standing}
    ahead = [berth for berth in in_force if berth.time >= yard.now and berth.stay not in parked_by_now]
    wanted = {(visit.stay, visit.since) for visit in yard.visits if visit.stay not in parked_by_now}
    if len(ahead) != len(wanted) or any((berth.stay, berth.time) not in wanted for berth in ahead):
        return ()
    berths = (*yard.standing, *ahead)
    return berths if all(berth.siding_id for berth in berths) else ()
