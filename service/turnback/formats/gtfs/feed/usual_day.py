"""The day to import where none is asked for: today, or else the nearest one with a usual service."""

from collections import Counter
from collections.abc import Container, Mapping
from copy import copy
from datetime import date
from itertools import islice
from statistics import median_high

from turnback.formats.gtfs.feed.calendar import WEEKDAYS, Service, read_services
from turnback.formats.gtfs.feed.files import Feed
from turnback.formats.import_notes import ImportNotes

# Of each service's dates, so many on either side of today are looked at.
DATES_WEIGHED = 7
# A day with less than this share of the busiest one's trips has only what is left over of a timetable.
LEFT_OVER = 0.2
# A holiday has less than this share of a usual weekday's trips.
FULL = 0.9
SATURDAY = 5


def usual_day(feed: Feed, routes: Container[str], today: date) -> date:
    """Says which day it is among the feed's notes. Routes that never run get today, to be refused with it."""
    trips = _trips_by_date(feed, routes, today)
    least = LEFT_OVER * max(trips.values(), default=0)
    served = [day for day, count in trips.items() if count >= least]
    if today in served or not served:
        day, why = today, "today"
    else:
        weekdays = [day for day in served if day.weekday() < SATURDAY] or served
        usual = median_high(trips[day] for day in weekdays)
        full = (day for day in weekdays if trips[day] >= FULL * usual)
        day = min(full, key=lambda day: (abs(day - today), day))
        why = f"the nearest with a full service, as {_why_not(today, trips)}"
    name = WEEKDAYS[day.weekday()].title()
    feed.notes.assumed.say(f"The day is {name} {day}, which is {why}. --date chooses another.")
    return day


def _why_not(today: date, trips: Mapping[date, int]) -> str:
    if max(trips) < today:
        return f"the timetable ended on {max(trips)}"
    if min(trips) > today:
        return f"the timetable begins on {min(trips)}"
    return f"{'few' if today in trips else 'no'} trains run today"


def _trips_by_date(feed: Feed, routes: Container[str], today: date) -> dict[date, int]:
    # The import reads these files again, and notes their faults then.
    feed = copy(feed)
    feed.notes = ImportNotes()
    services = read_services(feed)
    rows = feed.rows("trips.txt", ["trip_id", "route_id", "service_id"])
    counts = Counter(row["service_id"] for row in rows if row["route_id"] in routes)
    running = [(services[key], count) for key, count in counts.items() if key in services]
    dates = {day for service, _ in running for day in _dates_near(service, today)}
    return {day: sum(count for service, count in running if service.runs_on(day)) for day in dates}


def _dates_near(service: Service, today: date) -> list[date]:
    sides = (service.dates_from(today, backwards=backwards) for backwards in (True, False))
    return [day for side in sides for day in islice(side, DATES_WEIGHED)]
