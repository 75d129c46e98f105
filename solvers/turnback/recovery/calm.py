"""What a change is worth. Every changed trip is a call to a driver or a shunter, so it must pay."""

from turnback.railway import Change, Plan, Situation, as_run, changes, check
from turnback.recovery.options import SolveOptions
from turnback.recovery.progress import least_gain

# A changed trip must save as much as so many couplings cost, or so many reassignments if that is more.
COUPLINGS_PER_CHANGE = 5.0
# Even where those are free, a plan does not change for nothing.
LEAST_CHANGE_PRICE = 0.01
# A trip that a revision has changed is changed again only for this share of the price besides.
SECOND_CALL_SHARE = 0.1
# A rescue is arranged with drivers, signallers and a stranded train, so changing it counts as so many trips.
CHANGES_PER_RESCUE = 10


def is_calm(situation: Situation, options: SolveOptions) -> bool:
    """With no events there is nothing to be calm about, and a solve seeks the cheapest plan."""
    return options.calm and bool(situation.reports.events)


def change_price(situation: Situation) -> float:
    """What a calm plan must save for each trip that it changes. It is no part of a plan's cost."""
    weights = situation.scenario.policy.weights
    return max(COUPLINGS_PER_CHANGE * max(weights.coupling, weights.reassignment), LEAST_CHANGE_PRICE)


def changed_trips(situation: Situation, plan: Plan) -> int:
    """The remaining trips whose units, their order or their hold differ from the previous plan's."""
    return len(_changes(situation, situation.previous, plan))


def disturbance(situation: Situation, plan: Plan) -> float:
    """The price of a plan's changes. A trip for which more cars are asked is meant to change."""
    changed, trips = _changes(situation, situation.previous, plan), as_run(situation, plan).trips
    count = sum(not trips[change.trip_id].requests for change in changed)
    count += _waits_withdrawn(situation, plan) + CHANGES_PER_RESCUE * _rescues_changed(situation, plan)
    return change_price(situation) * count


def weighed(situation: Situation, plan: Plan) -> float:
    """A valid plan's cost, with the price of its changes."""
    return check(situation, plan).cost.total + disturbance(situation, plan)


def _waits_withdrawn(situation: Situation, plan: Plan) -> int:
    """Trains that were told to wait, and no longer do. A new wait has its own cost, as a cut has."""
    told = situation.previous.waits
    return sum(key not in plan.waits and its[-1].until > situation.now for key, its in told.items())


def _rescues_changed(situation: Situation, plan: Plan) -> int:
    """Those that have been announced, and now have other units, times or ends. Their trip ids stay alike."""
    told = {} if situation.is_as_run else situation.previous.rescues
    return sum(
        plan.rescues.get(each.unit_id) != rescue
        for each in (situation.obstructions if told else ())
        if each.is_open and (rescue := told.get(each.unit_id)) and rescue.runs
    )


def improves(situation: Situation, options: SolveOptions, plan: Plan, other: Plan) -> bool:
    """Whether a valid plan may follow another in the revisions of one solve."""
    cost, other_cost = check(situation, plan).cost.total, check(situation, other).cost.total
    if is_calm(situation, options):
        return is_calmly_better(situation, plan, other, other_cost - cost)
    return cost < other_cost


def is_calmly_better(situation: Situation, plan: Plan, other: Plan, saving: float) -> bool:
    """It is no dearer, it is better with the changes priced, and it does not undo the other for a trifle."""
    if saving < 0:
        return False
    previous = situation.previous
    again = sum(
        change.after != previous.get(change.trip_id, ()) for change in _changes(situation, other, plan)
    )
    gain = saving + disturbance(situation, other) - disturbance(situation, plan)
    calls = change_price(situation) * again + _price_of_recalling_drivers(situation, plan, other)
    return gain > SECOND_CALL_SHARE * calls + least_gain(0.0)


def _price_of_recalling_drivers(situation: Situation, plan: Plan, other: Plan) -> float:
    """Of those whose duties the other plan has changed, and this one changes in another way."""
    if not situation.has_drivers:
        return 0.0
    told = situation.previous.duties
    again = sum(
        told.get(key) != legs != plan.duties.get(key) != told.get(key) for key, legs in other.duties.items()
    )
    return situation.scenario.policy.weights.changed_duty * again


def _changes(situation: Situation, before: Plan, after: Plan) -> tuple[Change, ...]:
    return changes(before, after, (trip.id for trip in as_run(situation, after).remaining))
