"""The tables of upkeep and dues, and the columns for what a station takes."""

from dataclasses import replace

import pytest

from tests.tiny import at, tiny
from turnback.railway import Due, EmptyRoute, Station, Upkeep, by_id, check, open_day

UPKEEP = "type,exam,range_km,every,stations,may_overrun\nL,Fuelling,600,,Aston;B,\nL,cleaning,,3 d,,yes\n"


def test_upkeep_and_dues_are_laid_over_a_day(imported):
    dues = "unit,exam,km_left,due\nl1,fuelling,45,\nL1,cleaning,,2027-03-10 06:00\n"
    scenario = imported({"exams": UPKEEP, "dues": dues}, tiny()).scenario
    assert scenario.unit_types["L"].upkeep == (
        Upkeep("Fuelling", 600.0, station_ids=("A", "B")),
        Upkeep("cleaning", None, 3 * 86_400.0, may_overrun=True),
    )
    assert scenario.units["L1"].dues == (Due("Fuelling", 45.0), Due("cleaning", None, at("30:00")))
    assert imported({"dues": "unit_id,upkeep_id\nL1,\n"}, scenario).scenario.units["L1"].dues == ()


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"upkeep": UPKEEP + "L,cleaning,5,,,\n"}, "row 4"),
        ({"upkeep": UPKEEP.replace("Aston", "Asten")}, "Asten"),
        ({"upkeep": UPKEEP, "dues": "unit_id,upkeep_id,km_left\nS1,cleaning,4\n"}, "cleaning"),
    ],
)
def test_a_bad_row_is_named(refusal, tables, words):
    assert words in refusal(tables, tiny()) and ".csv" in refusal(tables, tiny())


def test_a_stations_length_shortens_the_trains_that_call_there(imported):
    scenario = imported({"stations": "id,max_length_m\nB,85\n"}, tiny()).scenario
    assert check(open_day(scenario), scenario.plan).measures.uncovered_trips == 0
    assert {len(units) for units in scenario.plan.values()} == {1}


def test_an_empty_route_that_leads_off_a_types_lines_is_pointed_out_until_wires_bar_it(imported):
    base = tiny(
        stations={"C": Station("C")},
        trips={"local": {"destination_id": "C", "line": "branch"}},
        unit_types={"S": {"lines": ("main",)}},
        empty_routes=by_id([EmptyRoute("BC", "B", "C", 600.0, last_departure=at("08:00"))]),
    )
    base = replace(base, plan=base.plan.merged({"BC/1": ("S2",)}))
    assert "BC with S" in imported({"stations": "id,name\nC,Cove\n"}, base).notes
    wired = imported({"stations": "id,wires\nC,no\n", "unit_types": "id,electric\nS,yes\n"}, base)
    assert "BC with S" not in wired.notes
    assert not any("S2" in units for key, units in wired.scenario.plan.items() if key.startswith("BC/"))
