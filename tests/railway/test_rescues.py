"""A unit that is stranded on the short line, in the way of the trains behind it."""

from dataclasses import replace

import pytest

from tests.line import line
from tests.railway.internals import as_it_stands, possible_rescues
from tests.short_line import blocked, short_line, story, times
from tests.tiny import after, at
from turnback.railway import (
    Plan,
    Rule,
    TimePassed,
    UnitFailed,
    UnitLocated,
    UnitRestored,
    UnitStranded,
    as_run,
    check,
)

STRANDED = "08:12", UnitStranded("U1")


def passes_b(situation, plan):
    """When trains in service leave B for C."""
    trips = (t for t in as_run(situation, plan).trips.values() if t.id in plan and t.id.startswith("out"))
    return sorted(t.departure + s.departure_offset for t in trips for s in t.stops if s.station_id == "B")


def test_the_spare_hauls_it_to_a_siding_and_the_service_runs_again():
    situation, plan = story(short_line(), STRANDED)
    out, haul = plan.rescues["U1"].runs
    assert (out.origin_id, out.departure, out.arrival) == ("Y", at("08:15"), at("08:27"))
    assert (haul.origin_id, haul.departure, plan[haul.trip_id]) == ("B", at("08:36"), ("S", "U1"))
    assert plan.towed[haul.trip_id] == ("U1",) and haul.destination_id in "ADY"
    assert min(passes_b(situation, plan)) > haul.departure
    verdict = check(situation, plan)
    assert verdict.valid and verdict.measures.overflow_m == 0
    assert {"out3", "in3"} <= plan.keys()


def test_the_train_behind_waits_until_the_unit_is_clear():
    situation, plan = story(short_line(runs=2, interval=15, skip=2), STRANDED)
    (wait,) = plan.waits["out2"]
    assert (wait.station_id, wait.cause.value) == ("A", "stranded_unit")
    assert wait.until > plan.rescues["U1"].runs[-1].departure
    assert times(situation, plan, "in2") == "D 08:15, C 08:25, B 08:35, A 08:45"


def test_a_plan_that_runs_through_it_is_refused():
    situation = after(short_line(), *STRANDED)
    through = situation.past.merged({"out2": ("U2",)})
    first = check(situation, through).violations[0]
    assert (first.rule, first.message) == (
        Rule.OBSTRUCTED,
        "Trip out2 would pass U1, which is stranded at B.",
    )
    assert check(situation, situation.past).valid


def test_with_no_unit_that_couples_it_stays_and_nothing_passes():
    scenario = short_line()
    other = replace(scenario.unit_types["pair"], id="odd", couples_with=())
    units = {**scenario.units, "U1": replace(scenario.units["U1"], type_id="odd")}
    situation, plan = story(
        replace(scenario, units=units, unit_types={**scenario.unit_types, "odd": other}), STRANDED
    )
    assert plan.rescues["U1"].runs == ()
    assert passes_b(situation, plan) == []


def test_one_that_can_be_put_aside_is_in_nobodys_way():
    scenario = short_line()
    stations = {**scenario.stations, "B": replace(scenario.stations["B"], storage_length_m=50.0)}
    situation, plan = story(replace(scenario, stations=stations), STRANDED)
    assert not plan.rescues and at("08:55") in passes_b(situation, plan)


def test_the_rest_of_its_trip_counts_as_uncovered():
    situation = after(short_line(runs=1), *STRANDED)
    verdict = check(situation, situation.past)
    assert (verdict.measures.uncovered_trips, verdict.measures.missed_calls) == (1, 2)
    assert verdict.cost.uncovered_trip == pytest.approx(2000 + 20_000 * 2 / 3)


def test_a_rescue_must_be_a_possible_one_and_have_its_units():
    situation, plan = story(short_line(), STRANDED)
    rescue = plan.rescues["U1"]
    sooner = replace(rescue, runs=(rescue.runs[0], replace(rescue.runs[1], departure=at("08:28"))))
    assert sooner not in possible_rescues(situation, situation.obstructions[0])
    for wrong in (Plan(plan, rescues={"U1": sooner}), plan.delete(rescue.runs[1].trip_id)):
        assert check(situation, wrong).violations[0].rule is Rule.WRONG_RESCUE


def test_a_rescue_keeps_its_times_while_the_clock_moves_on():
    scenario = short_line(notice=120.0)
    _, first = story(scenario, STRANDED)
    for clock in ("08:14", "08:20", "08:37", "09:30"):
        situation, plan = story(scenario, STRANDED, (clock, TimePassed()))
        assert dict(plan) == dict(first) and check(situation, plan).valid
        assert as_run(situation, plan).trips["rescue/U1/2"].departure == at("08:36")


def test_if_the_rescuer_fails_on_its_way_another_is_sent():
    situation, plan = story(short_line(runs=5), STRANDED, ("08:20", UnitFailed("S")))
    assert plan.rescues["U1"].runs[-1].unit_ids == ("U2", "U1")
    assert plan.rescues["U1"].runs[0].trip_id == "rescue/U1/3"
    assert check(situation, plan).valid


def test_a_rescuer_on_its_way_is_not_called_to_a_second_unit():
    reports = [("08:12", UnitStranded("U1")), ("08:22", UnitStranded("U3"))]
    _, first = story(line(), *reports)
    assert first["rescue/U1/2"] == ("U5", "U1")
    situation, _ = story(line(), *reports, ("08:35", TimePassed()))
    assert check(situation, as_it_stands(situation, first)).valid


def test_a_unit_that_is_restored_goes_on_with_its_trip():
    situation, plan = story(short_line(), STRANDED, ("08:14", UnitRestored("U1")))
    assert plan["out1@B"] == ("U1",) and not plan.rescues
    assert times(situation, plan, "out1@B") == "B 08:20, C 08:30, D 08:40"
    verdict = check(situation, plan)
    assert verdict.valid and verdict.measures.uncovered_trips == 0


def test_a_unit_that_is_found_elsewhere_is_out_of_the_way():
    situation, plan = story(short_line(spare=""), STRANDED, ("08:20", UnitLocated("U1", "Y")))
    assert not plan.rescues and at("08:55") in passes_b(situation, plan)


def test_a_train_that_waited_for_a_blockage_waits_on_for_the_unit_once_the_line_is_open():
    scenario = short_line(runs=2, interval=15, skip=2)
    situation, plan = story(scenario, STRANDED, ("08:13", blocked("08:16", "AB", start="08:13")))
    assert plan.waits["out2"][0].cause.value == "blockage" and plan.waits["out2"][0].until > at("08:30")
    later = after(situation, "08:17", TimePassed(), plan=plan)
    assert check(later, plan).valid
