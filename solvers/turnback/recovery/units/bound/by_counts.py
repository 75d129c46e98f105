"""A relaxation that only counts the units of each type on a trip, for fleets with too many compositions.

It ignores order and lets any unit stay, so its optimum is a lower bound, and its counts are hints.
"""

from dataclasses import dataclass

import numpy as np

from turnback.mip import Deadline, Lp, Method, Program, certify
from turnback.mip.arrays import Floats, Ints
from turnback.railway.movements.whereabouts import TOLERANCE, or_no_limit
from turnback.railway.rules.platforms import longest_train
from turnback.railway.seating.allocation import car_seats, worth
from turnback.recovery.problem import NONE
from turnback.recovery.units.network.balances import Balances
from turnback.recovery.units.network.compositions import Composition
from turnback.recovery.units.network.problem import UnitProblem
from turnback.recovery.units.rules.formulation import balances_of_moves


@dataclass(frozen=True, slots=True)
class Counts:
    bound: float
    hints: list[Composition]


def relax_to_counts(problem: UnitProblem, deadline: Deadline) -> Counts | None:
    """None if time ran out."""
    program = Program()
    program.constant = problem.certain_cost
    running = np.outer(problem.km, problem.type_cost_per_km)
    count = program.columns(running.ravel()).reshape(running.shape)
    _trains_fit(program, problem, count)
    _shortfalls_are_paid(program, problem, count)
    _passengers_sit_or_are_paid_for(program, problem, count)
    # Holds and handovers loosen the stock in variants that counts cannot follow, so then it is left out.
    if problem.has_no_variants:
        changes_go_through_storage(program, problem, count, problem.coupling_price)
    solution = Lp(program, Method.INTERIOR).solve(deadline)
    if solution is None:
        return None
    rounded = np.round(solution.values[count]).astype(np.int64)
    hints = [tuple(np.repeat(np.arange(len(row)), row).tolist()) for row in rounded]
    return Counts(certify(program, solution.values, solution.duals).bound, hints)


def _trains_fit(program: Program, problem: UnitProblem, count: Ints) -> None:
    lengths = [or_no_limit(longest_train(problem.situation, trip)) + TOLERANCE for trip in problem.trips]
    _put_sums(program, program.rows(at_most=[trip.most_units for trip in problem.trips]), count, 1.0)
    _put_sums(program, program.rows(at_most=lengths), count, problem.type_length)


def _shortfalls_are_paid(program: Program, problem: UnitProblem, count: Ints) -> None:
    rows = program.rows(at_least=np.ones(len(problem.trips)))
    _put_sums(program, rows, count, 1.0)
    program.put(rows, program.columns(problem.price_uncovered))
    trip, unit_type = np.nonzero(problem.planned_counts)
    rows = program.rows(at_least=problem.planned_counts[trip, unit_type])
    program.put(rows, count[trip, unit_type])
    program.put(rows, program.columns(np.full(len(rows), problem.weights.reassignment)))


def _passengers_sit_or_are_paid_for(program: Program, problem: UnitProblem, count: Ints) -> None:
    """Any seating will do here, and part of a requested car. The checker's own seating is among them."""
    scenario, by_class = problem.situation.scenario, []
    for demand, seats in zip(problem.demand.T, problem.type_seats.T, strict=True):
        by_class.append(rows := program.rows(at_least=demand))
        _put_sums(program, rows, count, seats)
        program.put(rows, program.columns(problem.weights.seat_shortage_km * problem.km))
    for passengers, seated_in, cost_per_km in scenario.substitution_ways:
        moved = program.columns(cost_per_km * problem.km)
        program.put(by_class[passengers], moved)
        program.put(by_class[seated_in], moved, -1.0)
    for n in np.flatnonzero(problem.has_requests).tolist():
        for request in problem.trips[n].requests:
            revenues = np.array(worth(scenario, request))
            program.constant += float(revenues.sum())
            row = np.full(len(revenues), by_class[scenario.seat_classes.index(request.seat_class)][n])
            program.put(row, program.columns(-revenues, 1.0), -car_seats(scenario, request))


def changes_go_through_storage(
    program: Program, problem: UnitProblem, count: Ints, coupling_price: Floats
) -> tuple[Balances, Ints]:
    """At each halt and for each type: came - uncoupled + coupled = goes, and uncoupled <= came.

    Returns the stations' balances, and their rows.
    """
    variant, unit_type = np.indices((len(problem.variants), len(problem.types))).reshape(2, -1)
    arrives, leaves = problem.arriving[variant] != NONE, problem.leaving[variant] != NONE
    aboard = problem.unit_variant != NONE
    starts_in = problem.unit_variant * len(problem.types) + problem.unit_type
    given = np.bincount(starts_in[aboard], minlength=len(variant))
    uncoupled = program.columns(np.zeros(len(variant)))
    coupled = program.columns(coupling_price[variant], np.where(leaves, np.inf, 0.0))
    change, limit = program.equations(given), program.rows(at_most=given)
    for rows in (change, limit):
        program.put(rows, uncoupled)
        program.put(rows[arrives], count[problem.arriving[variant], unit_type][arrives], -1.0)
    program.put(change, coupled, -1.0)
    program.put(change[leaves], count[problem.leaving[variant], unit_type][leaves])
    one = np.eye(len(problem.types), dtype=np.int64)[unit_type]
    moved = np.vstack([one, 0 * one]), np.vstack([0 * one, one * leaves[:, None]])
    balances = balances_of_moves(problem, np.tile(variant, 2), *moved)
    return balances, balances.keep(program, np.append(uncoupled, coupled))[0]


def _put_sums(program: Program, rows: Ints, count: Ints, each: Floats | float) -> None:
    program.put(np.repeat(rows, count.shape[1]), count.ravel(), (np.ones(count.shape) * each).ravel())
