"""Drivers' duties as tables."""

from dataclasses import replace

import pytest

from tests.formats.crewed import RIDE, TAXI, crewed, drives
from tests.formats.internals import read_tables, write_tables
from tests.formats.tables.test_round_trip import assert_comes_back
from tests.tiny import at, tiny
from turnback.railway import Duty, EmptyRoute, InputError, Plan, Policy, by_id, open_day

DUTIES = "Duty,Base,Sign on,Sign off,Trips\nD1,Aston,7:45,10:30,out back last\nD2,Brill,8:45,10:00,local\n"
TAXIS = {"taxis": "From,To,Duration\nAston,Brill,20 min\n"}
LEGS = "duty,kind,trip,from,to,departure\n"


def test_duties_legs_rules_and_revised_duties_come_back(tmp_path):
    day = crewed(
        policy=Policy(driver_change_time=0.0, meal_break=1200.0, longest_spell=4 * 3600.0),
        stations={"A": {"may_relieve": False}},
    )
    revised = {"D2": (), "SP": (*drives("local"), replace(TAXI, origin_id="A", destination_id="B"))}
    open_day(day := replace(day, plan=Plan(day.plan, duties=revised)))
    assert_comes_back(day, tmp_path)


def test_a_day_with_no_duties_has_no_table_of_them_and_leaves_none_behind(tmp_path):
    write_tables(tiny(), tmp_path / "plain")
    assert not {"duties", "legs", "taxi_routes"} & {path.stem for path in (tmp_path / "plain").iterdir()}
    for day in (crewed(), tiny()):
        write_tables(day, tmp_path / "twice")
    assert read_tables([tmp_path / "twice"])[0] == tiny()


def test_duties_as_a_planner_types_them_are_laid_over_a_base(imported):
    day = imported({"duties": DUTIES, **TAXIS}, tiny()).scenario
    assert day.duties["D1"] == Duty("D1", "A", at("07:45"), at("10:30"), 0, ("out", "back", "last"))
    assert day.plan == tiny().plan and day.taxi_times["B", "A"] == 1200


def test_duties_are_checked_against_a_plan_that_is_made_for_them(imported):
    day = imported({"duties": DUTIES, **TAXIS}, replace(tiny(), plan={})).scenario
    assert len(day.plan) == 4 and open_day(day).has_drivers


def test_a_night_duty_ends_on_the_next_day(imported):
    found = imported({"duties": f"{DUTIES}N,Aston,22:00,6:00,\n", **TAXIS}, tiny())
    assert (found.scenario.duties["N"].start, found.scenario.duties["N"].end) == (at("22:00"), at("30:00"))
    assert "Ends after midnight: 1 duty (N)." in found.notes


def test_other_tables_leave_a_bases_duties_alone(imported):
    day = imported({"demand": "trip,demand\nout,5\n"}, crewed()).scenario
    assert (day.duties, day.taxi_routes) == (crewed().duties, crewed().taxi_routes)


def test_the_duties_table_amends_those_that_it_lists_and_removes_the_rest(imported):
    found = imported({"duties": "id,driver\nD1,Driver 1\nD2,\n"}, crewed())
    first, second, _ = crewed().duties.values()
    assert list(found.scenario.duties.values()) == [replace(first, driver_name="Driver 1"), second]
    assert "so removed: 1 duty (SP)." in found.notes


def test_new_trips_take_away_a_dutys_legs_and_new_legs_replace_its_trips(imported):
    swapped = imported({"duties": 'id,trips\nD1,"out, local"\nD2,back last\n'}, roomy()).scenario
    assert (swapped.duties["D1"].trip_ids, swapped.duties["D1"].legs) == (("out", "local"), ())
    legs = f"{LEGS}D1,,out\nD1,,local\nD2,ride,out,A,B\nD2,drive,back\nD2,,last\nD2,Taxi,,Brill,Aston,9:50\n"
    duty = imported({"legs": legs}, roomy()).scenario.duties["D2"]
    assert (duty.trip_ids, duty.legs) == (("back", "last"), (RIDE, *drives("back", "last"), TAXI))


def roomy():
    return crewed(duties=by_id(replace(duty, end=at("12:00")) for duty in crewed().duties.values()))


def test_a_duty_may_drive_an_empty_run(imported):
    home = EmptyRoute("home", "B", "A", 1200.0, first_departure=at("10:00"), last_departure=at("10:00"))
    base = tiny(empty_routes=by_id([home]), plan={"home/1": "L1 S1"})
    day = imported({"duties": DUTIES.replace("last", "last home/1"), **TAXIS}, base).scenario
    assert day.duties["D1"].trip_ids[-1] == "home/1"


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("local", "locl", "row 3: trip_ids 'locl' is not a known trip; did you mean 'local'?"),
        ("Brill", "Cole", "row 3: station_id 'Cole' is not a known station"),
        ("local", "local out", "row 3: duty 'D2': trip 'out' is in duty 'D1' already"),
        ("8:45", "9:05", "row 3: Duty D2 has trip local from Brill at 09:00"),
        ("10:30", "10:00", "row 2: Duty D1 is back at 10:10"),
        ("10:00", "8:00", "row 3: duty 'D2': end is not after start"),
        ("8:45", "", "row 3: start is blank"),
        ("local", "", ": Trip local has units and no driver. Once there are duties"),
    ],
)
def test_a_bad_duty_is_refused_with_its_row(refusal, old, new, words):
    message = refusal({"duties": DUTIES.replace(old, new), **TAXIS}, tiny())
    assert f"duties.csv{' ' * words.startswith('row')}{words}" in message


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"legs": f"{LEGS}D3,drive,out\n"}, "legs.csv row 2: duty_id 'D3' is not a known duty"),
        ({"legs": f"{LEGS}D2,walk,out\n"}, "legs.csv row 2: kind 'walk' is neither drive, ride nor taxi"),
        ({"legs": f"{LEGS}D2,taxi,,A,B\n"}, "legs.csv row 2: a taxi leg needs departure"),
        ({"legs": f"{LEGS}D2,ride,out,A,B\nD2,ride,back,B,A\nD2,,local\n"}, "legs.csv row 4: Duty D2 has"),
        ({"duties": DUTIES, "legs": f"{LEGS}D2,,last\n"}, "duties.csv row 3: trip_ids and the duty's rows"),
        ({"revised_duties": f"{LEGS}SP,,local\n"}, "revised_duties.csv row 2: Duty SP ends at Aston"),
        ({"taxis": "from,to,duration\nA,B,5 min\nB,A,6 min\n"}, "taxis.csv row 3: taxi_routes[1]: an earl"),
        ({"scenario": "setting,value\nlongest_spell,1 h\n"}, "the base's duties no longer fit: Duty D1"),
    ],
)
def test_what_spoils_a_bases_duties_is_refused_with_its_row(refusal, tables, words):
    assert words in refusal(tables, crewed())


def test_a_fault_of_the_units_is_not_laid_at_a_duty(tmp_path):
    write_tables(crewed(), tmp_path)
    (plan := tmp_path / "plan.csv").write_text(plan.read_text("utf-8").replace("L2", "L1"), "utf-8")
    with pytest.raises(InputError, match=r"plan\.csv row \d+: "):
        read_tables([tmp_path])
