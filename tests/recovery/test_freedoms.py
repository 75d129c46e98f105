"""Each event, freedom and limit changes the optimum of a small case, as exhaustive search confirms."""

from dataclasses import replace

import pytest

from tests.tiny import MINUTE, after, at, cheapest, tiny, trip
from turnback.railway import (
    AssignmentLocked,
    AssignmentUnlocked,
    DemandChanged,
    EmptyRoute,
    Maintenance,
    OpenEnd,
    Policy,
    Portion,
    SectionBlocked,
    ShuntingClosed,
    Station,
    Stop,
    StorageClosed,
    TimePassed,
    TripCancelled,
    TripCorrected,
    TripDelayed,
    TripReinstated,
    Unit,
    UnitAdded,
    UnitFailed,
    UnitLimitsChanged,
    UnitLocated,
    UnitRestored,
    UnitRestricted,
    UnitStranded,
    by_id,
    check,
    holds_of,
    locks_of,
    open_day,
)
from turnback.recovery import SolveOptions, StopReason, recover

EARLY = "07:30"
FULL_TRAIN = ("L1", "S1")


def best(situation):
    found = recover(situation, SolveOptions(120, calm=False))
    optimum = cheapest(situation)[1]
    assert found.stop_reason is StopReason.OPTIMAL
    assert (found.cost, found.lower_bound) == pytest.approx((optimum, optimum), abs=0.1)
    assert check(situation, found.plan).valid
    return found.plan


def measures(situation):
    return check(situation, best(situation)).measures


def shuttle(*trips, units=("L1",), plan=None, **changes):
    """The tiny railway with only these trips and units, and nothing planned unless `plan` says so."""
    gone = dict.fromkeys(["out", "back", "last", "local"])
    fleet = {unit_id: None for unit_id in ("L1", "S1", "L2", "S2") if unit_id not in units}
    nothing = dict.fromkeys(gone, "")
    return tiny(trips=gone | {t.id: t for t in trips}, units=fleet, plan=nothing | (plan or {}), **changes)


def test_the_tiny_railway_is_best_left_as_planned():
    assert best(after(tiny(), EARLY)) == tiny().plan


def test_a_restored_unit_runs_again():
    failed = after(tiny(), EARLY, UnitFailed("L2"))
    assert "L2" not in best(failed)["local"]
    assert best(after(failed, "07:40", UnitRestored("L2"))) == tiny().plan


def test_a_reinstated_trip_is_back_in_its_train():
    cancelled = after(tiny(), EARLY, TripCancelled("back"))
    assert "back" not in best(cancelled)
    plan = best(after(cancelled, "07:40", TripReinstated("back"), plan=best(cancelled)))
    assert plan["out"] == plan["back"] == plan["last"] and sorted(plan["back"]) == ["L1", "S1"]


def test_a_spare_runs_once_it_is_ready():
    short = after(tiny(), EARLY, UnitFailed("L2"), UnitFailed("S2"))
    spare = Unit("X1", "L", "B")
    assert best(after(short, "08:55", UnitAdded(spare)))["local"] == ("X1",)
    assert "local" not in best(after(short, "08:55", UnitAdded(spare, ready=at("09:01"))))


def test_a_lock_is_kept_until_it_is_unlocked():
    locked = after(tiny(), EARLY, AssignmentLocked("local", ("S2",)))
    assert best(locked)["local"] == ("S2",)
    assert best(after(locked, "07:40", AssignmentUnlocked("local"), plan=best(locked)))["local"] == ("L2",)


def test_a_lock_fetches_its_unit_from_another_station():
    plan = best(after(tiny(), EARLY, AssignmentLocked("last", ("S2",))))
    assert plan["last"] == ("S2",) and "S2" in plan["back"]


def test_a_lock_overrides_notice():
    soon = after(tiny(policy=Policy(notice=10 * MINUTE)), "08:55", AssignmentLocked("local", ("S2",)))
    assert best(soon)["local"] == ("S2",)


def test_a_lock_whose_unit_fails_is_dropped_until_that_is_restored():
    locked = after(tiny(), EARLY, AssignmentLocked("local", ("S2",)))
    failed = after(locked, "07:40", UnitFailed("S2"), plan=best(locked))
    assert best(failed)["local"] == ("L2",)
    assert [lock.message for lock in locks_of(failed).dropped] == [
        "The lock of S2 on trip local is dropped. S2 failed."
    ]
    mended = after(failed, "07:45", UnitRestored("S2"), plan=best(failed))
    assert (best(mended)["local"], locks_of(mended).dropped) == (("S2",), ())


def test_a_unit_that_may_not_lead_goes_behind():
    assert best(after(tiny(), EARLY, UnitRestricted("L1", not_leading=True)))["out"] == ("S1", "L1")


def test_a_unit_that_may_not_run_alone_gets_company():
    situation = after(tiny(trips={"local": {"demand": 300}}), EARLY, UnitRestricted("L2", not_alone=True))
    assert sorted(best(situation)["local"]) != ["L2"]
    assert best(after(situation, "07:40", UnitRestricted("L2")))["local"] == ("L2",)


def test_a_unit_found_elsewhere_works_from_there():
    assert best(after(tiny(), "08:05", UnitLocated("L2", "A")))["local"] != ("L2",)


def test_a_correction_of_what_ran_moves_the_units():
    plan = best(after(tiny(), "08:10", TripCorrected("out", ("L1",))))
    assert plan["out"] == ("L1",) and "S1" not in plan["back"]


def test_new_limits_take_a_unit_off_its_trips():
    assert best(after(tiny(), EARLY, UnitLimitsChanged("L2", km_left=5)))["local"] != ("L2",)
    assert best(after(tiny(), EARLY, UnitLimitsChanged("L2", time_limit=at("08:59"))))["local"] != ("L2",)


def test_a_stranded_unit_keeps_its_whole_train_from_arriving():
    assert "L1" in best(after(tiny(), "08:10", UnitFailed("S1")))["back"]
    plan = best(after(tiny(), "08:10", UnitStranded("S1")))
    assert "out" not in plan and "L1" not in plan["back"]


def test_passing_time_settles_departures():
    wanted = after(tiny(trips={"local": {"distance_km": 500.0}}), EARLY, DemandChanged("local", 5000))
    assert len(best(wanted)["local"]) == 2
    assert best(after(wanted, "09:01", TimePassed()))["local"] == ("L2",)


def test_closed_storage_sends_a_spare_away():
    scenario = shuttle(trip("away", "BA", "08:00", "08:30"), units=("L2", "S2"), plan={"away": "L2"})
    assert best(after(scenario, EARLY))["away"] != ("L2", "S2")
    closed = after(scenario, EARLY, StorageClosed("B", at("08:10"), at("09:00")))
    assert sorted(best(closed)["away"]) == ["L2", "S2"]


def test_closed_shunting_keeps_units_from_joining():
    closed = after(tiny(), EARLY, ShuntingClosed("B", at("08:50"), at("09:10")))
    assert "local" not in best(closed)
    assert "local" in best(after(closed, "07:40", ShuntingClosed("B", at("08:50"), at("09:00"))))


def test_few_shunters_make_a_short_train():
    slow = tiny(stations={"A": {"max_couplings_per_hour": 1}}, plan={"out": "", "back": "", "last": ""})
    assert best(open_day(slow))["out"] == ("L1",)


def test_trains_turn_on_both_sides_of_a_blocked_section():
    way = (
        (Stop("M", 600, 600, 3), Stop("N", 1200, 1200, 7)),
        (Stop("N", 600, 600, 3), Stop("M", 1200, 1200, 7)),
    )
    scenario = shuttle(
        trip("down", "AB", "08:00", "08:30", stops=way[0]),
        trip("up", "BA", "08:00", "08:30", stops=way[1]),
        units=("L1", "L2"),
        plan={"down": "L1", "up": "L2"},
        stations={name: Station(name, transfer_time=30 * MINUTE) for name in "MN"},
    )
    blocked = after(scenario, EARLY, SectionBlocked("M", "N", at("08:00"), at("12:00")))
    assert best(blocked) == {"down": ("L1",), "up@M": ("L1",), "up": ("L2",), "down@N": ("L2",)}
    lifted = after(blocked, "08:05", SectionBlocked("M", "N", at("08:00"), at("08:05")), plan=best(blocked))
    assert best(lifted) == scenario.plan


def test_an_empty_run_fetches_a_unit():
    scenario = shuttle(trip("home", "BA", "09:00", "09:30"))
    assert not best(open_day(scenario))
    route = EmptyRoute(
        "E", "A", "B", 20 * MINUTE, 10, first_departure=at("08:15"), last_departure=at("08:45")
    )
    plan = best(open_day(replace(scenario, empty_routes=by_id([route]))))
    assert plan in ({"E/1": ("L1",), "home": ("L1",)}, {"E/2": ("L1",), "home": ("L1",)})


def test_an_empty_run_returns_a_unit():
    route = EmptyRoute(
        "E", "B", "A", 20 * MINUTE, 10, first_departure=at("09:00"), last_departure=at("09:00")
    )
    scenario = shuttle(trip("away", "AB", "08:00", "08:30"), empty_routes=by_id([route]))
    assert best(open_day(scenario)) == {"away": ("L1",), "E/1": ("L1",)}


THERE_AND_BACK = trip("there", "AB", "08:00", "08:30"), trip("again", "BA", "08:38", "09:08")


def test_a_train_takes_another_departure_where_the_station_allows():
    assert measures(open_day(shuttle(*THERE_AND_BACK))).uncovered_trips == 1
    found = measures(open_day(shuttle(*THERE_AND_BACK, stations={"B": {"may_change_turns": True}})))
    assert (found.uncovered_trips, found.changed_turns, found.couplings) == (0, 1, 1)


def test_a_departure_is_held_for_a_unit_that_is_nearly_there():
    assert not holds_of(best(open_day(shuttle(*THERE_AND_BACK, policy=Policy(max_hold_for_unit=MINUTE)))))
    plan = best(open_day(shuttle(*THERE_AND_BACK, policy=Policy(max_hold_for_unit=3 * MINUTE))))
    assert holds_of(plan) == {"again": at("08:40")}


def test_a_hold_carries_through_its_train_and_is_not_counted_twice():
    there, again = THERE_AND_BACK
    trips = there, replace(again, next_trip_id="on"), trip("on", "AB", "09:12", "09:42")
    day = open_day(shuttle(*trips, policy=Policy(max_hold_for_unit=3 * MINUTE)))
    plan = best(day)
    assert holds_of(plan) == {"again": at("08:40"), "on": at("09:13")}
    seen_late = after(day, "08:45", TripDelayed("again", 2 * MINUTE), plan=plan)
    assert seen_late.trips["on"].departure == at("09:13")
    assert measures(seen_late).hold_minutes == 0


@pytest.mark.parametrize(
    ("open_end", "trunk"), [(OpenEnd.REAR, FULL_TRAIN), (OpenEnd.FRONT, FULL_TRAIN[::-1])]
)
def test_a_train_splits_with_the_right_unit_at_the_open_end(open_end, trunk):
    scenario = shuttle(
        trip("trunk", "AB", "08:00", "08:30", next_trip_id="main", open_end=open_end),
        trip("main", "BA", "08:36", "09:00", demand=300),
        trip("branch", "BA", "08:37", "09:00", demand=100),
        units=FULL_TRAIN,
    )
    assert "branch" not in best(open_day(scenario))
    plan = best(open_day(replace(scenario, portions=(Portion("trunk", "branch"),))))
    assert plan == {"trunk": trunk, "main": ("L1",), "branch": ("S1",)}


@pytest.mark.parametrize(("reverses", "joined"), [(False, ("L1", "S2", "L2")), (True, ("L1", "L2", "S2"))])
def test_two_trains_join_in_their_order(reverses, joined):
    scenario = shuttle(
        trip("main", "AB", "08:00", "08:30", next_trip_id="trunk"),
        trip("loop", "BB", "08:00", "08:31"),
        trip("trunk", "BA", "08:39", "09:00", demand=5000, max_units=3, distance_km=500.0),
        units=("L1", "L2", "S2"),
    )
    lock = AssignmentLocked("loop", ("S2", "L2"))
    assert best(after(scenario, EARLY, lock))["trunk"] == ("L1",)
    joining = replace(scenario, portions=(Portion("loop", "trunk", reverses),))
    assert best(after(joining, EARLY, lock))["trunk"] == joined


@pytest.mark.parametrize("limit", [{"km_limit": 10.0}, {"time_limit": at("09:00")}])
def test_maintenance_starts_km_and_days_again(limit):
    scenario = shuttle(
        trip("there", "AB", "08:00", "08:30"),
        trip("again", "BA", "11:00", "11:30"),
        unit_types={"L": {"maintenance_km": 22_000.0, "maintenance_interval": 60 * 86_400.0}},
    )
    worn = replace(scenario.units["L1"], **limit)
    assert "again" not in best(open_day(replace(scenario, units=by_id([worn]))))
    booked = replace(worn, maintenance=Maintenance("B", at("09:00"), 3600))
    assert list(best(open_day(replace(scenario, units=by_id([booked]))))) == ["there", "workshop/L1", "again"]


def test_a_unit_leaves_its_train_for_the_workshop():
    plan = best(open_day(tiny(units={"S1": {"maintenance": Maintenance("B", at("08:45"), 7200)}})))
    assert plan["workshop/S1"] == ("S1",) and "S1" not in plan["back"]


CROWDED = trip("only", "AB", "08:00", "08:30", demand=1000, line="red")


def test_types_keep_to_their_lines_and_couplers():
    assert sorted(best(open_day(shuttle(CROWDED, units=FULL_TRAIN, plan={"only": "L1 S1"})))["only"]) == [
        "L1",
        "S1",
    ]
    apart = shuttle(CROWDED, units=FULL_TRAIN, plan={"only": "L1"}, unit_types={"S": {"couples_with": ()}})
    assert best(after(apart, EARLY, DemandChanged("only", 9000)))["only"] == ("L1",)
    elsewhere = shuttle(CROWDED, units=FULL_TRAIN, unit_types={"L": {"lines": ("blue",)}})
    assert best(open_day(elsewhere))["only"] == ("S1",)


def test_a_least_length_adds_a_unit():
    quiet = replace(CROWDED, demand=0)
    assert best(open_day(shuttle(quiet, units=FULL_TRAIN)))["only"] == ("S1",)
    assert len(best(open_day(shuttle(replace(quiet, min_length_m=100), units=FULL_TRAIN)))["only"]) == 2
