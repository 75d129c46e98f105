"""A valid plan at once, without a solver: follow a plan, make do where it fails, and try a few moves."""

from turnback.railway import Plan, Situation, TripKind, check, locks_of, make_plan
from turnback.railway.movements import as_held
from turnback.railway.plan import frozen, merged, only
from turnback.recovery.repair_search import RepairSearch
from turnback.recovery.repair_wishes import Wishes

# How many times the work of a first answer `repair_otherwise` may do.
MOST_ROUNDS = 5


def repair(situation: Situation, start: Plan | None = None) -> Plan:
    """A plan that keeps the rules and as much as it can of `start` (default: the previous plan).

    `start` may have been made for an earlier situation of the same scenario. If it is still valid,
    it is the result. Without it, trips that are new or back in the timetable get units too.
    """
    search = _search(situation, start)
    return search.improved() if search else locks_of(situation).proof


def repair_otherwise(situation: Situation, good_enough: float = 0.0) -> Plan:
    """A repair that goes on trying moves for several times as long, or until it is `good_enough`."""
    if not (search := _search(situation, None)):
        return locks_of(situation).proof
    for _ in range(MOST_ROUNDS):
        plan = search.improved()
        if search.is_finished or check(situation, plan).cost.total <= good_enough:
            break
    return plan


def _search(situation: Situation, start: Plan | None) -> RepairSearch | None:
    """Locks are mostly kept by following the plan. If not, their units are pinned to a way that works."""
    locks = locks_of(situation).kept
    wanted = situation.previous if start is None else frozen(start)
    wanted = merged(wanted, locks) if locks else wanted
    newcomers = _newcomers(situation) if start is None else {}
    search = RepairSearch(Wishes(situation, wanted, {}), newcomers)
    if not search.keeps_locks():
        search = RepairSearch(Wishes(situation, wanted, _way_to_locks(situation)), newcomers)
    return search if search.keeps_locks() else None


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
    return make_plan(wishes)
