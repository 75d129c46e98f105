"""Whole stories of trains that wait, on a real server that is restarted after every report."""

from contextlib import closing

import pytest

from tests.line import line, times_of
from tests.server.internals import scenario_message
from tests.serving import AMPLE, messages, metric, start_server
from tests.store.internals import Store, planner
from tests.tiny import MINUTE, at
from turnback.client import Client
from turnback.railway import SectionBlocked, TimePassed, TripDelayed, UnitRestored, UnitStranded
from turnback.recovery import SolveOptions


def blocked(until=None):
    return SectionBlocked("B", "C", end=until and at(until))


class Story:
    """With no worker each answer is a repair, and so always the same."""

    def __init__(self, folder, checkpoints):
        self.folder, self.checkpoints = folder, checkpoints
        self.start()
        self.client.load(scenario_message(line()))

    def start(self):
        self.server = start_server(self.folder)
        self.server.pool.close()
        self.client = Client(self.server.address)

    def stop(self):
        self.client.close()
        self.server.close()

    def standing(self):
        client = self.client
        return [
            ask("line")
            for ask in (client.timetable, client.diagram, client.status, client.check, client.orders)
        ]

    def report(self, clock, incident=None):
        """The trips' times afterwards. What had left before the report is as it was."""
        before = self.departures(clock)
        events = messages(clock, incident or TimePassed())
        *_, self.revision = self.client.report("line", events, options=SolveOptions(budget=0.001))
        if not isinstance(incident, TripDelayed | UnitStranded):
            assert self.departures(clock) == before
        standing = self.standing()
        self.stop()
        with closing(Store(str(self.folder / "test.db"))) as store:
            assert bool(store.checkpoint("line")) is self.checkpoints
        self.start()
        assert self.standing() == standing
        day = self.client.timetable("line")
        assert not day.violations and self.client.status("line").in_force_verdict.valid
        return times_of(day)

    def departures(self, clock):
        return {
            (trip.whole_trip_id, call.station_id, call.departure.seconds, *trip.unit_ids)
            for trip in self.client.timetable("line").trips
            for call in trip.calls[:-1]
            if trip.unit_ids and call.departure.seconds < at(clock)
        }


@pytest.fixture(params=[True, False], ids=["from a checkpoint", "from the start"])
def story(request, tmp_path, monkeypatch, caplog):
    if request.param:
        monkeypatch.setattr(planner, "BATCHES_BETWEEN_CHECKPOINTS", 1)
    yield (told := Story(tmp_path, request.param))
    told.stop()
    assert not caplog.get_records("call")


def test_trains_wait_longer_and_then_go_on_early_a_headway_apart(story):
    assert story.report("08:05", blocked("08:20"))["down1"] == "U1: A 08:00, B 08:10-08:20, C 08:30, D 08:40"
    day = story.report("08:15", blocked("08:45"))
    assert day["down1"] == "U1: A 08:00, B 08:10-08:45, C 08:55, D 09:05"
    assert story.report("08:33") == day
    day = story.report("08:35", blocked("08:35"))
    assert day["down1"] == "U1: A 08:00, B 08:10-08:35, C 08:45, D 08:55"
    assert day["down2"] == "U2: A 08:20, B 08:30-08:37, C 08:47, D 08:57"
    assert day["up2"] == "U4: D 08:20, C 08:30-08:37, B 08:47, A 08:57"
    assert story.report("10:30") == day
    assert not story.revision.plan.waits


def test_cut_trains_go_on_when_a_blockage_with_no_end_is_lifted(story):
    day = story.report("08:05", blocked())
    assert day == {"down1": "U1: A 08:00, B 08:10", "up1": "U3: D 08:00, C 08:10"}
    assert metric(story.server.metrics, "cut_trips", scenario="line") == 12
    assert story.report("08:15") == day
    day = story.report("08:25", blocked("08:25"))
    assert day["down1"] == "U1: A 08:00, B 08:10-08:26, C 08:36, D 08:46"
    assert (story.revision.measures.cut_trips, story.revision.measures.uncovered_trips) == (0, 0)
    assert metric(story.server.metrics, "wait_seconds", scenario="line") > 0
    assert metric(story.server.metrics, "passenger_delay_seconds", scenario="line") > 0
    assert story.report("09:00") == day


def test_a_stranded_unit_is_rescued_step_by_step(story):
    day = story.report("08:12", UnitStranded("U1", "B"))
    assert day["rescue/U1/1"] == "U5: A 08:15, B 08:25"
    assert day["rescue/U1/2"] == "U5 U1: B 08:32, A 08:47"
    assert day["down2"] == "U2: A 08:47, B 08:57, C 09:07, D 09:17"
    for clock in ("08:17", "08:40", "09:30"):
        assert story.report(clock) == day
    unit = story.client.diagram("line").units[0]
    assert (unit.station_id, unit.obstruction.station_id) == ("A", "B")
    assert (unit.obstruction.start.seconds, unit.obstruction.end.seconds) == (at("08:12"), at("08:32"))


def test_a_restored_unit_goes_on_and_needs_no_rescue(story):
    story.report("08:12", UnitStranded("U1", "B"))
    day = story.report("08:14", UnitRestored("U1"))
    assert day["down1@B"] == "U1: B 08:20, C 08:30, D 08:40"
    assert day["down2"] == "U2: A 08:20, B 08:30, C 08:40, D 08:50"
    assert "rescue/U1/1" not in day
    assert story.report("08:30") == day


def test_delays_during_a_blockage_are_not_added_to_the_waits(story):
    story.report("08:05", blocked("08:25"))
    story.report("08:06", TripDelayed("down1", 4 * MINUTE))
    story.report("08:12", TripDelayed("up2", 2 * MINUTE))
    day = story.report("08:16", TripDelayed("up1", 5 * MINUTE))
    assert day["down1"] == "U1: A 08:04, B 08:14-08:25, C 08:35, D 08:45"
    assert day["up1"] == "U3: D 08:05, C 08:15-08:25, B 08:35, A 08:45"
    assert day["up2"] == "U4: D 08:22, C 08:32, B 08:42, A 08:52"
    assert story.report("08:40") == day


def test_the_optimiser_follows_a_blockage_through(client, scenario_id):
    client.load(scenario_message(line(id=scenario_id)))
    for clock, incident in (
        ("08:05", blocked("08:20")),
        ("08:15", blocked("08:25")),
        ("08:40", TimePassed()),
    ):
        revisions = list(client.report(scenario_id, messages(clock, incident), options=AMPLE))
        assert all(0 <= each.lower_bound <= each.cost.total for each in revisions)
    day = times_of(client.timetable(scenario_id))
    assert day["down1"] == "U1: A 08:00, B 08:10-08:25, C 08:35, D 08:45"
    assert len(day) == 12 and all(times.startswith("U") for times in day.values())
