"""What a change is worth. Every changed trip is a call to a driver or a shunter, so it must pay."""

from statistics import fmean

from turnback.railway import Plan, Situation, TripKind, changes, check
from turnback.recovery.options import SolveOptions


def change_price(situation: Situation, options: SolveOptions) -> float:
    """What a plan must save for each trip that it changes. It is no part of a plan's cost.

    That is what an average trip costs to run under the scenario's own plan, and at least a coupling.
    """
    if not (options.calm and situation.reports.events):
        return 0.0
    scenario = situation.scenario
    running = [
        trip.distance_km * sum(scenario.type_of[unit_id].cost_per_km for unit_id in units)
        for trip_id, units in scenario.plan.items()
        if (trip := scenario.trips.get(trip_id)) and trip.kind is TripKind.SERVICE
    ]
    return max(fmean(running or [0.0]), scenario.policy.weights.coupling)


def changed_trips(situation: Situation, plan: Plan) -> int:
    """The remaining trips whose units, their order or their hold differ from the previous plan's."""
    return len(changes(situation.previous, plan, (trip.id for trip in situation.remaining)))


def improves(situation: Situation, options: SolveOptions, plan: Plan, other: Plan) -> bool:
    """Whether one valid plan may follow another: it is no dearer, and better with its changes counted."""
    saving = check(situation, other).cost.total - check(situation, plan).cost.total
    if saving < 0 or not (price := change_price(situation, options)):
        return saving > 0
    return saving > price * (changed_trips(situation, plan) - changed_trips(situation, other))
