"""The day as it runs under a plan, call by call."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from turnback.briefing.traffic.platforms import Platforms
from turnback.briefing.traffic.waits import TrainWait, all_waits
from turnback.formats.messages.convert import enum_numbers, to_message
from turnback.formats.messages.times import duration, timestamp
from turnback.railway import Plan, Situation, Trip, TripKind, as_run, check, words
from turnback.railway.drivers.work import Roster
from turnback.railway.model.calls import calls
from turnback.railway.model.timetable import held_until, running_order
from turnback.railway.traffic.timetables import as_it_stands
from turnback.v1 import revision_pb2, verdict_pb2
from turnback.v1 import running_day_pb2 as pb

TRIP_KINDS = enum_numbers(revision_pb2.TripKind.DESCRIPTOR)


class DayUnder:
    """Any plan, even one that events have overtaken, in its own timetable. The past is as it ran."""

    def __init__(self, situation: Situation, plan: Plan) -> None:
        self.situation = running = as_run(situation, plan)
        self.plan = running.past.merged(plan.only(trip.id for trip in running.remaining))
        if situation.has_tracks:
            self.plan = Plan(self.plan, platforms=plan.platforms, no_path=plan.no_path)
        self.rescued = {run.trip_id: each.unit_id for each in running.day.rescues for run in each.runs}
        self.platforms = Platforms(running, self.plan)
        self._waits: dict[str, list[TrainWait]] = defaultdict(list)
        for wait in all_waits(running):
            self._waits[wait.trip.id].append(wait)
        self._due: dict[str, dict[tuple[str, bool], list[float]]] = {}

    def trips(self) -> Iterator[Trip]:
        """At the times to which the plan holds them."""
        return (held_until(trip, self.plan.holds.get(trip.id)) for trip in self.situation.trips.values())

    def whole_id(self, trip: Trip) -> str:
        return self.situation.day.unheld.whole_of.get(trip.id, trip.id)

    def scheduled(self, trip: Trip) -> Trip:
        """The whole trip. A rescue has no schedule but its own."""
        if trip.id in self.rescued:
            return trip
        return self.situation.reports.timetable.scheduled(self.whole_id(trip))

    def delay(self, trip: Trip, station_id: str, instant: float, *, leaves: bool) -> float:
        """Of a departure or an arrival. A loop calls at a station twice, and the nearer call is taken."""
        if trip.id not in self._due:
            self._due[trip.id] = _times_by_station(self.scheduled(trip))
        return min((instant - due for due in self._due[trip.id][station_id, leaves]), key=abs, default=0.0)

    def waits(self, trip: Trip) -> Iterator[tuple[TrainWait, pb.CallWait]]:
        """In order. A trip with no units waits for nothing."""
        for wait in self._waits.get(trip.id, ()) if trip.id in self.plan else ():
            # A hold puts off all that comes after the origin.
            held = trip.departure - wait.trip.departure if wait.place or wait.beyond else 0.0
            yield wait, to_message(wait, pb.CallWait, since=wait.since + held, until=wait.until + held)


def _times_by_station(trip: Trip) -> dict[tuple[str, bool], list[float]]:
    """By station, and by whether they are departures."""
    times = defaultdict(list)
    for call, following in pairwise(calls(trip)):
        times[call.station_id, True].append(trip.departure + call.departure_offset)
        times[following.station_id, False].append(trip.departure + following.arrival_offset)
    return times


def violation_messages(situation: Situation, plan: Plan, day: DayUnder) -> list[verdict_pb2.Violation]:
    """The rules that the plan breaks by now, with the past as the `day` under it has it."""
    verdict = check(situation, as_it_stands(situation, plan.merged(dict(day.situation.past))))
    return [to_message(each, verdict_pb2.Violation) for each in verdict.violations]


def running_day_message(situation: Situation, plan: Plan) -> pb.RunningDay:
    """Not yet numbered."""
    day = DayUnder(situation, plan)
    message = pb.RunningDay(
        scenario_id=situation.scenario.id,
        time_zone=situation.scenario.time_zone,
        now=timestamp(situation.now) if situation.reports.events else None,
        violations=violation_messages(situation, plan, day),
    )
    crewed = Plan(day.plan, duties=plan.duties)
    driver_of = Roster(day.situation, crewed).driver_of if situation.has_drivers else {}
    for trip in sorted(day.trips(), key=running_order):
        if trip.kind is TripKind.SERVICE or (trip.kind is TripKind.EMPTY and trip.id in day.plan):
            message.trips.add(
                id=trip.id,
                name=words.other_name(day.situation, trip.id),
                whole_trip_id=day.whole_id(trip),
                kind=TRIP_KINDS[trip.kind.name],
                line=trip.line,
                unit_ids=day.plan.get(trip.id),
                towed_unit_ids=day.plan.towed.get(trip.id),
                rescued_unit_id=day.rescued.get(trip.id),
                demand=trip.demand,
                calls=_calls(day, trip),
                duty_id=driver_of.get(trip.id),
            )
    return message


def _calls(day: DayUnder, trip: Trip) -> Iterator[pb.RunningCall]:
    stations, waits = day.situation.scenario.stations, list(day.waits(trip))
    platforms = day.platforms.of_calls(trip)
    for place, call in enumerate(calls(trip)):
        arrival, departure = trip.departure + call.arrival_offset, trip.departure + call.departure_offset
        leaves = place <= len(trip.stops)
        yield pb.RunningCall(
            station_id=call.station_id,
            station=stations[call.station_id].label,
            arrival=timestamp(arrival) if place else None,
            departure=timestamp(departure) if leaves else None,
            delay=duration(day.delay(trip, call.station_id, departure, leaves=leaves)),
            wait=next((each for wait, each in waits if wait.place == place and not wait.beyond), None),
            platform_id=platforms[place] or "",
            waits_before=(each for wait, each in waits if wait.place == place - 1 and wait.beyond),
        )
