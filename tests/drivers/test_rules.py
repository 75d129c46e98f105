"""Each rule and price for drivers, on the tiny railway."""

from dataclasses import replace

import pytest

from tests.drivers.rosters import drive, duty, ride, taxi, with_staff
from tests.short_line import short_line
from tests.tiny import MINUTE, after, at, plan_with, tiny
from turnback.railway import (
    DriverAdded,
    DriverLate,
    DriverLocated,
    DriverLocked,
    DriverRestored,
    DriverUnavailable,
    DriverUnlocked,
    InputError,
    Leg,
    LegKind,
    Plan,
    Rule,
    TaxiRoute,
    TripDelayed,
    check,
    open_day,
)
from turnback.railway.drivers.booked import booked_duties
from turnback.railway.drivers.drivers import drivers_of
from turnback.railway.drivers.locks import driver_locks

D1, D2 = duty("D1", "A", "07:50-09:20", "out back", overtime=10), duty("D2", "B", "08:50-10:00", "local last")
SPARE = duty("S", "A", "07:00-12:00")
NEW_D2 = drive("local"), taxi("AB", "09:30")


def staffed(*duties, **rules):
    """D1 drives out and back, and D2 takes the train over for last, after bringing local in early."""
    scenario = tiny(trips={"local": {"departure": at("08:50"), "arrival": at("09:15"), "line": "Loop"}})
    return with_staff(scenario, *duties or (D1, D2, SPARE), **{"taxis": {"AB": 20}, **rules})


def broken(situation, **duties):
    plan = Plan(situation.previous, duties=duties)
    return [(each.rule, each.duty_id, each.trip_id) for each in check(situation, plan).violations]


def test_booked_duties_cost_nothing():
    scenario = staffed()
    assert (
        check(open_day(scenario), scenario.plan).cost
        == check(open_day(scenario.without_duties()), scenario.plan).cost
    )


@pytest.mark.parametrize(
    ("duties", "faults"),
    [
        ({"D1": ()}, [(Rule.NO_DRIVER, None, "out"), (Rule.NO_DRIVER, None, "back")]),
        ({"S": (drive("out"), ride("back", "BA"))}, [(Rule.TWO_DRIVERS, "S", "out")]),
        ({"X": ()}, [(Rule.UNKNOWN_DUTY, "X", "")]),
        ({"S": (ride("back", "BA"),)}, [(Rule.DRIVER_ELSEWHERE, "S", "back")]),
        ({"S": (ride("out", "BA"),)}, [(Rule.NO_SUCH_JOURNEY, "S", "out")]),
        ({"S": (ride("none", "AB"),)}, [(Rule.NO_SUCH_JOURNEY, "S", "none")]),
        ({"S": (taxi("AA", "08:00"),)}, [(Rule.NO_SUCH_JOURNEY, "S", "")]),
        ({"S": (taxi("AB", "06:59"),)}, [(Rule.DRIVER_NOT_READY, "S", "")]),
        ({"S": (taxi("AB", "08:21"), ride("back", "BA"))}, [(Rule.DRIVER_NOT_READY, "S", "back")]),
        ({"S": (taxi("AB", "08:20"), ride("back", "BA"))}, []),
        ({"D2": NEW_D2, "S": (drive("last"),)}, [(Rule.NOT_HOME, "S", "last")]),
        ({"D2": NEW_D2, "S": (drive("last"), taxi("BA", "11:41"))}, [(Rule.NOT_HOME, "S", "")]),
        ({"D2": NEW_D2, "S": (drive("last"), taxi("BA", "11:40"))}, []),
    ],
)
def test_a_plans_duties_are_judged(duties, faults):
    assert broken(open_day(staffed()), **duties) == faults


def test_a_driver_cannot_drive_or_ride_on_a_trip_with_no_units():
    day = open_day(staffed())
    violations = check(day, plan_with(day.previous, last="")).violations
    assert [each.message for each in violations] == ["Duty D2 has trip last, but the trip does not run."]


@pytest.mark.parametrize(
    ("duties", "rules", "message"),
    [
        ((D1, replace(D2, lines=("Main",))), {}, "Duty D2 drives local, but does not know the line Loop"),
        (
            (replace(D1, unit_type_ids=("L",)), D2),
            {},
            "Duty D1 drives out, but does not know the unit type S",
        ),
        ((D1, D2), {"longest_spell": 79 * MINUTE}, "drives back until 09:10, with no break since 07:50"),
        ((D1, D2), {"driver_change_time": 301.0}, "last from Aston at 09:20, but is not ready until 09:21"),
        ((D1, D2), {"no_relief": "A"}, "Duty D1 must go on with last, as Aston is no relief station"),
        ((replace(D1, end=at("08:59")), D2), {}, "Duty D1 is back at 09:10, and must be by 09:09"),
        ((D1,), {}, "Trip local has units and no driver"),
    ],
)
def test_duties_that_break_a_rule_are_refused(duties, rules, message):
    with pytest.raises(InputError, match=message):
        open_day(staffed(*duties, **rules))


def test_staying_on_a_train_needs_no_time_to_change():
    through = duty(
        "D1", "A", "07:50-11:00", legs=(drive("out"), ride("back", "BA"), drive("last"), taxi("BA", "10:05"))
    )
    other = duty("D2", "B", "08:00-11:00", legs=(drive("back"), taxi("AB", "09:25")))
    scenario = with_staff(
        tiny(plan={"local": ""}), through, other, taxis={"AB": 20}, driver_change_time=900.0
    )
    assert check(open_day(scenario), scenario.plan).valid


@pytest.mark.parametrize(("meal", "no_relief", "valid"), [(10, "", True), (11, "", False), (10, "B", False)])
def test_a_long_enough_stay_at_a_relief_station_is_a_break(meal, no_relief, valid):
    scenario = with_staff(
        tiny(plan={"local": "", "last": ""}),
        D1,
        longest_spell=3000.0,
        meal_break=meal * MINUTE,
        no_relief=no_relief,
    )
    rules = {each.rule for each in check(after(scenario, "07:00"), scenario.plan).violations}
    assert rules == (set() if valid else {Rule.NO_BREAK})


def test_changes_taxis_spares_and_overtime_are_priced():
    duties = {"D2": (drive("local"), taxi("AB", "09:50")), "S": (drive("last"), taxi("BA", "09:50"))}
    late = replace(D2, max_overtime=600.0)
    day = open_day(staffed(D1, late, SPARE))
    cost = check(day, Plan(day.previous, duties=duties)).cost
    assert (cost.changed_duty, cost.taxi, cost.spare_driver, cost.overtime_minute) == (1000, 200, 200, 50)


def test_a_driver_who_drives_no_more_may_be_late_or_away_at_a_price():
    situation = after(staffed(), "08:45", TripDelayed("back", 0.0, 1800.0))
    plan = plan_with(situation.previous, last="")
    late = check(situation, Plan(plan, duties={"D2": NEW_D2}))
    assert (late.valid, late.cost.over_hours, late.measures.overtime_minutes) == (True, 2000, 20)
    away = check(situation, Plan(plan_with(plan, local=""), duties={"D2": (taxi("BA", "09:00"),)}))
    assert (away.valid, away.cost.driver_not_home) == (True, 10_000)


def test_an_unavailable_driver_finishes_the_trip_in_hand_and_costs_nothing():
    situation = after(staffed(), "08:10", DriverUnavailable("D1"))
    assert broken(situation) == [(Rule.DRIVER_UNAVAILABLE, "D1", "back")]
    duties = {"D1": (drive("out"),), "S": (taxi("AB", "08:20"), drive("back"))}
    verdict = check(situation, Plan(situation.previous, duties=duties))
    assert (verdict.valid, verdict.measures.changed_duties, verdict.measures.drivers_not_home) == (True, 1, 0)
    assert broken(situation, **duties | {"D1": ()}) == [(Rule.ALREADY_DEPARTED, "D1", "")]
    assert broken(after(situation, "08:20", DriverRestored("D1"))) == []


@pytest.mark.parametrize(
    ("incidents", "station_id", "ready"),
    [
        ([], "B", "08:30"),
        ([DriverLate("D1", at("08:50"))], "B", "08:50"),
        ([DriverLate("D1", at("08:50")), DriverLate("D1", at("08:00"))], "B", "08:30"),
        ([DriverLocated("D1", "A")], "A", "08:10"),
        ([DriverLate("D1", at("08:50")), DriverLocated("D1", "A", at("08:15"))], "A", "08:15"),
    ],
)
def test_reports_say_where_a_driver_is(incidents, station_id, ready):
    place = drivers_of(after(staffed(), "08:10", *incidents))["D1"].place
    assert (place.station_id, place.ready) == (station_id, at(ready))


def test_a_ride_that_a_late_driver_has_missed_did_not_happen():
    riding = replace(SPARE, legs=(ride("out", "AB"), ride("back", "BA")))
    situation = after(after(staffed(D1, D2, riding), "07:55", DriverLate("S", at("08:05"))), "08:45")
    assert (drivers_of(situation)["S"].past, drivers_of(situation)["S"].place.station_id) == ((), "A")


def test_a_locked_trip_has_no_other_driver_while_the_lock_can_be_kept():
    locked = after(staffed(), "08:00", DriverLocked("last", "S"))
    assert broken(locked) == [(Rule.DRIVER_LOCK_BROKEN, "D2", "last")]
    assert broken(after(locked, "08:01", DriverUnlocked("last"))) == []
    for incident, why in [
        (DriverUnavailable("S"), "the driver is unavailable"),
        (DriverLocated("S", "B", at("09:01")), "the driver cannot get there in time"),
    ]:
        assert driver_locks(after(locked, "08:01", incident)) == ({}, {"last": why})


def test_the_ways_between_a_dutys_trips_are_worked_out():
    duties = [
        duty("D1", "B", "07:30-12:00", "out1 out2"),
        duty("D2", "D", "07:50-12:00", "in1 in2"),
    ]
    booked = booked_duties(with_staff(short_line(runs=2), *duties, taxis={"AB": 10, "AD": 10}))
    assert booked["D1"][:3] == (taxi("BA", "07:50"), drive("out1"), taxi("DA", "08:35"))
    assert booked["D2"] == (drive("in1"), taxi("AD", "08:35"), drive("in2"), taxi("AD", "09:15"))


def test_duties_may_name_trips_that_have_no_units_yet():
    scenario = replace(staffed(), plan={})
    assert booked_duties(scenario) == {"D1": (), "D2": (), "S": ()}
    assert check(open_day(scenario), {}).valid


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (
            lambda: staffed(replace(D1, trip_ids=("out", "bak"))),
            "duty 'D1': trip_ids 'bak' is unknown; did you mean",
        ),
        (
            lambda: staffed(D1, replace(D2, trip_ids=("out",))),
            "duty 'D2': trip 'out' is in duty 'D1' already",
        ),
        (lambda: staffed(replace(D1, station_id="Z")), "duty 'D1': station_id 'Z' is unknown"),
        (lambda: staffed(replace(D1, unit_type_ids=("Q",))), "duty 'D1': unit_type_ids 'Q' is unknown"),
        (lambda: replace(D1, end=D1.start), "duty 'D1': end is not after start"),
        (lambda: replace(D1, legs=(drive("out"),)), "trip_ids are not the trips that its legs drive"),
        (lambda: Leg(LegKind.TAXI, None, "A", "B"), "a taxi leg needs departure"),
        (lambda: Leg(LegKind.DRIVE, "out", "A"), "a drive leg has no origin_id"),
        (lambda: staffed(taxis={"AB": 5, "BA": 6}), r"taxi_routes\[1\]: an earlier route joins the same"),
        (lambda: replace(tiny(), taxi_routes=(TaxiRoute("A", "B", 0.0),)), "must be at least a second"),
        (
            lambda: after(staffed(), "08:00", DriverUnavailable("D9")),
            "driver_unavailable: duty_id 'D9' is unknown",
        ),
        (lambda: after(staffed(), "08:00", DriverLocked("gone", "D1")), "trip_id 'gone' is unknown"),
        (lambda: after(staffed(), "08:00", DriverAdded(SPARE)), "duty id 'S' is taken already"),
        (lambda: after(staffed(), "08:00", DriverAdded(replace(D1, id="N"))), "is a spare, and has no trips"),
        (lambda: after(tiny(), "08:00", DriverAdded(SPARE)), "driver_added: the scenario has no duties"),
    ],
)
def test_bad_input_names_its_cause(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_a_duty_is_printed_without_its_drivers_name():
    assert "Driver One" not in repr(staffed(replace(D1, driver_name="Driver One"), D2))
