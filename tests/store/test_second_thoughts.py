"""Reports that a controller takes back by further reports: on a server, and across a restart."""

from dataclasses import replace
from importlib.resources import files

import pytest

from tests.line import line
from tests.store.in_process import once_available, serving
from tests.tiny import MINUTE, at, batch
from turnback import railway as r
from turnback.formats.files import read_scenario
from turnback.formats.messages.events import event_message
from turnback.server.scenario import planner

DEMO = replace(read_scenario(files("turnback.cli") / "demo_case" / "scenario.json"), id="tiny")
# It leaves Køge at 05:17 by the clock of these tests, and gets to Farum at 06:37.
TRIP, TRAIN = "A+-N003", ["SA-8105", "SA-8109"]


def report(server, clock, *incidents):
    return server.solve(batch(clock, *incidents))


def diagram(server, *supposed):
    return once_available(lambda: server.ask("get_diagram", events=map(event_message, supposed))).diagram


def drawn(server, kind, key):
    return next(each for each in getattr(diagram(server), kind) if each.id == key)


@pytest.mark.parametrize("between_checkpoints", [1, 100])
@pytest.mark.parametrize(
    ("mistake", "stands_at", "amends", "arrival"),
    [
        (r.TripCancelled(TRIP, from_next_call=True), "FM", r.TripReinstated(TRIP), "06:37"),
        (r.TripDelayed(TRIP, 20 * MINUTE), "KJ", r.TripDelayed(TRIP, 0), "06:37"),
        (r.UnitStranded(TRAIN[0]), "KJ", r.UnitRestored(TRAIN[0]), "06:39"),
    ],
)
def test_a_running_trip_gets_back_its_units(
    location, monkeypatch, between_checkpoints, mistake, stands_at, amends, arrival
):
    monkeypatch.setattr(planner, "BATCHES_BETWEEN_CHECKPOINTS", between_checkpoints)
    with serving(location) as server:
        server.load(DEMO)
        report(server, "05:25", mistake)
        # Any plan for it would now differ from the one that it left with.
        report(server, "05:26", r.UnitLimitsChanged(TRAIN[1], km_left=1.0))
    with serving(location) as server:
        assert drawn(server, "units", TRAIN[1]).station_id == stands_at
        report(server, "05:27", amends)
    with serving(location) as server:
        trip = drawn(server, "trips", TRIP)
        assert (trip.unit_ids, trip.departed, trip.arrival.seconds) == (TRAIN, True, at(arrival))


def test_a_lock_comes_back_with_its_unit(tmp_path):
    with serving(str(tmp_path / "test.db")) as server:
        server.load(replace(line(), id="tiny"))
        report(server, "07:00", r.AssignmentLocked("down2", ("U5",)))
        assert report(server, "07:10", r.UnitFailed("U5")).dropped_locks
        assert not report(server, "07:30", r.UnitRestored("U5")).dropped_locks
        assert (drawn(server, "trips", "down2").unit_ids, drawn(server, "trips", "down2").locked) == (
            ["U5"],
            True,
        )


def test_a_unit_fails_only_once(tmp_path):
    with serving(str(tmp_path / "test.db")) as server:
        server.load(replace(line(), id="tiny"))
        for clock in ("07:10", "07:20"):
            report(server, clock, r.UnitFailed("U5"))
        assert drawn(server, "units", "U5").failed_at.seconds == at("07:10")


def test_a_blockage_that_is_lifted_leaves_nothing_cancelled(tmp_path):
    turning = replace(line(), id="tiny", stations=r.by_id(map(r.Station, "ABCD")))
    lifted = r.SectionBlocked("B", "C", end=at("07:55"))
    with serving(str(tmp_path / "test.db")) as server:
        server.load(turning)
        report(server, "07:50", r.SectionBlocked("B", "C"), r.TripCancelled("up6"))
        assert drawn(server, "trips", "down2@C").unit_ids
        supposed = diagram(server, *batch("07:55", lifted))
        report(server, "07:55", lifted)
        for day in (supposed, diagram(server)):
            assert [trip.id for trip in day.trips if trip.cancelled] == ["up6"]
