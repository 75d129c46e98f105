"""The pass of the repair that weighs its choices."""

import pytest

from tests.railway.hauled import hauled
from tests.tiny import after, tiny
from turnback.railway import Unit, UnitFailed, UnitType, check
from turnback.recovery.balancing import BalancingPass
from turnback.recovery.repair_pass import Habits


def balanced(situation):
    plan = BalancingPass(situation, situation.previous, {}, {}, Habits(balance=True)).run()
    assert check(situation, plan).valid
    return plan


@pytest.mark.parametrize(("coupling_cost", "train"), [(None, ("L1", "S2")), (5_000.0, ("L1",))])
def test_a_spare_joins_only_where_coupling_costs_less_than_its_seats_are_worth(coupling_cost, train):
    scenario = tiny(stations={"B": {"coupling_cost": coupling_cost}})
    assert balanced(after(scenario, "08:10", UnitFailed("S1")))["back"] == train


@pytest.mark.parametrize(("first_class", "cars"), [(0, {"c1", "c2"}), (40, {"c1", "c2", "g1"})])
def test_a_car_of_another_type_stands_in_only_for_passengers_of_its_class(first_class, cars):
    scenario = hauled(
        unit_types={"G": UnitType("G", 0, 26, 1, class_seats={"first": 40})},
        units={"d1": None, "c3": None, "g1": Unit("g1", "G", "A")},
        trips={"out": {"class_demand": {"first": first_class}, "distance_km": 500.0}},
        plan=dict.fromkeys(("out", "back", "last"), "c1 c2 f1"),
    )
    assert set(balanced(after(scenario, "07:00", UnitFailed("f1")))["out"]) == cars
