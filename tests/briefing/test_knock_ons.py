"""Knock-ons that no detour or link leads to, and the savings that must not be taken for them."""

import pytest

from tests.briefing.internals import Tracer
from tests.briefing.mornings import mornings
from tests.tiny import MINUTE, after, at, plan_with, tiny, trip
from turnback.briefing import Cause, Trace
from turnback.railway import (
    DemandChanged,
    Policy,
    Station,
    StorageClosed,
    TripDelayed,
    Unit,
    UnitFailed,
    check,
    make_plan,
)
from turnback.recovery import repair

EVENT = ("08:10/1",)
UNTRACED = Cause(Trace.UNTRACED)


def causes(situation, holds=None, **trains):
    plan = make_plan(plan_with(situation.previous, **trains), holds)
    assert not check(situation, plan).violations
    return {change.trip_id: cause for change, cause in Tracer(situation).traced_changes(plan)}


def with_branch(route, kind="S", **stations):
    """The trip `extra` runs between Cray and a main station, with X1. X2 stands idle at its origin."""
    return tiny(
        stations={"C": Station("C", "Cray"), **stations},
        units={"X1": Unit("X1", "L", route[0]), "X2": Unit("X2", kind, route[0])},
        trips={"extra": trip("extra", route, "08:50", "09:20")},
        plan={"extra": "X1"},
    )


def test_a_unit_that_is_brought_for_the_end_of_the_day_follows_from_the_one_taken():
    situation = after(with_branch("CB"), "08:10", DemandChanged("local", 400))
    found = causes(situation, local="L2 S2", extra="X1 X2")
    assert found["extra"] == Cause(Trace.KNOCK_ON, EVENT, "local", via_station_id="B")


def test_a_unit_of_another_type_makes_up_for_nothing():
    situation = after(with_branch("CB", "L"), "08:10", DemandChanged("local", 400))
    assert causes(situation, local="L2 S2", extra="X1 X2")["extra"] == UNTRACED


def test_a_swap_at_a_station_that_is_short_makes_up_for_nothing():
    situation = after(with_branch("CB", "L"), "08:10", UnitFailed("L1"))
    assert causes(situation, back="S1", last="S1", extra="X2")["extra"] == UNTRACED


def test_an_idle_unit_that_fails_is_made_up_for():
    found = causes(after(with_branch("CB"), "08:10", UnitFailed("S2")), extra="X1 X2")
    assert found == {"extra": Cause(Trace.DIRECT, EVENT, via_station_id="B")}


@pytest.mark.parametrize(("room", "is_traced"), [(80.0, True), (500.0, False)])
def test_a_unit_is_taken_away_to_make_room_only_if_the_sidings_are_full(room, is_traced):
    situation = after(
        with_branch("AC", "L", A={"storage_length_m": room + 80}), "08:10", DemandChanged("local", 400)
    )
    found = causes(situation, local="L2 S2", extra="X1 X2")["extra"]
    assert found == (Cause(Trace.KNOCK_ON, EVENT, "local", via_station_id="A") if is_traced else UNTRACED)


def test_room_is_made_before_a_closure_begins():
    closure = StorageClosed("A", remaining_length_m=80.0, start=at("10:00"), end=at("12:00"))
    found = causes(after(with_branch("AC", "L"), "08:10", closure), extra="X1 X2")
    assert found == {"extra": Cause(Trace.DIRECT, EVENT, via_station_id="A")}


@pytest.mark.parametrize(("most", "trace"), [(3, Trace.KNOCK_ON), (4, Trace.UNTRACED)])
def test_a_coupling_is_given_up_for_another_only_if_the_shunters_cannot_do_both(most, trace):
    scenario = tiny(
        stations={"B": {"max_couplings_per_hour": most}},
        units={name: Unit(name, "L", "B") for name in ("X1", "X2")},
        trips={"extra": trip("extra", "BA", "09:05", "09:35")},
        plan={"extra": "X1 X2"},
    )
    situation = after(scenario, "08:10", DemandChanged("local", 400))
    assert causes(situation, local="L2 S2", extra="X1")["extra"].trace is trace


def turning(departure):
    """`onward` has the units of `local` and no link to it. Trains may change turns at Aston."""
    return tiny(
        stations={"A": {"may_change_turns": True}},
        trips={"onward": trip("onward", "AB", departure, "11:00")},
        plan={"local": "L2 S2", "onward": "L2 S2"},
        policy=Policy(max_hold_for_unit=10 * MINUTE),
    )


@pytest.mark.parametrize(("departure", "trace"), [("09:35", Trace.KNOCK_ON), ("10:30", Trace.UNTRACED)])
def test_a_new_order_carries_on_through_a_changed_turn_but_not_through_storage(departure, trace):
    situation = after(turning(departure), "08:10", DemandChanged("local", 400))
    assert causes(situation, local="S2 L2", onward="S2 L2")["onward"].trace is trace


def test_a_hold_follows_from_the_delay_of_another_train():
    situation = after(turning("09:40"), "08:10", TripDelayed("local", 0, 10 * MINUTE))
    found = causes(situation, {"onward": at("09:43")})
    assert found == {"onward": Cause(Trace.KNOCK_ON, EVENT, "local", "L2")}


def test_a_delay_with_time_in_hand_is_not_blamed_for_a_saving():
    situation = after(turning("10:30"), "08:10", TripDelayed("local", 0, 10 * MINUTE))
    assert causes(situation, onward="L2") == {"onward": UNTRACED}


@pytest.mark.parametrize(("limit", "trace"), [(30.0, Trace.KNOCK_ON), (100.0, Trace.UNTRACED)])
def test_a_trip_is_given_up_for_a_km_limit_that_a_detour_has_used_up(limit, trace):
    scenario = tiny(
        units={"S2": {"km_limit": limit}, "X": Unit("X", "S", "A")},
        trips={
            "home": trip("home", "AB", "10:00", "10:30"),
            "noon": trip("noon", "BA", "12:00", "12:30"),
            "night": trip("night", "AB", "20:00", "20:30"),
        },
        plan={"home": "L2", "noon": "S2", "night": "S2"},
    )
    situation = after(scenario, "08:10", DemandChanged("local", 400))
    assert causes(situation, local="L2 S2", home="L2 S2", night="X")["night"].trace is trace


def test_no_change_that_a_repair_had_to_make_is_untraced():
    for situation, _ in mornings(300, 80):
        plan = repair(situation)
        undone = {change.trip_id for change in Tracer(situation).untraced(plan)}
        assert not check(situation, plan.reverted(undone, to=situation.previous)).violations
