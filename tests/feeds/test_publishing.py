"""GTFS-Realtime for real timetables, judged by the operators' own files and read back."""

import random
from datetime import date

import pytest
from google.transit.gtfs_realtime_pb2 import TripDescriptor

from tests.feeds.internals import read_gtfs
from tests.feeds.test_timetables import DAYS
from tests.formats.realtime.published import SKIPPED, Static, alerts_of, assert_true_to_the_day, updates_of
from turnback import railway as r
from turnback.recovery import repair

DATES = {name: day for name, (day, _) in DAYS.items()} | {"septa-2023": "2023-01-10"}


def bad_morning(start):
    trips = [trip for trip in start.running_order if len(trip.stops) > 3]
    now = trips[len(trips) // 4].departure - 60
    late, cancelled, short, blocked, copied = random.Random(0).sample(trips[len(trips) // 4 :][:40], 5)
    extra = r.Trip(
        "extra", copied.origin_id, copied.destination_id, now + 3600, now + 7200, copied.distance_km
    )
    news = (
        r.TripDelayed(late.id, 1200, 900),
        r.TripCancelled(cancelled.id),
        r.TripShortened(short.id, None, short.stops[-2].station_id),
        r.SectionBlocked(
            blocked.stops[1].station_id, blocked.stops[2].station_id, end=blocked.arrival + 3600
        ),
        r.UnitAdded(r.Unit("spare", start.units[start.previous[copied.id][0]].type_id, copied.origin_id)),
        r.TripAdded(extra),
        r.AssignmentLocked("extra", ("spare",)),
    )
    return start.after(r.Event(f"e{n}", now, each) for n, each in enumerate(news))


@pytest.mark.parametrize("name", DATES)
def test_a_bad_morning_is_published_in_the_operators_own_ids(feeds, name):
    start = r.open_day(read_gtfs(feeds / name / "gtfs.zip", date.fromisoformat(DATES[name]))[0])
    day = bad_morning(start)
    feed = assert_true_to_the_day(start, day, repair(day), Static(feeds / name / "gtfs.zip"))
    kinds = {update.trip.schedule_relationship for update in updates_of(feed)}
    assert kinds > {TripDescriptor.CANCELED, TripDescriptor.NEW} and len(alerts_of(feed)) > 3
    assert any(stop.schedule_relationship == SKIPPED for u in updates_of(feed) for stop in u.stop_time_update)
