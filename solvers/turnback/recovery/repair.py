"""A valid plan at once, without a solver: follow a plan, and make do where it no longer works."""

from turnback.railway import Plan, Situation, TripKind, check, holds_of, locks_of, make_plan
from turnback.railway.movements import as_held
from turnback.railway.plan import merged, only
from turnback.recovery.repair_pass import RepairPass

# Each pass is linear in the trips; the first few cure most of what shortening trains can cure.
PASSES = 4
# A very large timetable gets fewer, so that its first plan is not kept waiting.
MOST_TRIPS_PASSED = 30_000


def repair(situation: Situation, start: Plan | None = None) -> Plan:
    """A plan that keeps the rules and as much as it can of `start` (default: the previous plan).

    `start` may have been made for an earlier situation of the same scenario. If it is still valid,
    the result is no dearer. Without it, trips that are new or back in the timetable get units too.
    """
    wanted = situation.previous if start is None else start
    wishes = _newcomers(situation) if start is None else {}
    plans = _keeping_locks(situation, wanted)
    plans += _keeping_locks(situation, merged(wanted, wishes)) if wishes else []
    return plans[0] if len(plans) == 1 else min(plans, key=lambda plan: check(situation, plan).cost.total)


def _keeping_locks(situation: Situation, wanted: Plan) -> list[Plan]:
    """Locks are mostly kept by following the plan. If not, their units are pinned to a way that works."""
    locks = locks_of(situation)
    wanted = merged(wanted, locks.kept) if locks.kept else wanted
    plans = _passes(situation, wanted, {}) or _passes(situation, wanted, _way_to_locks(situation))
    return plans or [locks.proof]


def _passes(situation: Situation, wanted: Plan, pinned: Plan) -> list[Plan]:
    """The pass that covers most and, as passes see no costs, one that does not exchange its trains."""
    attempts: list[tuple[Plan, RepairPass]] = []
    limits: dict[str, int] = {}
    for _ in range(_passes_allowed(situation)):
        attempt = RepairPass(situation, wanted, pinned, limits, keeps_trains=False)
        if not _keeps_locks(situation, plan := attempt.run()):
            break
        attempts.append((plan, attempt))
        if (limits := attempt.limits_that_free_units()) == attempt.limits:
            break
    if not attempts:
        return []
    plan, attempt = max(attempts, key=lambda found: len(found[0]))
    if not (attempt.exchanged_a_train and _passes_allowed(situation) > 1):
        return [plan]
    other = RepairPass(situation, wanted, pinned, attempt.limits, keeps_trains=True).run()
    return [plan, other] if _keeps_locks(situation, other) else [plan]


def _keeps_locks(situation: Situation, plan: Plan) -> bool:
    return all(trip_id in plan for trip_id in locks_of(situation).kept)


def _passes_allowed(situation: Situation) -> int:
    return max(1, min(PASSES, MOST_TRIPS_PASSED // max(len(situation.remaining), 1)))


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
