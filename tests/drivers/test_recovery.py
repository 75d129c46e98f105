"""What a controller would expect when drivers, units or the line fail."""

from dataclasses import replace

import pytest

from benchmarks.generator.layout import with_layout
from tests.drivers.rosters import drive, duty, ride, taxi, uncovered, with_staff
from tests.short_line import blocked, short_line
from tests.tiny import MINUTE, after, at, tiny
from turnback.railway import (
    AssignmentLocked,
    DriverAdded,
    DriverLate,
    DriverLocked,
    DriverRestored,
    DriverUnavailable,
    InputError,
    LegKind,
    UnitFailed,
    UnitStranded,
    by_id,
    check,
    open_day,
)
from turnback.railway.drivers.drivers import duties_under
from turnback.railway.model.duties import driven_in
from turnback.recovery import SolveOptions, StopReason, recover, repair
from turnback.recovery.planning import plan_day, plan_duties

AMPLE = SolveOptions(60.0)
SPARE = duty("S", "A", "07:00-12:00")


def line(*more, overtime=30, hours="07:50-11:00", **rules):
    """Four runs each way. D1 keeps to U1 from A, and D2 to U2 from D."""
    duties = (
        duty("D1", "A", hours, "out1 in2 out3 in4", overtime),
        duty("D2", "D", hours, "in1 out2 in3 out4", overtime),
    )
    return with_staff(short_line(runs=4), *duties, *more, **rules)


def solved(situation, options=AMPLE):
    plan = recover(situation, options).plan
    assert check(situation, plan).valid
    return plan


def drives(situation, plan):
    return {key: " ".join(driven_in(legs)) for key, legs in duties_under(situation, plan).items()}


@pytest.mark.parametrize("answer", [repair, solved])
def test_a_spare_at_the_same_base_takes_a_sick_drivers_duty_and_no_unit_changes(answer):
    situation = after(line(SPARE), "07:30", DriverUnavailable("D1"))
    plan = answer(situation)
    assert drives(situation, plan) == {"D1": "", "D2": "in1 out2 in3 out4", "S": "out1 in2 out3 in4"}
    assert dict(plan) == dict(situation.previous)
    assert check(situation, plan).measures.changed_duties == 1


@pytest.mark.parametrize("answer", [repair, solved])
def test_with_no_driver_the_trips_are_uncovered_and_the_unit_stays_where_it_is(answer):
    situation = after(line(), "07:30", DriverUnavailable("D1"))
    plan = answer(situation)
    assert uncovered(situation, plan) == ["out1", "in2", "out3", "in4"]
    assert all(units == ("U2",) for units in plan.values())


@pytest.mark.parametrize("incident", [DriverRestored("D1"), DriverAdded(SPARE)])
def test_the_trips_run_again_once_there_is_a_driver(incident):
    situation = after(line(), "07:30", DriverUnavailable("D1"))
    situation = after(situation, "07:40", incident, plan=repair(situation))
    assert uncovered(situation, repair(situation)) == []


def test_a_spare_gets_to_the_train_as_a_passenger_rather_than_by_taxi():
    locks = DriverLocked("out1", "D1"), DriverLocked("in2", "S")
    situation = after(line(SPARE, taxis={"AD": 25}), "07:55", *locks)
    assert solved(situation).duties["S"][:2] == (ride("out1", "AD"), drive("in2"))


@pytest.mark.parametrize("answer", [repair, solved])
def test_a_train_is_held_for_a_driver_who_is_nearly_there(answer):
    situation = after(line(max_hold_for_unit=300.0), "07:30", DriverLate("D1", at("08:02:30")))
    plan = answer(situation)
    assert (plan.holds, plan.duties, uncovered(situation, plan)) == ({"out1": at("08:03")}, {}, [])


@pytest.mark.parametrize(("minutes", "is_held"), [(3, True), (14, False)])
def test_a_short_hold_is_cheaper_than_a_spare_and_a_long_one_is_not(minutes, is_held):
    late = DriverLate("D1", at("08:00") + minutes * MINUTE)
    plan = solved(situation := after(line(SPARE, max_hold_for_unit=900.0), "07:30", late))
    assert ("out1" in plan.holds, check(situation, plan).measures.spare_drivers) == (is_held, not is_held)


@pytest.mark.parametrize("answer", [repair, solved])
def test_a_failed_unit_is_replaced_by_one_that_the_driver_knows(answer):
    units = {"L2": {"station_id": "A"}, "S2": {"station_id": "A"}}
    scenario = tiny(units=units, plan={"out": "S1", "back": "S1", "last": "", "local": ""})
    scenario = with_staff(scenario, duty("D1", "A", "07:50-10:00", "out back", unit_type_ids=("S",)))
    situation = after(scenario, "07:00", UnitFailed("S1"))
    plan = answer(situation)
    assert (plan["out"], plan["back"]) == (("S2",), ("S2",))


def test_no_empty_run_is_planned_that_nobody_can_drive():
    situation = after(line(), "07:00", UnitFailed("U1"))
    assert uncovered(situation, solved(replace(situation, ignores_drivers=True))) == []
    assert "out1" in uncovered(situation, solved(situation, SolveOptions(1.0)))


def test_a_driver_goes_by_taxi_to_fetch_the_spare_unit():
    situation = after(line(SPARE, taxis={"AY": 10}), "07:00", UnitFailed("U1"))
    plan = solved(situation)
    assert uncovered(situation, plan) == []
    assert [leg.kind for leg in plan.duties["S"]] == [LegKind.TAXI, LegKind.DRIVE]


def test_trains_turn_where_waiting_would_keep_their_drivers_out_too_long():
    duties = duty("D1", "A", "07:50-08:50", "out1"), duty("D2", "D", "07:50-08:50", "in1")
    scenario = with_staff(short_line(runs=1, turning="BC", paths=False), *duties, taxis={"AD": 20})
    situation = after(scenario, "07:55", blocked("08:20"))
    alone, plan = solved(replace(situation, ignores_drivers=True)), solved(situation)
    assert alone.waits
    assert (plan.waits, uncovered(situation, plan)) == ({}, [])
    assert drives(situation, plan) == {"D1": "out1 in1@B", "D2": "in1 out1@C"}


def test_a_rescue_has_a_driver():
    situation = after(line(SPARE, overtime=120, taxis={"AY": 10, "AB": 15}), "08:12", UnitStranded("U1"))
    plan = solved(situation, SolveOptions(3.0))
    runs = [run.trip_id for run in plan.rescues["U1"].runs]
    assert runs
    assert set(runs) <= set(" ".join(drives(situation, plan).values()).split())


def test_a_rescue_sets_out_later_if_its_driver_must_first_get_there():
    situation = after(line(SPARE, overtime=120, taxis={"AY": 10}), "08:12", UnitStranded("U1"))
    soonest, driven = (
        repair(each).rescues["U1"].runs for each in (replace(situation, ignores_drivers=True), situation)
    )
    assert (soonest[0].departure, driven[0].departure) == (at("08:15"), at("08:25"))


@pytest.mark.parametrize(("sick", "is_rescued"), [(["D1"], True), (["S", "D1", "D2"], False)])
def test_a_rescue_whose_driver_falls_sick_on_the_way_is_planned_anew(sick, is_rescued):
    situation = after(line(SPARE, overtime=120, taxis={"AY": 10}), "08:12", UnitStranded("U1"))
    plan = repair(situation)
    assert drives(situation, plan)["D1"].startswith("out1 rescue/U1/2")
    situation = after(situation, "08:27", *map(DriverUnavailable, sick), plan=plan)
    plan = repair(situation)
    assert check(situation, plan).valid
    assert [each.is_open for each in situation.obstructions] == [True]
    assert bool(plan.rescues["U1"].runs) == is_rescued
    for clock in ("08:30", "08:45", "09:30"):
        situation = after(situation, clock, plan=plan)
        assert check(situation, plan).violations == ()


def test_a_rescue_whose_only_driver_is_late_does_not_clear_the_line():
    situation = after(line(SPARE, overtime=120, taxis={"AY": 10}), "08:12", UnitStranded("U1"))
    news = [DriverLate(duty_id, at("10:30")) for duty_id in ("S", "D1", "D2")]
    situation = after(situation, "08:27", *news, plan=repair(situation))
    assert [each.is_open for each in situation.obstructions] == [True]
    plan = repair(situation)
    assert check(after(situation, "08:28", plan=plan), plan).violations == ()


def test_with_no_trip_left_a_cheaper_way_home_is_still_looked_for():
    weights = replace(short_line().policy.weights, taxi=900.0)
    booked = duty("D1", "A", "07:50-12:00", legs=(drive("out1"), taxi("DB", "08:40"), taxi("BA", "09:00")))
    other = duty("D2", "D", "07:50-12:00", "in1")
    scenario = with_staff(
        short_line(runs=1, paths=False), booked, other, taxis={"DB": 10, "AB": 10, "AD": 40}, weights=weights
    )
    found = recover(after(scenario, "08:20"), replace(AMPLE, calm=False))
    assert (found.cost, found.stop_reason) == (900 + 900 + 500, StopReason.OPTIMAL)


def test_a_lock_on_a_driver_is_kept():
    situation = after(line(SPARE), "07:30", DriverLocked("out3", "S"))
    plan = solved(situation)
    assert drive("out3") in plan.duties["S"]
    assert uncovered(situation, plan) == []


def test_a_trip_that_is_locked_to_its_units_is_uncovered_if_it_has_no_driver():
    situation = after(
        line(), "07:30", AssignmentLocked("out1", ("U1",)), DriverUnavailable("D1"), DriverUnavailable("D2")
    )
    found = recover(situation, AMPLE)
    assert (check(situation, found.plan).valid, dict(found.plan), found.lower_bound) == (True, {}, 0.0)


@pytest.mark.parametrize("incident", [blocked("08:40"), UnitFailed("U1"), DriverUnavailable("D1")])
def test_drivers_and_tracks_go_together(incident):
    situation = after(plan_duties(with_layout(short_line(runs=4))), "08:05", incident)
    published = []
    recover(situation, SolveOptions(1.5), publish=published.append)
    assert all(check(situation, each.plan).valid for each in published)
    assert len(uncovered(situation, published[0].plan)) < 6


def test_made_up_duties_keep_the_rules_and_have_spares():
    scenario = plan_duties(short_line(runs=20))
    assert check(open_day(scenario), scenario.plan).valid
    assert scenario.policy.longest_spell
    assert any(each.is_spare for each in scenario.duties.values())
    assert all(each.end - each.start <= 8.1 * 3600 for each in scenario.duties.values())


@pytest.mark.parametrize("no_relief", ["A", "D"])
def test_made_up_duties_stay_with_a_train_where_nobody_can_take_over(no_relief):
    scenario = plan_duties(with_staff(short_line(runs=30, interval=20, skip=2), no_relief=no_relief))
    assert check(open_day(scenario), scenario.plan).valid


def test_made_up_duties_keep_a_railways_own_rules_and_taxis():
    rules = {
        "longest_spell": 150 * MINUTE,
        "driver_change_time": 420.0,
        "taxis": {"AD": 40},
        "no_relief": "D",
    }
    scenario = plan_duties(stated := with_staff(short_line(runs=12), **rules))
    assert check(open_day(scenario), scenario.plan).valid
    assert (scenario.policy, scenario.taxi_routes) == (stated.policy, stated.taxi_routes)


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        (replace(short_line(), plan={}), "the plan runs no trip"),
        (with_staff(short_line(), longest_spell=20 * MINUTE), "no duty can be made that keeps the rules"),
    ],
)
def test_duties_that_cannot_be_made_are_refused(scenario, message):
    with pytest.raises(InputError, match=message):
        plan_duties(scenario)


def test_planning_the_units_keeps_duties_that_suit_and_refuses_others():
    scenario = replace(line(), plan={})
    assert plan_day(scenario, AMPLE).scenario.duties == scenario.duties
    with pytest.raises(InputError, match=r"duties do not suit the new plan.*has units and no driver"):
        plan_day(replace(scenario, duties=by_id([scenario.duties["D1"]])), AMPLE)
