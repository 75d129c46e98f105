"""What tables change in a scenario, and where its plan comes from."""

from dataclasses import replace
from datetime import date

import pytest

from turnback.railway import GtfsRef, open_day

FREE_UNITS = "id,type,station\nL1,long,\nL2,long,\nS1,short,\nS2,short,BRI\n"


def test_a_table_changes_only_what_it_states(imported, clean):
    found = imported({"stations": "station,storage,min_turn\nAston,,\nBRI,90,1 min\nYARD,500,\n"}, clean)
    stations = found.scenario.stations
    assert stations["AST"] == replace(clean.stations["AST"], storage_length_m=None)
    assert stations["BRI"] == replace(clean.stations["BRI"], storage_length_m=90, min_turn=60)
    assert replace(found.scenario, stations=clean.stations) == clean
    assert "Not in the timetable, so added: 1 station (YARD)" in found.notes


def test_units_with_no_station_start_where_the_plan_table_needs_them(imported):
    units = imported({"units": FREE_UNITS}).scenario.units
    assert [unit.station_id for unit in units.values()] == ["AST", "COL", "AST", "BRI"]


def test_with_no_plan_one_is_made_that_keeps_the_given_starts(imported):
    found = imported({"units": FREE_UNITS, "plan": None})
    open_day(found.scenario)
    assert found.scenario.plan.keys() == found.scenario.trips.keys()
    assert found.scenario.units["S2"].station_id == "BRI"
    assert "and chose the station of 3" in found.notes


def test_a_plan_that_no_longer_fits_is_made_again(imported, clean):
    found = imported({"scenario": "setting,value\nmax_units,1\n"}, clean)
    assert {len(found.scenario.plan[trip_id]) for trip_id in clean.trips} == {1}
    assert found.scenario.units == clean.units
    assert "The earlier plan, which no longer fits" in found.notes


def test_a_plan_that_an_edited_fleet_cannot_run_is_refused_with_the_way_out(refusal):
    for units in (FREE_UNITS.replace("L1", "N1"), FREE_UNITS.replace("L1,long,", "L1,long,BRI")):
        assert refusal({"units": units}).endswith(" To have a new plan made, remove the plan table.")


def test_a_setting_that_the_trips_overrule_is_pointed_out(imported, clean):
    tables = {"scenario": "setting,value\nmax_units,4\n", "trips": "id,max_units\n0101,3\n0102,4\n0103,\n"}
    found = imported(tables, clean)
    assert [found.scenario.trips[key].max_units for key in ("0101", "0102", "0103")] == [3, 4, 4]
    assert "has another (blank it there to use the setting): 1 trip (0101)" in found.notes


def test_stations_can_come_from_the_trips_but_trips_must_be_given(imported, refusal):
    assert list(imported({"stations": None}).scenario.stations) == ["AST", "COL", "BRI"]
    assert "there is no trips table, and no --base" in refusal({"trips": None})
    assert "hold units" in refusal({"fleet": FREE_UNITS})


def test_lines_that_differ_only_in_spelling_are_pointed_out(imported, clean):
    assert "kept apart: 1 line (Red and RED)" in imported({"trips": "id,line\n0104,RED\n"}, clean).notes


@pytest.mark.parametrize("departure", ["00:35", "24:35"])
@pytest.mark.parametrize("gtfs", [None, GtfsRef("night", date(2027, 3, 16))])
def test_a_time_with_no_date_stays_near_the_old_one(imported, clean, gtfs, departure):
    base = imported({"trips": "id,date,departure,arrival\n0202,2027-03-16,24:30,24:55\n"}, clean).scenario
    base = replace(base, trips={**base.trips, "0202": replace(base.trips["0202"], gtfs=gtfs)})
    found = imported({"trips": f"id,departure\n0202,{departure}\n"}, base)
    assert found.local("0202") == ["03-17 00:35:00+0100", "03-17 00:55:00+0100"]


def test_an_arrival_with_no_date_stays_after_midnight(imported, clean):
    assert imported({"trips": "id,arrival\n0202,00:15\n"}, clean).local("0202")[1] == "03-17 00:15:00+0100"
