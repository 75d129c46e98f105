"""A valid plan at once, without a solver: follow a plan, and make do where it no longer works."""

from collections.abc import Iterable

from turnback.railway import Plan, Situation, TripKind, check, holds_of, locks_of, make_plan
from turnback.railway.movements import as_held
from turnback.railway.plan import frozen, merged, only
from turnback.recovery.balancing import BalancingPass
from turnback.recovery.repair_pass import Habits, RepairPass

# Each pass is linear in the trips; the first few cure most of what shortening trains can cure.
PASSES = 4
# A very large timetable gets fewer, so that its first plan is not kept waiting.
MOST_TRIPS_PASSED = 30_000
# Each is the one that most often helped, on a live feed, where those before it had not.
OTHER_HABITS = (
    Habits(balance=True),
    Habits(keep_types=True, passing_over=2),
    Habits(keep_trains=True, passing_over=1),
    Habits(balance=True, passing_over=1),
    Habits(passing_over=2),
    Habits(keep_types=True, passing_over=1),
)


def repair(situation: Situation, start: Plan | None = None) -> Plan:
    """A plan that keeps the rules and as much as it can of `start` (default: the previous plan).

    `start` may have been made for an earlier situation of the same scenario. If it is still valid,
    the result is no dearer. Without it, trips that are new or back in the timetable get units too.
    """
    wanted = situation.previous if start is None else frozen(start)
    plan = _keeping_locks(situation, wanted, Habits())
    if start is None and (wishes := _newcomers(situation)):
        return _cheapest(situation, [plan, _keeping_locks(situation, merged(wanted, wishes), Habits())])
    return plan


def repair_otherwise(situation: Situation, good_enough: float = 0.0) -> Plan:
    """The cheapest repair by other habits, or the first that is `good_enough`. Each is a whole `repair`."""
    costs: dict[Plan, float] = {}
    for habits in OTHER_HABITS:
        if (plan := _keeping_locks(situation, situation.previous, habits)) not in costs:
            costs[plan] = check(situation, plan).cost.total
            if costs[plan] <= good_enough:
                break
    return min(costs, key=costs.__getitem__)


def _cheapest(situation: Situation, plans: Iterable[Plan]) -> Plan:
    return min(dict.fromkeys(plans), key=lambda plan: check(situation, plan).cost.total)


def _keeping_locks(situation: Situation, wanted: Plan, habits: Habits) -> Plan:
    """Locks are mostly kept by following the plan. If not, their units are pinned to a way that works."""
    locks = locks_of(situation)
    wanted = merged(wanted, locks.kept) if locks.kept else wanted
    plans = _passes(situation, wanted, {}, habits)
    plans = plans or _passes(situation, wanted, _way_to_locks(situation), habits)
    # A plan has an entry for each trip that it covers.
    return max(plans, key=len, default=locks.proof)


def _passes(situation: Situation, wanted: Plan, pinned: Plan, habits: Habits) -> list[Plan]:
    """A plan from each pass, up to the first that fails a lock."""
    plans: list[Plan] = []
    limits: dict[str, int] = {}
    kind = BalancingPass if habits.balance else RepairPass
    for _ in range(max(1, min(PASSES, MOST_TRIPS_PASSED // max(len(situation.remaining), 1)))):
        plan = (attempt := kind(situation, wanted, pinned, limits, habits)).run()
        if any(trip_id not in plan for trip_id in locks_of(situation).kept):
            break
        plans.append(plan)
        if (limits := attempt.limits_that_free_units()) == attempt.limits:
            break
    return plans


def _way_to_locks(situation: Situation) -> Plan:
    """The trips of the locks' proof that the locked trips depend on."""
    locks, needed, trip_ids = locks_of(situation), set[str](), []
    for trip in reversed(as_held(situation, locks.proof)):
        units = locks.proof.get(trip.id, ())
        if trip.id in locks.kept or not needed.isdisjoint(units):
            needed.update(units)
            trip_ids.append(trip.id)
    return only(locks.proof, trip_ids)


def _newcomers(situation: Situation) -> Plan:
    """A wish for each trip that the previous plan leaves uncovered, unless the scenario's own does too."""
    scenario, wishes = situation.scenario, {}
    anyone = tuple(situation.units)[:1]
    for trip in situation.remaining:
        if trip.kind is not TripKind.EMPTY and trip.id not in situation.previous:
            whole_id = situation.day.unheld.whole_of.get(trip.id, trip.id)
            new = (trip.unit_id,) if trip.unit_id else anyone * (whole_id not in scenario.trips)
            wishes[trip.id] = scenario.plan.get(whole_id, new)
    return make_plan(wishes, holds_of(scenario.plan))
