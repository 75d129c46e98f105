"""What to try first on a day that has just been imported."""

import shlex
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, time
from pathlib import Path
from zoneinfo import ZoneInfo

from turnback.railway import Scenario, Trip

RUSH_HOUR = time(8)
BOARD = "127.0.0.1:9464"
MADE_UP = "The timetable is the feed's. The units and their plan are made up. No passengers are counted."


def with_a_server(scenario: Scenario, file: Path) -> Iterator[str]:
    yield f"To see the day on a live board, add --board. Or type these, and open http://{BOARD}/"
    yield f"  turnback serve --http {BOARD} &"
    yield f"  turnback load {shlex.quote(str(file))}"
    yield from _failure(scenario)


def beside_the_board(scenario: Scenario, server: str) -> Iterator[str]:
    for command in _failure(scenario, "--server", server):
        yield "Have a unit fail, and watch the board re-plan the day. Type this in another terminal:"
        yield command


def _failure(scenario: Scenario, *options: str) -> Iterator[str]:
    """Of a unit that is out in the rush hour, has more to do, and is bound for a station with a spare.

    Of those that come closest to that, it is the first, which the board shows without scrolling.
    """
    work = defaultdict[str, list[Trip]](list)
    for trip in scenario.trips.values():
        for unit_id in scenario.plan.get(trip.id, ()):
            work[unit_id].append(trip)
    if not work:
        return
    zone = ZoneInfo(scenario.time_zone)
    now = _time_to_fail(sorted(trip.departure for trips in work.values() for trip in trips), zone)
    with_spares = {unit.station_id for unit in scenario.units.values() if unit.id not in work}

    def merit(unit_id: str) -> tuple[bool, bool, bool]:
        bound_for = {trip.destination_id for trip in work[unit_id] if trip.departure <= now < trip.arrival}
        has_more = any(trip.departure > now for trip in work[unit_id])
        return has_more, bool(bound_for), bool(bound_for & with_spares)

    unit_id = max((each for each in scenario.units if each in work), key=merit)
    at = f"{datetime.fromtimestamp(now, zone):%H:%M}"
    words = "turnback", "report", scenario.id, "fail", unit_id, "--at", at, *options
    yield f"  {shlex.join(words)}"


def _time_to_fail(departures: list[float], zone: ZoneInfo) -> float:
    first_day = datetime.fromtimestamp(departures[0], zone).date()
    rush_hour = datetime.combine(first_day, RUSH_HOUR, zone).timestamp()
    return rush_hour if departures[0] <= rush_hour < departures[-1] else departures[0]
