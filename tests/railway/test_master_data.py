"""Master data that changes while the day runs."""

import pickle

import pytest

from tests.railway.internals import Checkpoint
from tests.tiny import MINUTE, after, at, batch, plan_with, tiny
from turnback.railway import (
    EndStationChanged,
    InputError,
    Maintenance,
    Platform,
    Policy,
    PolicyChanged,
    Station,
    StationChanged,
    TripDelayed,
    Unit,
    UnitAdded,
    UnitFailed,
    UnitType,
    UnitTypeChanged,
    VisitBooked,
    Weights,
    check,
    open_day,
)
from turnback.recovery import repair

DEAR_COUPLING = PolicyChanged(Policy(Weights(coupling=500.0)))


def turn_at(station_id, minutes):
    return StationChanged(Station(station_id, min_turn=minutes * MINUTE), ("min_turn",))


def booking(clock, station_id="B"):
    return VisitBooked("S2", Maintenance(station_id, at(clock), 30 * MINUTE))


def visits(situation):
    return {t.id: (t.origin_id, t.departure) for t in situation.trips.values() if t.unit_id}


def test_a_weight_changes_the_cost_and_nothing_else():
    failed = after(tiny(policy=Policy(Weights(reassignment=7.0), notice=60.0)), "07:00", UnitFailed("S2"))
    changed = after(failed, "07:10", DEAR_COUPLING)
    assert changed.scenario.policy == Policy(Weights(coupling=500.0, reassignment=7.0), notice=60.0)
    assert (changed.failed, changed.trips) == ({"S2"}, failed.trips)
    before, now = (check(each, failed.previous).cost.coupling for each in (failed, changed))
    assert now == 10 * before > 0


def test_a_named_field_goes_back_to_its_default():
    lifted = StationChanged(Station("A"), ("storage_length_m",))
    station = after(tiny(stations={"A": {"storage_length_m": 10.0}}), "07:00", lifted).scenario.stations["A"]
    assert (station.storage_length_m, station.name) == (None, tiny().stations["A"].name)


def test_a_late_change_does_not_override_a_newer_one():
    newer = after(tiny(), "07:30", DEAR_COUPLING)
    late = after(newer, "07:00", PolicyChanged(Policy(Weights(coupling=1.0, taxi=2.0))))
    assert late.scenario.policy.weights == Weights(coupling=500.0, taxi=2.0)
    assert late.scenario.as_loaded is newer.scenario.as_loaded


@pytest.mark.parametrize("at_once", [True, False])
def test_a_longer_turn_holds_the_trains_to_come_and_not_those_that_have_left(at_once):
    planned = tiny().trips
    longer = (planned["back"].departure - planned["out"].arrival) / MINUTE + 2
    for clock, hold in (("07:00", 2 * MINUTE), ("08:50", 0)):
        start = open_day(tiny()) if at_once else after(tiny(), "06:00")
        changed = after(start, clock, turn_at("B", longer))
        assert changed.trips["back"].departure == planned["back"].departure + hold
        assert changed.trips["out"].next_trip_id == "back"
        assert check(changed, repair(changed)).valid


def test_a_train_that_is_being_held_does_not_leave_in_the_past_when_its_turn_is_cut():
    planned = tiny().trips
    slack = planned["back"].departure - planned["out"].arrival
    held = after(tiny(), "08:10", TripDelayed("out", 0.0, slack))
    now = planned["back"].departure + MINUTE
    assert held.trips["back"].departure > now
    assert after(held, "08:41", turn_at("B", 0)).trips["back"].departure == now


def test_a_spare_may_be_of_a_type_that_comes_with_it():
    hired = UnitTypeChanged(UnitType("H", 400, 60.0, 1.0, couples_with=("G",)), is_new=True)
    mate = UnitTypeChanged(UnitType("G"), is_new=True)
    changed = after(tiny(), "07:00", hired, mate, UnitAdded(Unit("H1", "H", "B")), UnitFailed("L2"))
    assert changed.type_of["H1"].seats == 400
    assert check(changed, plan_with(changed.previous, local="H1")).valid


def test_a_visit_is_booked_moved_and_dropped():
    booked = after(tiny(), "07:00", booking("09:00"))
    assert visits(booked) == {"workshop/S2": ("B", at("09:00"))}
    assert check(booked, booked.previous).cost.missed_maintenance
    kept = plan_with(booked.previous, **{"workshop/S2": "S2"})
    moved = booked.after(batch("07:10", booking("09:30")), kept)
    assert visits(moved) == {"workshop/S2": ("B", at("09:30"))}
    assert check(moved, kept).valid
    assert visits(after(moved, "07:20", booking("09:30", "A"))) == {"workshop/S2/2": ("A", at("09:30"))}
    dropped = after(moved, "07:20", VisitBooked("S2"))
    assert (visits(dropped), dropped.units["S2"].maintenance) == ({}, None)
    assert "workshop/S2" not in repair(dropped)


def test_a_visit_that_was_due_stays_when_another_is_booked():
    again = after(after(tiny(), "07:00", booking("08:00")), "08:10", booking("09:00"))
    assert visits(again) == {"workshop/S2": ("B", at("08:00")), "workshop/S2/2": ("B", at("09:00"))}


def test_an_end_station_is_set_and_lifted():
    wanted = after(tiny(), "07:00", EndStationChanged("S2", "A"))
    assert check(wanted, wanted.previous).cost.missed_end_station
    assert not check(after(wanted, "07:10", EndStationChanged("S2")), wanted.previous).cost.missed_end_station


def test_changes_outlast_a_checkpoint_and_reach_a_worker():
    changed = after(after(tiny(), "07:00", turn_at("B", 12), booking("09:00")), "07:10", DEAR_COUPLING)
    restored = Checkpoint.of(changed).situation(tiny(), changed.reports.events)
    for other in (restored, pickle.loads(pickle.dumps(changed))):
        assert (other.scenario, other.trips) == (changed.scenario, changed.trips)
        assert other.scenario.as_loaded == tiny() != other.scenario


@pytest.mark.parametrize(
    ("incident", "words"),
    [
        (lambda: turn_at("Z", 5), "station.id 'Z' is unknown"),
        (lambda: StationChanged(Station("A")), "states no value"),
        (lambda: StationChanged(Station("A"), ("minturn",)), "did you mean 'min_turn'"),
        (lambda: StationChanged(Station("A", platforms=(Platform("1"),))), "platforms cannot change"),
        (lambda: UnitTypeChanged(UnitType("X", 1)), "unit_type.id 'X' is unknown"),
        (lambda: UnitTypeChanged(UnitType("S", 1), is_new=True), "in the fleet already"),
        (lambda: UnitTypeChanged(UnitType("S", couples_with=("X",))), "couples_with 'X' is unknown"),
        (lambda: booking("06:00"), "would have been due at 06:00"),
        (lambda: booking("09:00", "Z"), "maintenance.station_id 'Z' is unknown"),
        (lambda: EndStationChanged("S9", "A"), "unit_id 'S9' is unknown"),
    ],
)
def test_a_bad_change_is_refused(incident, words):
    with pytest.raises(InputError, match=words):
        after(tiny(), "07:00", incident())


def test_a_seat_class_cannot_be_taken_away():
    scenario = tiny(unit_types={"S": {"class_seats": {"first": 10}}})
    with pytest.raises(InputError, match="'first' cannot be taken away"):
        after(scenario, "07:00", UnitTypeChanged(UnitType("S"), ("class_seats",)))
