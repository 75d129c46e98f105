"""The values that a real server gives Prometheus for lateness, passengers and drivers."""

from dataclasses import replace

import httpx
import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.deploy.files import dashboard_queries
from tests.line_with_drivers import spare, with_drivers
from tests.server.internals import scenario_message
from tests.serving import AMPLE, MANUAL, PATIENCE, messages
from tests.short_line import blocked, short_line
from tests.tiny import MINUTE, at
from tests.tracks.lines import laid
from turnback import railway as r
from turnback.server.gauges import OF_REVISION, OF_RUNNING

NAMES = [each.name for each in (*OF_REVISION, *OF_RUNNING)]
OF_TROUBLE = set(NAMES) - {"cost", "gap_ratio"}


class Day:
    def __init__(self, server, client, scenario_id):
        self._url, self.client, self.id = f"http://{server.http_address}/metrics", client, scenario_id

    def load(self, scenario, **settings):
        self.client.load(scenario_message(replace(scenario, id=self.id)), **settings)

    def report(self, clock, *incidents):
        return list(self.client.report(self.id, messages(clock, *incidents), options=AMPLE))[-1]

    def gauges(self):
        text = httpx.get(self._url, trust_env=False, timeout=PATIENCE).raise_for_status().text
        samples = (each for family in text_string_to_metric_families(text) for each in family.samples)
        its = (each for each in samples if each.labels == {"scenario": self.id})
        return {each.name.removeprefix("turnback_"): each.value for each in its}

    def trouble(self):
        return {name: value for name, value in self.gauges().items() if value and name in OF_TROUBLE}


@pytest.fixture
def day(server, client, scenario_id):
    return Day(server, client, scenario_id)


def test_a_day_has_every_gauge_from_its_loading_to_its_deletion(day):
    day.load(with_drivers())
    assert day.gauges().keys() >= set(NAMES) and day.trouble() == {}
    day.client.delete(day.id)
    assert day.gauges() == {}


def test_the_dashboard_shows_every_gauge():
    assert [name for name in NAMES if not any(f"turnback_{name}{{" in q for q in dashboard_queries())] == []


def test_a_trip_is_late_from_five_minutes_on_and_until_it_arrives(day):
    day.load(short_line(paths=False))
    day.report("07:50", r.TripDelayed("out1", 7 * MINUTE), r.TripDelayed("in1", 5 * MINUTE))
    assert day.trouble() == {"late_trips": 1, "longest_delay_seconds": 7 * MINUTE}
    day.report("08:38", r.TimePassed())
    assert day.trouble() == {}


def test_waits_count_for_the_trains_and_for_their_passengers_once_they_are_in_force(day):
    day.load(short_line(runs=2, paths=False), control=MANUAL)
    proposal = day.report("08:05", blocked("08:18"))
    assert "wait_seconds" not in day.trouble()
    day.client.accept(day.id, proposal.number)
    assert day.trouble() == {
        "late_trips": 2,
        "longest_delay_seconds": 8 * MINUTE,
        "wait_seconds": 2 * 8 * MINUTE,
        "passenger_delay_seconds": 2 * 150 * 8 * MINUTE,
    }


def test_the_last_train_leaves_its_passengers_and_its_driver_behind(day):
    day.load(with_drivers())
    day.report("10:10", r.TripCancelled("in4"))
    assert day.trouble() == {
        "passengers_left_behind": 150,
        "passenger_delay_seconds": 150 * 120 * MINUTE,
        "missed_calls": 4,
        "changed_duties": 1,
        "drivers_not_home": 1,
    }


def test_a_late_last_train_takes_its_driver_over_the_hours(day):
    day.load(with_drivers())
    day.report("10:20", r.TripDelayed("in4", 0.0, 40 * MINUTE))
    assert day.trouble() == {
        "late_trips": 1,
        "longest_delay_seconds": 40 * MINUTE,
        "overtime_seconds": 25 * MINUTE,
        "drivers_back_too_late": 1,
    }


def test_an_unavailable_driver_leaves_a_trip_undriven_unless_a_spare_can_stand_in(day):
    day.load(with_drivers())
    day.report("10:05", r.DriverUnavailable("DD"))
    trouble = day.trouble()
    assert [trouble.get(name) for name in ("drivers_unavailable", "trips_without_driver")] == [1, 1]
    day.load(with_drivers(spare()), replace=True)
    day.report("07:00", r.DriverUnavailable("DA"))
    assert day.trouble() == {"drivers_unavailable": 1, "spare_drivers_called": 1, "changed_duties": 1}


def test_a_trip_that_is_held_for_its_driver(day):
    day.load(with_drivers(max_hold_for_unit=10 * MINUTE))
    day.report("07:50", r.DriverLate("DD", at("08:04")))
    assert day.trouble() == {
        "hold_seconds": 4 * MINUTE,
        "longest_delay_seconds": 4 * MINUTE,
        "passenger_delay_seconds": 150 * 4 * MINUTE,
    }


def test_a_train_with_no_platform_to_come_to_has_no_path(day):
    day.load(laid(short_line(runs=1, paths=False), platforms={"D": 1}))
    day.report("08:05", r.PlatformClosed("D", "1"))
    assert day.trouble() == {"trips_without_path": 1}
