"""Two systems in a row: units as if there were no drivers, and then their drivers, with no feedback."""

from turnback.mip import Deadline
from turnback.railway import Plan, Situation
from turnback.railway.checking.faults import is_sound
from turnback.railway.movements.walk import Walk, as_held
from turnback.railway.traffic.timetables import timetable_of
from turnback.recovery import SolveOptions, recover
from turnback.recovery.drivers.crewing import Crewing
from turnback.recovery.drivers.feedback import without_drivers
from turnback.recovery.drivers.groups import Improver
from turnback.recovery.drivers.mending import mended
from turnback.recovery.drivers.tuning import DRIVERS


def units_then_drivers(situation: Situation, budget: float) -> Plan:
    """Each system has the whole budget, and uses Turnback's own search."""
    plan = Plan(
        recover(without_drivers(situation), SolveOptions(budget)).plan, duties=situation.previous.duties
    )
    deadline = Deadline(budget)
    while (crewing := _optimised(situation, plan, deadline.within(deadline.left / 2))).open_runs:
        plan = _without(situation, crewing.on(plan), {run.trip.id for run in crewing.open_runs})
    return crewing.on(plan)


def _optimised(situation: Situation, plan: Plan, deadline: Deadline) -> Crewing:
    improver = Improver(mended(situation, plan))
    while not (improver.is_finished or improver.idle >= DRIVERS.idle_groups or deadline.passed):
        improver.improve(deadline)
    return improver.crewing


def _without(situation: Situation, plan: Plan, trip_ids: set[str]) -> Plan:
    """Their units stay where they are. A later trip runs with those of its units that come, if it can."""
    running = timetable_of(situation, plan).situation
    walk, trains = Walk(running), dict[str, tuple[str, ...]]()
    for trip in as_held(running, plan):
        present = tuple(u for u in plan.get(trip.id, ()) if walk.fleet[u].station_id == trip.origin_id)
        movement = walk.movement(trip, present * (trip.id not in trip_ids))
        movement = movement if is_sound(walk, movement) else walk.movement(trip, ())
        walk.run(movement)
        trains[trip.id] = movement.units
    return plan.merged(trains)
