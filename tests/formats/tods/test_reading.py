"""Runs become duties."""

import pytest

from tests.formats.gtfs import made_up as gtfs
from tests.formats.internals import read_tods
from tests.formats.tods.made_up import BACK, HEADER, OUT, WHOLE, Crewed, feed, run
from tests.serving import run_turnback
from turnback.formats.files import read_scenario
from turnback.railway import InputError, TaxiRoute, check, open_day


def test_a_run_is_a_duty_from_signing_on_to_signing_off(tmp_path):
    staff = "date,service_id,run_id,employee_id\n20270309,daily,1,E7\n20270310,daily,1,E8\n"
    found = Crewed(feed(tmp_path, WHOLE, employee_run_dates=staff))
    assert (found.hours("1"), found.legs("1")) == (("A", "07:50", "09:00"), ["drive out", "drive back"])
    assert found.duties["1"].driver_name == "E7" and "E7" not in found.notes
    assert found.scenario.without_duties() == found.bare


def test_rides_taxis_and_spares(tmp_path):
    first = run("1", OUT, "Passenger back: C 08:30 B* 08:40", "Van: B 08:45 A 09:00")
    second = run("2", "Taxi: A 07:50 B 08:08", "Deadhead out: B* 08:11 C 08:20", BACK)
    found = Crewed(feed(tmp_path, first, second, run("3", "Stand-by: C 06:00 C 14:00")))
    assert found.legs("1") == ["drive out", "ride back C B", "taxi B A"]
    assert found.legs("2") == ["taxi A B", "ride out B C", "drive back"]
    assert found.duties["3"].is_spare and found.hours("3") == ("C", "06:00", "14:00")
    assert found.scenario.taxi_routes == (TaxiRoute("A", "B", 900.0),)
    assert "any driver may: 1 taxi route (Aston - Brill in 15 min)" in found.notes


def test_other_jobs_are_passed_over_and_a_second_driver_rides(tmp_path):
    others = run("2", OUT, BACK, job="Conductor"), run("3", OUT, BACK), run("4", "Clean: A 06:00 A 09:00")
    found = Crewed(feed(tmp_path, WHOLE, *others))
    assert list(found.duties) == ["1"]
    assert (
        "'Conductor' is not taken for a driver's (see --job-type): 1 run (run_events.txt line 7)"
        in found.notes
    )
    assert "An earlier run drives its trip, so rides: 2 rows (run_events.txt line 9," in found.notes
    assert "Drives none of the trips, and is no spare: 2 runs" in found.notes
    assert list(Crewed(tmp_path, job_types=["conductor"]).duties) == ["2"]


def test_a_relief_on_the_way_cuts_the_trip_and_holds_no_train(tmp_path):
    first = run("1", "Drive out: A 08:00 B* 08:10", "Drive back: B* 08:40 A 08:50")
    second = run("2", "Drive out: B* 08:11 C 08:20", "Drive back: C 08:30 B* 08:40")
    found = Crewed(feed(tmp_path, first, second))
    assert [duty.trip_ids for duty in found.duties.values()] == [("out", "back/B"), ("out/B", "back")]
    situation = open_day(day := found.scenario)
    assert [situation.trips[key].departure for key in day.trips] == [t.departure for t in day.trips.values()]
    before, after = (check(open_day(each), each.plan).cost.total for each in (found.bare, day))
    assert after == pytest.approx(before) and "Brill in 0 s" in found.notes
    assert read_tods(tmp_path, day)[0] == day


def test_a_run_that_ends_elsewhere_takes_a_taxi_back_in_the_time_of_a_train(tmp_path):
    found = Crewed(feed(tmp_path, run("1", "Report: office 07:30 office 07:30", OUT), run("2", BACK)))
    assert (found.hours("1"), found.legs("1")) == (("A", "07:30", "08:40"), ["drive out", "taxi C A"])
    assert "Signs on where its first trip leaves: 1 run (1)" in found.notes
    assert "so takes a taxi back: 2 runs (1, 2)" in found.notes


def test_a_pull_out_from_a_depot_is_driven(tmp_path):
    supplements = {
        "stops_supplement": "stop_id,stop_lat,stop_lon\nshed,54.9,12.0\n",
        "trips_supplement": "route_id,service_id,trip_id,TODS_trip_type\nR,daily,fetch,pull-out\n",
        "stop_times_supplement": "trip_id,arrival_time,stop_id,stop_sequence\n"
        "fetch,07:30:00,shed,1\nfetch,07:45:00,A,2\n",
    }
    events = "Deadhead fetch: shed 07:30 A 07:45", OUT, BACK, "Walk: A 08:50 shed 09:20"
    found = Crewed(feed(tmp_path, run("1", *events), **supplements))
    assert found.legs("1") == ["drive fetch/1", "drive out", "drive back", "taxi A shed"]


def test_each_day_has_the_runs_of_its_own_services(tmp_path):
    dates = "service_id,date,exception_type\ntue,20270309,1\nwed,20270310,1\n"
    runs = run("1", OUT, BACK, service="tue"), run("2", OUT, BACK, service="wed")
    spares = run("S", "Spare: A 22:00 A 30:00"), run("2", "Spare: A 06:00 A 14:00", service="daily")
    found = Crewed(feed(tmp_path, *runs, *spares, calendar_dates_supplement=dates), days=2)
    assert {key: duty.trip_ids for key, duty in found.duties.items() if duty.trip_ids} == {
        "1": ("out@2027-03-09", "back@2027-03-09"),
        "wed/2@2027-03-10": ("out@2027-03-10", "back@2027-03-10"),
    }
    assert len(found.duties) == 6 and found.hours("S@2027-03-09") == ("A", "22:00", "06:00")


def test_runs_may_come_without_their_feed(tmp_path):
    found = Crewed(feed(tmp_path / "feed", WHOLE))
    files = {"run_events.txt": HEADER + WHOLE, "calendar_dates_supplement.txt": "service_id,date\n"}
    day, notes = read_tods(gtfs.write(tmp_path / "runs", files), found.bare)
    assert day == found.scenario and "There is no calendar" in next(iter(notes.assumed))


def test_trips_that_no_run_drives_are_refused_or_get_made_up_duties(tmp_path):
    trips = (
        gtfs.OUT,
        gtfs.BACK,
        gtfs.trip("late", "A 12:00, D 12:30"),
        gtfs.trip("bus", "A 09:00, B 09:30", "X"),
    )
    routes = f"{gtfs.FILES['routes']}X,Bus,,3\n"
    feed(tmp_path, WHOLE, run("2", "Drive bus: A 09:00 B 09:30"), trips=trips, routes=routes)
    with pytest.raises(InputError, match=r"has no driver for 1 trip \(late\)"):
        Crewed(tmp_path)
    found = Crewed(tmp_path, make_up_rest=True)
    assert found.legs("made-up/D1") == ["drive late", "taxi D A"]
    assert found.scenario.policy == found.bare.policy
    assert "not in the scenario: 1 row (run_events.txt line 7)" in found.notes


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (",back,", ",bak,", "line 5: trip_id must be in the scenario, or in a trips.txt beside this file"),
        ("08:50", "8h50", "line 5: end_time must be a time such as"),
        ("08:50", "00:50", "line 5: end_time must be at or after start_time"),
        ("daily,1,3", "dayly,1,3", "line 5: service_id must be in a calendar file"),
        ("daily,1,3", "daily,1,x", "line 5: event_sequence must be a whole number"),
        ("out,A,08:00,,C,08:20,", "out,A,08:00,,D,08:15,1", "line 3: end_location must be a stop at which"),
        ("out,A,08:00,,C,08:20,", "out,B,08:11,1,B,08:20,1", "line 3: end_location must be a later call"),
        ("Operator", "Guard", "has no driver for this scenario. The job 'Guard'"),
    ],
)
def test_a_bad_event_is_refused_with_its_line(tmp_path, old, new, words):
    with pytest.raises(InputError) as caught:
        Crewed(feed(tmp_path, WHOLE.replace(old, new)))
    assert f"run_events.txt {words}" in str(caught.value)


def test_a_run_that_cannot_be_worked_is_refused_with_its_line(tmp_path):
    trips = gtfs.OUT, gtfs.trip("far", "D 08:30, A 09:00")
    with pytest.raises(InputError, match="line 3: Duty 1 has trip far from Dean at 08:30, but is at Cole"):
        Crewed(feed(tmp_path, run("1", OUT, "Drive far: D 08:30 A 09:00"), trips=trips))


def test_a_feed_is_imported_with_its_runs_if_they_fit_and_else_without(tmp_path):
    def imported(*arguments):
        done = run_turnback("import", *arguments, "--output", "day.json", cwd=tmp_path)
        return done, list(read_scenario(tmp_path / "day.json").duties)

    feed(tmp_path / "whole", WHOLE)
    feed(tmp_path / "half", run("1", OUT))
    done, duties = imported("gtfs", "whole", "--date", "2027-03-09")
    assert "1 duty." in done.stdout and duties == ["1"]
    assert imported("gtfs", "whole", "--date", "2027-03-09", "--no-duties")[1] == []
    done, duties = imported("gtfs", "half", "--date", "2027-03-09")
    assert "so the day has no duties: run_events.txt has no driver for 1 trip" in done.stdout and not duties
    assert imported("gtfs", "half", "--date", "2027-03-09", "--duties")[0].returncode == 2
    assert imported("tods", "day.json", "half", "--make-up-rest")[1] == ["1", "made-up/D1"]
