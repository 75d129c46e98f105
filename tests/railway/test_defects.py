"""Units that are under repair or run with a defect, and stations that not every train may call at."""

import re
from dataclasses import replace

import pytest

from tests.short_line import short_line, story
from tests.tiny import after, at, plan_with, tiny, trip
from turnback.railway import (
    AssignmentLocked,
    EmptyRoute,
    InputError,
    Rule,
    Station,
    Stop,
    TimePassed,
    TripAdded,
    TripDelayed,
    Unit,
    UnitFailed,
    UnitLimitsChanged,
    UnitRestored,
    UnitRestricted,
    UnitStranded,
    by_id,
    check,
    locks_of,
    open_day,
)
from turnback.recovery import repair

BACK_AT_NINE = UnitFailed("L2", "doors", at("09:00"))
HALT = {"stops": (Stop("H", 600.0, 600.0, 5.0),)}


def broken(situation, **trains):
    verdict = check(situation, plan_with(situation.previous, **trains))
    return [(each.trip_id, each.rule) for each in verdict.violations]


def test_a_failed_unit_may_be_planned_from_when_it_is_expected_back():
    assert broken(after(tiny(), "07:00", BACK_AT_NINE)) == []
    later = after(tiny(), "07:00", replace(BACK_AT_NINE, until=at("09:01")))
    assert broken(later) == [("local", Rule.NOT_YET_REPAIRED)]
    assert broken(after(later, "07:10", TripDelayed("local", 60))) == []


def test_with_no_word_by_that_time_it_has_failed_until_it_is_restored():
    expected = after(tiny(), "07:00", replace(BACK_AT_NINE, until=at("08:30")))
    assert broken(after(expected, "08:30", TimePassed())) == []
    overdue = after(expected, "08:31", TimePassed())
    assert broken(overdue) == [("local", Rule.FAILED_UNIT)]
    assert repair(overdue)["local"] == ("S2",)
    assert broken(after(overdue, "08:32", UnitRestored("L2"))) == []
    assert broken(after(overdue, "08:32", BACK_AT_NINE)) == []


def test_one_that_has_left_since_it_was_due_back_counts_as_mended_until_it_fails_again():
    left = after(after(tiny(), "07:00", BACK_AT_NINE), "09:05", TimePassed())
    assert not left.failed and not left.expected_back
    assert after(left, "09:06", UnitFailed("L2")).failed == {"L2"}


def test_no_plan_counts_on_a_stranded_unit_or_on_one_that_is_back_after_the_day():
    assert after(tiny(), "07:00", UnitStranded("L2"), BACK_AT_NINE).failed == {"L2"}
    assert after(tiny(), "07:00", replace(BACK_AT_NINE, until=at("12:00"))).failed == {"L2"}


def test_a_lock_holds_on_a_trip_for_which_its_unit_is_expected_back():
    lock = AssignmentLocked("local", ("L2",))
    for reports in ((lock, BACK_AT_NINE), (BACK_AT_NINE, lock)):
        assert locks_of(after(tiny(), "07:00", *reports)).kept == {"local": ("L2",)}
    soon = after(tiny(), "07:00", lock, replace(BACK_AT_NINE, until=at("08:30")))
    too_late = after(tiny(), "07:00", lock, replace(BACK_AT_NINE, until=at("09:10")))
    for situation in (too_late, after(soon, "08:40", TimePassed())):
        assert [each.trip_id for each in locks_of(situation).dropped] == ["local"]


def test_a_defect_bars_a_line_in_any_place_in_the_train_until_it_is_cleared():
    scenario = tiny(trips={"back": {"line": "red"}, "out": {"line": "blue"}})
    barred = after(scenario, "07:00", UnitRestricted("S1", barred_lines=("red",)))
    assert broken(barred) == [("back", Rule.BARRED_BY_DEFECT)]
    assert check(barred, repair(barred)).valid
    assert broken(after(barred, "07:05", UnitRestricted("S1", note="mended"))) == []


@pytest.mark.parametrize(
    ("local", "is_barred"),
    [
        ({}, False),
        ({"speed_kmh": 61.0}, True),
        ({"distance_km": 32.0}, True),
        ({"distance_km": 32.0, "speed_kmh": 60.0}, False),
        # 8 km in 5 minutes, though the whole trip is slow.
        ({"stops": (Stop("A", 300.0, 300.0, 8.0),)}, True),
    ],
)
def test_a_slow_unit_runs_no_trip_that_needs_more_speed(local, is_barred):
    slow = after(tiny(trips={"local": local}), "07:00", UnitRestricted("L2", max_speed_kmh=60.0))
    late = after(slow, "07:01", TripDelayed("local", 0, 3600))
    assert broken(slow) == broken(late) == [("local", Rule.BARRED_BY_DEFECT)] * is_barred


@pytest.mark.parametrize(("ends", "barred"), [("BC", ["out1", "out3"]), ("DA", ["in2"])])
def test_a_failed_cab_keeps_a_unit_from_leading_in_one_direction(ends, barred):
    situation = after(short_line(), "07:00", UnitRestricted("U1", cab_from_id=ends[0], cab_to_id=ends[1]))
    assert broken(situation) == [(trip_id, Rule.MAY_NOT_LEAD) for trip_id in barred]


def test_where_the_timetable_can_turn_a_unit_round_either_cab_may_be_in_front():
    ring = [trip("ab", "AB", "08:00", "08:10", next_trip_id="bc")]
    ring += [trip("bc", "BC", "08:20", "08:30", next_trip_id="cb", reverses=True)]
    ring += [trip("cb", "CB", "08:40", "08:50", next_trip_id="ba"), trip("ba", "BA", "09:00", "09:10")]
    parts = {"trips": by_id(ring), "plan": dict.fromkeys(("ab", "bc", "cb", "ba"), ("L1",))}
    line = replace(tiny(stations={"C": Station("C")}), **parts)
    wye = replace(line, trips=line.trips | {"cb": replace(line.trips["cb"], reverses=True)})
    cab = UnitRestricted("L1", cab_from_id="A", cab_to_id="B")
    assert [trip_id for trip_id, _ in broken(after(line, "07:00", cab))] == ["ab", "bc"]
    assert [trip_id for trip_id, _ in broken(after(wye, "07:00", cab))] == ["ab", "bc", "cb", "ba"]


def test_a_stations_length_holds_for_every_train_that_calls_there():
    halt = {"H": Station("H", "Holt", max_length_m=85.0)}
    with pytest.raises(InputError, match="Trip out is 120 m long; Holt takes trains of 85 m"):
        open_day(tiny(stations=halt, trips={"out": HALT}))
    route = EmptyRoute("E", "B", "H", 300.0, first_departure=at("07:30"), last_departure=at("07:30"))
    extra = TripAdded(trip("extra", "BA", "07:40", "08:10", **HALT))
    situation = after(tiny(stations=halt, empty_routes=by_id([route]), plan={"local": ""}), "07:00", extra)
    for trip_id in ("extra", "E/1"):
        assert broken(situation, **{trip_id: "L2 S2"}) == [(trip_id, Rule.STATION_TOO_SHORT)]
        assert broken(situation, **{trip_id: "L2"}) == []


def test_an_electric_unit_goes_where_there_are_no_wires_only_in_tow():
    route = EmptyRoute("E", "B", "H", 300.0, first_departure=at("07:30"), last_departure=at("07:30"))
    parts = {"stations": {"H": Station("H", electrified=False)}, "unit_types": {"S": {"electric": True}}}
    situation = open_day(tiny(**parts, empty_routes=by_id([route]), plan={"local": ""}))
    assert broken(situation, **{"E/1": "S2"}) == broken(situation, **{"E/1": "L2 S2"})
    assert broken(situation, **{"E/1": "S2"}) == [("E/1", Rule.NO_WIRES)]
    stranded = after(situation, "07:00", UnitStranded("S2"))
    assert check(stranded, stranded.whole_plan(plan_with(stranded.previous, **{"E/1": "L2 S2"}))).valid


@pytest.mark.parametrize(("unwired", "is_rescued"), [("", True), ("A", False), ("B", False)])
def test_an_electric_unit_rescues_only_under_the_wires_and_whatever_a_station_takes(unwired, is_rescued):
    line = short_line(spare="")
    stations = (
        replace(each, electrified=each.id != unwired, max_length_m=50.0) for each in line.stations.values()
    )
    types = by_id([*line.unit_types.values(), replace(line.unit_types["pair"], id="emu", electric=True)])
    units = line.units | {"S": Unit("S", "emu", "Y")}
    scenario = replace(line, stations=by_id(stations), unit_types=types, units=units)
    situation, plan = story(scenario, ("08:12", UnitStranded("U1")))
    assert check(situation, plan).valid
    assert any("S" in run.unit_ids for run in plan.rescues["U1"].runs) == is_rescued


@pytest.mark.parametrize(
    ("incident", "words"),
    [
        (UnitFailed("L1", until=at("07:00")), "until is not after the event's time"),
        (UnitFailed("L1", "x" * 201), "note has 201 characters; the limit is 200"),
        (UnitRestricted("L1", max_speed_kmh=-1.0), "max_speed_kmh must be a number from 0"),
        (UnitRestricted("L1", barred_lines=("",)), "barred_lines has a line with no name"),
        (UnitRestricted("L1", cab_from_id="A"), "a failed cab needs cab_from_id and cab_to_id"),
        (UnitRestricted("L1", cab_from_id="A", cab_to_id="Z"), "cab_to_id 'Z' is unknown"),
        (UnitLimitsChanged("L1", upkeep_id="fuel"), "upkeep_id 'fuel' is unknown"),
        (UnitLimitsChanged("L1", 5.0, renewed=True), "leave out km_left and time_limit"),
    ],
)
def test_a_report_that_makes_no_sense_is_refused(incident, words):
    with pytest.raises(InputError, match=re.escape(words)):
        after(tiny(), "07:00", incident)
