"""Duties become runs, which are read again."""

import csv
from dataclasses import replace
from itertools import groupby, pairwise

import pytest

from tests.formats.crewed import crewed
from tests.formats.gtfs import made_up as gtfs
from tests.formats.internals import read_tods, write_tods
from tests.formats.tods.made_up import WHOLE, Crewed, feed, run
from tests.line import line
from tests.serving import run_turnback
from tests.tiny import MINUTE, batch, tiny
from turnback.formats.files import write_scenario
from turnback.railway import (
    DriverUnavailable,
    Event,
    InputError,
    SectionBlocked,
    TaxiRoute,
    TripCancelled,
    TripDelayed,
    TripShortened,
    UnitStranded,
    open_day,
)
from turnback.recovery import repair
from turnback.recovery.planning import plan_duties


def rows(folder, name):
    with (folder / f"{name}.txt").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def written(folder, scenario, events=()):
    situation = open_day(scenario).after(events) if events else open_day(scenario)
    plan = repair(situation) if events else scenario.plan
    notes = write_tods(situation.with_previous(plan), plan, folder)
    return "\n".join([*notes.assumed, *notes.left_out])


def assert_keeps_to_the_standard(folder):
    """For files that have the whole timetable: keys are unique, ids are defined, and trips do not overlap."""
    events, stops = rows(folder, "run_events"), {row["stop_id"] for row in rows(folder, "stops_supplement")}
    calls = {
        k: list(its) for k, its in groupby(rows(folder, "stop_times_supplement"), lambda r: r["trip_id"])
    }
    assert calls.keys() == {row["trip_id"] for row in rows(folder, "trips_supplement")}
    assert len({(e["service_id"], e["run_id"], e["event_sequence"]) for e in events}) == len(events)
    assert {e["service_id"] for e in events} == {rows(folder, "calendar_dates_supplement")[0]["service_id"]}
    assert all({e["start_location"], e["end_location"]} <= stops for e in events)
    for event in (each for each in events if each["trip_id"]):
        its = calls[event["trip_id"]]
        starts = its[1:-1] if event["start_mid_trip"] else its[:1]
        ends = its[1:-1] if event["end_mid_trip"] else its[-1:]
        assert (event["start_location"], event["start_time"]) in {
            (c["stop_id"], c["departure_time"]) for c in starts
        }
        assert (event["end_location"], event["end_time"]) in {(c["stop_id"], c["arrival_time"]) for c in ends}
    for _, its in groupby(events, lambda event: event["run_id"]):
        assert all(one["end_time"] <= following["start_time"] for one, following in pairwise(its))
    driven = [event["trip_id"] for event in events if event["event_type"] in ("Drive", "Deadhead")]
    assert sorted(driven) == sorted(calls)


@pytest.mark.parametrize("name", ["folder", "runs.zip"])
def test_duties_come_back_the_same(tmp_path, name):
    day = plan_duties(line())
    for _ in range(2):
        written(tmp_path / name, day)
    assert read_tods(tmp_path / name, day)[0] == day


def test_a_duty_is_written_with_the_rides_that_were_worked_out_and_without_its_name(tmp_path):
    written(tmp_path, crewed())
    assert_keeps_to_the_standard(tmp_path)
    events = [(e["event_type"], e["trip_id"], e["start_time"]) for e in rows(tmp_path, "run_events")]
    assert events[6:] == [
        ("Sign-on", "", "07:45:00"),
        ("Ride as passenger", "out", "08:00:00"),
        ("Drive", "local", "09:00:00"),
        ("Sign-off", "", "10:00:00"),
        *(("Sign-on", "", "07:00:00"), ("Spare", "", "07:00:00"), ("Sign-off", "", "12:00:00")),
    ]
    assert not any("Driver 2" in path.read_text() for path in tmp_path.iterdir())


@pytest.mark.parametrize("incident", [SectionBlocked("B", "C"), UnitStranded("U1"), DriverUnavailable("D1")])
def test_a_revised_day_keeps_to_the_standard(tmp_path, incident):
    written(tmp_path, plan_duties(line()), batch("08:12", incident))
    assert_keeps_to_the_standard(tmp_path)


@pytest.mark.parametrize(
    ("incident", "trips"),
    [
        (TripDelayed("back", 4 * MINUTE), {"out": "08:00 A-C", "back": "08:34 C-A"}),
        (TripShortened("back", None, "B"), {"out": "08:00 A-C", "back@C": "08:30 C-B"}),
        (TripCancelled("back"), {"out": "08:00 A-C"}),
    ],
)
def test_the_supplements_make_the_feed_the_revised_day(tmp_path, incident, trips):
    taxis = tuple(TaxiRoute("A", station_id, 10 * MINUTE) for station_id in "BC")
    day = plan_duties(replace(gtfs.Imported(gtfs.write(tmp_path, gtfs.texts())).scenario, taxi_routes=taxis))
    written(tmp_path, day, [Event("news", day.first_departure - 3600, incident)])
    again = Crewed(tmp_path).scenario
    assert {
        key: f"{again.clock(trip.departure)[:5]} {trip.origin_id}-{trip.destination_id}"
        for key, trip in again.trips.items()
    } == trips
    assert {key for duty in again.duties.values() for key in duty.trip_ids} == trips.keys()


def test_the_legs_of_a_trip_are_written_as_reliefs_on_its_way(tmp_path):
    first = run("1", "Drive out: A 08:00 B* 08:10", "Drive back: B* 08:40 A 08:50")
    second = run("2", "Drive out: B* 08:11 C 08:20", "Drive back: C 08:30 B* 08:40")
    found = Crewed(feed(tmp_path / "feed", first, second))
    written(tmp_path / "out", found.scenario)
    assert not rows(tmp_path / "out", "trips_supplement")
    assert read_tods(tmp_path / "out", found.bare)[0] == found.scenario


def test_a_trip_of_several_days_is_not_changed_for_one_of_them(tmp_path):
    day = Crewed(feed(tmp_path / "feed", WHOLE), days=2).scenario
    notes = written(tmp_path / "out", day, [Event("news", 0.0, TripDelayed("out@2027-03-09", MINUTE))])
    assert "the feed has one row for several runs: 1 trip (out@2027-03-09)" in notes
    assert not rows(tmp_path / "out", "stop_times_supplement")
    assert read_tods(tmp_path / "out", day)[0].duties.keys() == day.duties.keys()


def test_a_duty_with_trips_of_two_service_days_is_a_run_on_each(tmp_path):
    trips = gtfs.trip("night", "A 25:00, C 25:20"), gtfs.trip("dawn", "C 02:00, A 02:20")
    day = plan_duties(gtfs.Imported(gtfs.write(tmp_path, gtfs.texts(*trips)), days=2).scenario)
    assert "so is a run on each: 1 duty (D2)" in written(tmp_path, day)
    events = [e for e in rows(tmp_path, "run_events") if e["run_id"] == "D2" and e["trip_id"]]
    assert [(e["service_id"], e["trip_id"], e["start_time"]) for e in events] == [
        ("turnback-20270309", "night", "25:00:00"),
        ("turnback-20270310", "dawn", "02:00:00"),
    ]


def test_an_operators_own_runs_are_not_overwritten(tmp_path):
    day, before = Crewed(feed(tmp_path, WHOLE)).scenario, (tmp_path / "run_events.txt").read_bytes()
    with pytest.raises(InputError, match="files that Turnback did not write"):
        written(tmp_path, day)
    assert (tmp_path / "run_events.txt").read_bytes() == before


def test_the_command_needs_duties(tmp_path):
    for day, code, words in ((tiny(), 2, "has no duties"), (replace(crewed(), id="x"), 0, "the runs of x")):
        write_scenario(day, tmp_path / "day.json")
        done = run_turnback("export", "tods", "day.json", "--output", "runs", cwd=tmp_path)
        assert done.returncode == code and words in done.stdout + done.stderr
