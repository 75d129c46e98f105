"""Each cost term. The tiny railway's own plan costs 110 for running and 150 for three couplings."""

from dataclasses import asdict

import pytest

from tests.tiny import after, at, plan_with, tiny
from turnback.railway import (
    Change,
    Measures,
    Policy,
    TripCancelled,
    UnitFailed,
    Weights,
    changes,
    check,
    make_plan,
    open_day,
)

# No other train goes its way, and none of this is priced.
LOCAL_IS_LOST = {"missed_calls": 2, "passengers_left_behind": 200, "passenger_minutes": 200 * 120}


def verdict(situation, **trains):
    result = check(situation, plan_with(situation.previous, **trains))
    assert result.violations == ()
    return result


def amounts(situation, **trains):
    return verdict(situation, **trains).measures


def test_each_term_is_its_amount_times_its_own_weight():
    scenario = tiny(
        policy=Policy(Weights(**dict(zip(asdict(Weights()), (2, 3, 5, 7, 11, 13, 17), strict=False)))),
        stations={"B": {"storage_length_m": 200}},
        units={"L2": {"end_station_id": "A"}},
    )
    result = verdict(open_day(scenario), local="")
    assert asdict(result.cost) == {
        "uncovered_trip": 2 * 1,
        "seat_shortage_km": 3 * 2000,
        "running": 90,
        "coupling": 5 * 2,
        "reassignment": 7 * 1,
        "end_deficit": 11 * 1,
        "missed_end_station": 13 * 1,
        "overflow_m": 17 * 40,
        **dict.fromkeys(("empty_run", "changed_turn", "hold_minute", "missed_maintenance"), 0),
        **dict.fromkeys(("substitution", "forgone_revenue", "split_class", "turned_car"), 0),
        **dict.fromkeys(("unavailable_unit", "late_minute", "cut_trip", "passenger_minute"), 0),
        **dict.fromkeys(("siding_move", "changed_duty", "overtime_minute", "taxi", "spare_driver"), 0),
        **dict.fromkeys(("over_hours", "driver_not_home"), 0),
    }
    assert result.cost.total == sum(asdict(result.cost).values())


def test_only_trips_that_depart_from_now_on_count():
    result = verdict(after(tiny(plan={"local": ""}), "09:20"))
    assert result.measures == Measures(trips=1, unit_km=20, **LOCAL_IS_LOST)
    assert result.cost.total == 30


def test_surplus_seats_on_one_trip_do_not_make_up_for_another():
    measures = amounts(open_day(tiny()), last="L1")
    assert (measures.seat_shortage, measures.seat_shortage_km, measures.uncovered_trips) == (100, 1000, 0)


def test_only_units_that_join_are_coupled_and_the_largest_block_stays():
    situation = open_day(tiny())
    for train, couplings, composition_changes in [("L1 S1", 3, 0), ("L1 S2", 4, 1), ("S1 L1", 5, 1)]:
        measures = amounts(situation, back=train, last=train)
        assert (measures.couplings, measures.composition_changes) == (couplings, composition_changes)


def test_reassignments_are_units_taken_off_trips():
    situation = open_day(tiny())
    assert amounts(situation, back="L1 S2", last="L1 S2").reassignments == 2
    assert amounts(situation, last="S1 L1").reassignments == 0
    assert amounts(situation, local="L2 S2").reassignments == 0


def test_reassignments_count_against_the_plan_in_force():
    in_force = plan_with(tiny().plan, local="S2")
    situation = after(after(tiny(), "07:00"), "07:30", plan=in_force)
    assert amounts(situation).reassignments == 0
    assert amounts(situation, local="L2").reassignments == 1


def test_a_cancelled_trip_costs_nothing_itself_but_still_sets_the_end_stock():
    measures = amounts(after(tiny(), "07:00", TripCancelled("local")), local="")
    assert measures == Measures(trips=3, unit_km=60, couplings=2, end_deficit=1, **LOCAL_IS_LOST)


def test_end_deficit_is_by_type_and_not_by_unit():
    situation = open_day(tiny())
    assert amounts(situation, back="L1 S2", last="L1 S2").end_deficit == 0
    assert amounts(situation, local="S2").end_deficit == 2


def test_a_failed_unit_is_missing_from_the_end_stock_but_misses_no_end_station():
    scenario = tiny(units={"S2": {"end_station_id": "A"}})
    working, failed = amounts(open_day(scenario)), amounts(after(scenario, "07:00", UnitFailed("S2")))
    assert (working.end_deficit, working.missed_end_stations) == (0, 1)
    assert (failed.end_deficit, failed.missed_end_stations) == (1, 0)


def storage(station_id, metres, **others):
    return tiny(stations={station_id: {"storage_length_m": metres}}, **others)


def test_units_that_stay_in_their_train_take_no_storage():
    situation = open_day(storage("B", 120, plan={"last": ""}))
    assert amounts(situation).overflow_m == 0
    assert amounts(situation, back="L1").overflow_m == 40
    assert amounts(situation, back="S1 L1").overflow_m == 120


def test_overflow_is_the_peak_from_now_on():
    scenario = storage("A", 0)
    assert amounts(after(scenario, "07:59")).overflow_m == 120
    assert amounts(after(scenario, "08:00")).overflow_m == 80


@pytest.mark.parametrize(("departure", "metres"), [("08:30", 0), ("08:30:01", 40)])
def test_at_one_instant_departures_go_first(departure, metres):
    scenario = storage("B", 120, trips={"local": {"departure": at(departure)}})
    assert amounts(open_day(scenario), back="L1", last="").overflow_m == metres


def test_a_failed_unit_still_takes_storage():
    assert amounts(after(storage("B", 150), "09:05", UnitFailed("S2"))).overflow_m == 10


def test_changes_include_a_new_order_of_the_same_units():
    before = tiny().plan
    now = plan_with(before, last="S1 L1", local="")
    assert changes(before, now, ["out", "local", "last"]) == (
        Change("local", ("L2",), ()),
        Change("last", ("L1", "S1"), ("S1", "L1")),
    )


def test_plans_that_mean_the_same_are_equal():
    assert make_plan({"out": ["L1"], "back": []}) == make_plan({"out": ("L1",)})
