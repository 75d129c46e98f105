from dataclasses import replace

import pytest

from tests.freight.problems import corridor
from turnback.freight import (
    Block,
    Demand,
    Design,
    Itinerary,
    Line,
    Ride,
    Service,
    Step,
    Train,
    Yard,
    check,
    cost_of,
)
from turnback.railway import InputError

FIRST, SECOND = Train("A>B", 3), Train("B>C", 1)
DEMAND = Demand("d", "A", "C", 6, 2, 6, time_cost=1)
BLOCK = Block("b", (Ride(FIRST, "A", "B"), Ride(SECOND, "B", "C")))
WAY = Itinerary("d", 6, (Step(2, "b"),))
DESIGN, PROBLEM = Design((FIRST, SECOND), (BLOCK,), (WAY,)), corridor(DEMAND)


def test_a_transfer_over_the_end_of_the_cycle_is_valid_and_priced():
    assert check(PROBLEM, DESIGN) == []
    assert cost_of(PROBLEM, DESIGN).total == 140 + 13 + 12 + 12 + 24
    assert cost_of(replace(PROBLEM, earlier=Design((FIRST,)), change_factor=2), DESIGN).changes == 2 * (
        70 + 13
    )
    assert cost_of(PROBLEM, Design()).not_carried == 600


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        (corridor(DEMAND, train_capacity=5), "train A>B@3 has 6 cars from A, and takes 5"),
        (corridor(DEMAND, yard={"block_capacity": 5}), "block b has 6 cars, and takes 5"),
        (corridor(DEMAND, yard={"sorting_capacity": 5}), "yard A sorts 6 cars in period 2"),
        (corridor(DEMAND, yard={"block_tracks": 0}), "yard A builds 1 blocks in period 2"),
        (corridor(DEMAND, yard={"transfer_time": 2}), "arrives in period 10"),
        (corridor(DEMAND, yard={"sorting_time": 2}), "arrives in period 10"),
        (corridor(DEMAND, max_transfers=0), "too many transfers"),
        (corridor(DEMAND, closed_line_ids=["BC"]), "train B>C@1 needs a line or a yard that is closed"),
        (corridor(DEMAND, closed_yard_ids=["B"]), "train A>B@3 needs a line or a yard that is closed"),
        (corridor(replace(DEMAND, due=5)), "arrives in period 6, but is due in period 5"),
        (corridor(replace(DEMAND, release=3)), "in period 2, before it is there"),
        (corridor(replace(DEMAND, cars=4)), "2 cars too many"),
        (corridor(replace(DEMAND, to_yard_id="B")), "ends at C, not at B"),
        (corridor(replace(DEMAND, from_yard_id="B")), "is at B, where block b is not built"),
        (corridor(replace(DEMAND, id="e")), "demand d is unknown"),
        (corridor(DEMAND, services=[Service("A>B", "AB", departures=[0])]), "train A>B@3 is not on offer"),
    ],
)
def test_each_rule_of_the_problem_is_held(problem, words):
    assert words in "\n".join(check(problem, DESIGN))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"trains": (FIRST,)}, "rides train B>C@1, which does not run"),
        ({"trains": (FIRST, FIRST, SECOND)}, "runs twice"),
        ({"trains": (FIRST, SECOND, Train("A>B>C", 0))}, "line BC has 2 trains from B in period 1"),
        ({"blocks": (BLOCK, BLOCK)}, "block b is given twice"),
        ({"blocks": ()}, "block b is not built"),
        ({"blocks": (Block("b", BLOCK.rides[::-1]),)}, "block b is not at A"),
        ({"blocks": (Block("b", (Ride(FIRST, "B", "A"),)),)}, "does not go from B to A"),
        ({"itineraries": (replace(WAY, cars=-1),)}, "needs whole cars"),
    ],
)
def test_each_fault_of_a_design_is_found(change, words):
    assert words in "\n".join(check(corridor(DEMAND, line={"capacity": 1}), replace(DESIGN, **change)))


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Yard("A", block_cost=float("nan")), "yard 'A': block_cost"),
        (lambda: Line("l", "A", "B", 0), "line 'l': running_time"),
        (lambda: Service("s", "ABA"), "'A' is given twice"),
        (lambda: Service("s", "AB", passed_yard_ids="B"), "not between its ends"),
        (lambda: replace(DEMAND, due=1), "due must be after release"),
        (lambda: corridor(replace(DEMAND, release=4)), "release must be a whole number from 0 to 3"),
        (lambda: corridor(replace(DEMAND, to_yard_id="Z")), "to_yard_id 'Z' is unknown"),
        (lambda: corridor(DEMAND, earlier=Design(blocks=(BLOCK, BLOCK))), "block 'b' is given twice"),
        (lambda: corridor(DEMAND, DEMAND), "demand 'd' is given twice"),
        (lambda: corridor(DEMAND, services=[Service("s", "AC")]), "no line joins 'A' and 'C'"),
        (lambda: corridor(DEMAND, closed_line_ids=["ab"]), "did you mean 'AB'"),
        (lambda: replace(PROBLEM, lines=[*PROBLEM.lines, Line("BA", "B", "A", 1)]), "join the same yards"),
    ],
)
def test_bad_problems_are_named(make, words):
    with pytest.raises(InputError, match=words):
        make()
