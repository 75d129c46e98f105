"""What passengers lose on the short line, and which trains take them."""

from dataclasses import replace

import pytest

from tests.short_line import blocked, short_line
from tests.tiny import after, tiny
from turnback.railway import Plan, Policy, TripCancelled, as_run, check
from turnback.recovery import repair


def demands(situation, *trip_ids):
    trips = as_run(situation, repair(situation)).trips
    return [trips[trip_id].demand for trip_id in trip_ids]


def test_those_of_a_cancelled_trip_take_the_next_train_their_way():
    situation = after(short_line(runs=2, spare="D"), "07:30", TripCancelled("out1"))
    assert demands(situation, "out2", "in1") == [300, 150]
    verdict = check(situation, repair(situation))
    assert verdict.measures.uncovered_trips == 0
    assert (verdict.measures.missed_calls, verdict.measures.passenger_minutes) == (4, 150 * 45)
    assert verdict.cost.passenger_minute == 0


def test_a_full_train_leaves_some_for_the_next_within_two_hours():
    situation = after(short_line(runs=4, demand=600), "07:30", TripCancelled("out1"))
    assert demands(situation, "out2", "out3", "out4") == [720, 720, 600]


def test_those_of_a_trip_that_left_with_no_units_raise_the_next_ones_demand():
    scenario = short_line()
    situation = after(scenario, "08:05", plan=scenario.plan.delete("in1"))
    assert demands(situation, "in2") == [300]


def test_those_of_a_trip_that_a_plan_leaves_uncovered_are_counted_but_not_priced_twice():
    situation = after(short_line(), "09:20")
    verdict = check(situation, situation.previous.delete("out3"))
    assert (verdict.measures.missed_calls, verdict.measures.passengers_left_behind) == (4, 150)
    assert (verdict.measures.passenger_minutes, verdict.cost.passenger_minute) == (150 * 120, 0)


def test_those_of_a_trip_that_a_plan_leaves_uncovered_raise_the_next_ones_demand_at_once():
    situation = after(short_line(runs=2), "07:30")
    plan = Plan({"out1": ["U1"], "in2": ["U1"], "out2": []})
    assert [as_run(situation, plan).trips[key].demand for key in ("in1", "in2", "out2")] == [150, 300, 150]
    assert check(situation, plan).measures.seat_shortage == 150 + 150 + (300 - 240)
    assert as_run(situation, situation.previous).trips["in2"].demand == 150


def test_in_advance_they_raise_it_only_as_far_as_spare_units_could_seat_them():
    situation = after(short_line(runs=2, spare=""), "07:30")
    plan = Plan({"out1": ["U1"], "in2": ["U1"]})
    assert as_run(situation, plan).trips["in2"].demand == 240
    assert as_run(after(situation, "08:05", plan=plan), plan).trips["in2"].demand == 300


def test_a_trip_keeps_the_passengers_of_a_cancelled_one_even_if_it_is_uncovered_itself():
    situation = after(short_line(), "07:30", TripCancelled("out1"))
    trips = as_run(situation, repair(situation).delete("out2")).trips
    assert (trips["out2"].demand, trips["out3"].demand) == (300, 450)


def test_a_cut_is_priced_by_the_km_and_the_minutes_that_it_takes():
    situation = after(short_line(runs=2, turning="BC"), "08:05", blocked("08:40"))
    verdict = check(situation, repair(as_run(situation, {})))
    assert (verdict.measures.cut_trips, verdict.measures.passenger_minutes) == (2, 2 * 150 * 45)
    assert verdict.cost.cut_trip == pytest.approx(2 * (2000 + 20_000 / 3))
    assert verdict.cost.passenger_minute == pytest.approx(0.2 * 2 * 150 * 45)


def test_a_blockage_with_no_end_counts_the_people_left_behind():
    situation = after(short_line(), "07:30", blocked(None))
    measures = check(situation, repair(situation)).measures
    assert (measures.cut_trips, measures.missed_calls, measures.passengers_left_behind) == (6, 24, 900)


@pytest.mark.parametrize(("stated", "demand"), [(None, 200), (True, 600)])
def test_a_day_of_the_core_contract_keeps_its_demand_unless_its_policy_says_otherwise(stated, demand):
    scenario = replace(tiny(), policy=Policy(passengers_move=stated))
    assert demands(after(scenario, "07:00", TripCancelled("back")), "local") == [demand]
