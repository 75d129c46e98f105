"""Real operators' timetables, from import to recovery.

TURNBACK_FEEDS names a folder with a NAME/gtfs.zip for each feed below. The feeds belong to their
operators and are not in the repository. If an independent checker, referee.py, lies beside that
folder, it judges the plans too.
"""

import json
import subprocess
import sys
from collections import Counter
from datetime import datetime
from itertools import islice
from zoneinfo import ZoneInfo

import pytest

from tests.serving import assert_every_stage_ran, run_turnback, stage_runs
from turnback.formats.files import read_plan, read_scenario, write_events
from turnback.railway import Event, UnitFailed, check, open_day, trains
from turnback.recovery import repair

LOS_ANGELES = "la-metro-rail-2022"
DAYS = {
    LOS_ANGELES: ("2022-10-11", 1526),
    "sound-transit-link-2023": ("2023-05-10", 272),
    "bart-2019": ("2019-08-07", 1112),
    "via-rail-2026": ("2026-01-30", 64),
    "sao-paulo-2019": ("2019-10-01", 7192),
    "nyc-subway-2018": ("2018-06-26", 6831),
}
SOLVED = {"STOP_REASON_OPTIMAL", "STOP_REASON_BUDGET", "STOP_REASON_EXHAUSTED"}


def turnback(*arguments):
    done = run_turnback(*arguments)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


class Day:
    def __init__(self, feeds, name, folder):
        self.date, _ = DAYS[name]
        self.folder, self.path = folder, folder / "scenario.json"
        turnback("import", "gtfs", feeds / name / "gtfs.zip", "--date", self.date, "--output", self.path)
        self.scenario = read_scenario(self.path)

    def failure(self, unit_id):
        eight = datetime.fromisoformat(f"{self.date}T08:00").replace(tzinfo=ZoneInfo(self.scenario.time_zone))
        return [Event("failure", eight.timestamp(), UnitFailed(unit_id))]

    def busiest_unit(self):
        return Counter(unit for units in self.scenario.plan.values() for unit in units).most_common(1)[0][0]


@pytest.fixture(scope="module")
def day_of(feeds, tmp_path_factory):
    days = {}

    def imported_once(name):
        if name not in days:
            days[name] = Day(feeds, name, tmp_path_factory.mktemp(name))
        return days[name]

    return imported_once


@pytest.mark.parametrize("name", DAYS)
def test_every_trip_is_imported_and_covered_at_its_published_time(day_of, name):
    day = day_of(name)
    assert len(day.scenario.trips) == len(day.scenario.plan) == DAYS[name][1]
    assert open_day(day.scenario).trips == day.scenario.trips
    turnback("check", day.path)


@pytest.mark.parametrize("name", ["via-rail-2026", "bart-2019"])
def test_made_up_duties_keep_the_plan_and_a_failure_is_recovered_with_drivers(day_of, name):
    day = day_of(name)
    turnback("plan", day.path, "--duties", "--output", day.folder / "staffed.json")
    staffed = read_scenario(day.folder / "staffed.json")
    assert staffed.plan == day.scenario.plan
    situation = open_day(staffed).after(day.failure(day.busiest_unit()))
    assert situation.has_drivers
    assert check(situation, repair(situation)).valid


@pytest.mark.parametrize(("name", "blocks"), [(LOS_ANGELES, 74), ("sound-transit-link-2023", 20)])
def test_each_block_is_one_train(day_of, name, blocks):
    assert len(list(trains(day_of(name).scenario.trips))) == blocks


def test_via_rails_distances_are_metres_and_its_longest_trip_takes_days(day_of):
    trips = day_of("via-rail-2026").scenario.trips
    assert trips["495"].distance_km == 358.769
    assert max(trip.arrival - trip.departure for trip in trips.values()) > 3 * 24 * 3600


@pytest.mark.parametrize("name", DAYS)
def test_recovery_from_the_busiest_units_failure(feeds, day_of, name):
    day = day_of(name)
    failure = day.failure(day.busiest_unit())
    events, revision = day.folder / "events.json", day.folder / "revision.json"
    write_events(failure, events)
    revision.write_text(turnback("solve", day.path, "--events", events, "--budget", "10", "--json"))
    if (referee := feeds.parent / "referee.py").exists():
        subprocess.run([sys.executable, "-B", referee, day.path, events, revision], check=True)
    verdict = check(open_day(day.scenario).after(failure), read_plan(revision))
    # The repair alone would keep the other promises, even if the optimiser crashed.
    assert json.loads(revision.read_text())["stop_reason"] in SOLVED
    assert verdict.valid
    assert verdict.measures.uncovered_trips <= 3


def test_los_angeles_has_a_spare_for_whichever_unit_fails(day_of):
    day = day_of(LOS_ANGELES)
    start = open_day(day.scenario)
    situations = (start.after(day.failure(unit_id)) for unit_id in day.scenario.units)
    assert max(check(s, repair(s)).measures.uncovered_trips for s in situations) <= 3


def test_los_angeles_through_a_server(day_of, server, client):
    day = day_of(LOS_ANGELES)
    events = day.folder / "reported.json"
    write_events(day.failure(day.busiest_unit()), events)
    at_server = "--server", server.address
    turnback("load", day.path, *at_server)
    loaded = client.revision(day.scenario.id).number
    before = stage_runs(server.metrics)
    lines = turnback("report", day.scenario.id, "--events", events, "--json", *at_server).splitlines()
    reported = [int(json.loads(line)["number"]) for line in lines]
    watched = list(islice(client.watch(day.scenario.id, after=loaded), len(reported)))
    assert [revision.number for revision in watched] == reported
    assert not watched[0].final
    assert watched[-1].final
    assert watched[-1].measures.uncovered_trips <= 3
    assert_every_stage_ran(server.metrics, before)
