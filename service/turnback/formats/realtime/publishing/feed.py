"""A whole feed message."""

import math

from google.transit.gtfs_realtime_pb2 import FeedHeader, FeedMessage

from turnback.formats.gtfs.times import HOUR
from turnback.formats.messages.running_days import DayUnder
from turnback.formats.realtime.publishing.alerts import Alerts
from turnback.formats.realtime.publishing.journeys import Journey, Journeys, Kind
from turnback.formats.realtime.publishing.trip_updates import write_update
from turnback.railway import InputError

# To a reader, a trip with no update is unknown, and not on time. Further ahead, that is the truth.
ON_TIME_AHEAD = 2 * HOUR


def feed_message(day: DayUnder, *, trip_updates: bool = True, alerts: bool = True) -> FeedMessage:
    """As of the day's now or, before any event, of its first departure."""
    situation, journeys = day.situation, Journeys(day)
    now = situation.now if situation.now > -math.inf else situation.scenario.first_departure
    if min(now, situation.scenario.first_departure) < 0:
        raise InputError("GTFS-Realtime has no times before 1970")
    header = FeedHeader(
        gtfs_realtime_version="2.0", incrementality=FeedHeader.FULL_DATASET, timestamp=int(now)
    )
    feed, alerting = FeedMessage(header=header), Alerts(situation, journeys.names)
    for name, of_line in alerting.of_line() if alerts else ():
        feed.entity.add(id=name, alert=of_line)
    for journey in journeys:
        name = "/".join(filter(None, map(str, journey.ref.run)))
        if trip_updates and _has_update(journey, now):
            write_update(journey, feed.entity.add(id=f"trip/{name}").trip_update)
        if alerts and (alert := alerting.of_trip(journey)):
            feed.entity.add(id=f"alert/{name}", alert=alert)
    return feed


def _has_update(journey: Journey, now: float) -> bool:
    if journey.kind in (Kind.EXTRA, Kind.REST):
        # What the timetable lacks cannot be cancelled, and a run to a depot is no journey.
        return sum(bool(journey.calls[place].stop_id) for place in journey.made) > 1
    is_near = journey.calls[0].due.departure <= now + ON_TIME_AHEAD and journey.ends >= now
    return is_near or not journey.is_as_scheduled
