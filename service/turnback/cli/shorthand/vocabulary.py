"""What a dispatcher's names and clock times stand for in one loaded scenario."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from zoneinfo import ZoneInfo

from turnback.client import Client
from turnback.formats.messages.events import events_from_messages
from turnback.formats.messages.plans import plan_from_message
from turnback.formats.messages.scenarios import scenario_from_message
from turnback.formats.messages.times import EARLIEST, LATEST, seconds_of
from turnback.railway import (
    Duty,
    Event,
    InputError,
    Locomotive,
    Plan,
    Scenario,
    Situation,
    TimePassed,
    Upkeep,
)
from turnback.railway.errors import suggestion
from turnback.railway.events.reports import Reports
from turnback.railway.model.calls import trip_label
from turnback.railway.model.seat_classes import class_label
from turnback.v1 import scenario_pb2

_CLOCK = re.compile(r"([0-4]?\d)[:.]([0-5]\d)(?:[:.]([0-5]\d))?", re.ASCII)
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_MINUTES_ON = re.compile(r"\+(\d{1,5})", re.ASCII)
_DATED = re.compile(r"\d{4}-\d\d-\d\d[ T]\d.*", re.ASCII)
# An end up to so long before its start is a late report or a slip, and does not mean tomorrow.
LOOK_BACK = 3 * 3600.0


@dataclass(frozen=True)
class Vocabulary:
    """`plan` is the one in force.

    `parts` are the ids that revisions name, with the parts of cut trips. Of those `cut_away`, nothing runs.
    `loaded` is the scenario before any event changed its master data.
    """

    scenario: Scenario
    reports: Reports
    now: float | None
    plan: Plan
    parts: frozenset[str] = frozenset()
    cut_away: frozenset[str] = frozenset()
    loaded: Scenario | None = None

    @classmethod
    def fetch(cls, client: Client, scenario_id: str) -> "Vocabulary":
        loaded, status = client.scenario(scenario_id), client.status(scenario_id)
        scenario = scenario_from_message(loaded.scenario)
        events = events_from_messages(event for batch in loaded.batches for event in batch.events)
        numbers = filter(None, (status.in_force_number, status.proposal_number))
        revisions = [client.revision(scenario_id, number=number) for number in numbers]
        covered = {assignment.trip_id for revision in revisions for assignment in revision.plan.assignments}
        reports = Reports.none(scenario).adding(scenario, events)
        return cls(
            reports.master.scenario,
            reports,
            seconds_of(status.now) if status.HasField("now") else None,
            plan_from_message(revisions[0].plan),
            frozenset(covered | {each.trip.id for revision in revisions for each in revision.uncovered}),
            frozenset(cut.trip.id for cut in revisions[-1].cut_trips if not cut.parts),
            scenario,
        )

    def platform(self, station_id: str, text: str) -> str:
        if not (platforms := self.scenario.stations[station_id].platforms):
            raise InputError(f"{self.label(station_id)} has no platforms in the scenario")
        return _find("platform", text, {each.id: each for each in platforms})

    def siding(self, station_id: str, text: str) -> str:
        if not (sidings := self.scenario.stations[station_id].sidings):
            raise InputError(f"{self.label(station_id)} has no sidings in the scenario")
        return _find("siding", text, {each.id: each for each in sidings})

    def unit(self, text: str) -> str:
        return _find("unit", text, self.reports.conditions.units)

    @property
    def duties(self) -> Mapping[str, Duty]:
        if not self.scenario.duties:
            raise InputError(f"scenario {self.scenario.id!r} has no duties")
        return self.reports.staff.duties

    def duty(self, text: str) -> str:
        return duty_meant(text, {duty.id: duty.driver_name for duty in self.duties.values()})

    def unit_type(self, text: str) -> str:
        return _find("unit type", text, self.scenario.unit_types)

    def trip(self, text: str) -> str:
        whole = self.reports.timetable.whole
        names = {trip.id: trip.label for trip in whole.values() if trip.label != trip.id}
        return _find("trip", text, [*whole, *sorted(self.parts)], names)

    def station(self, text: str) -> str:
        stations = self.scenario.stations
        return _find("station", text, stations, {s.id: s.name for s in stations.values() if s.name})

    def line(self, text: str) -> str:
        return _find(
            "line", text, filter(None, (trip.line for trip in self.reports.timetable.whole.values()))
        )

    def upkeep(self, unit_id: str, text: str) -> Upkeep:
        its = self.scenario.unit_types[self.reports.conditions.units[unit_id].type_id].all_upkeep
        try:
            return its[_find("upkeep", text, its)]
        except InputError:
            raise InputError(
                f"unit {unit_id!r} needs no {text!r}, only {', '.join(map(repr, its))}"
            ) from None

    def situation_at(self, instant: float) -> Situation:
        """With the plan in force, and what had been reported by then."""
        events = [event for event in self.reports.events if event.time <= instant]
        start = Situation.before_events(self.loaded or self.scenario)
        return start.after([*events, Event("", instant, TimePassed())], self.plan)

    def seat_class(self, text: str) -> str:
        classes = {class_label(name): name for name in self.scenario.seat_classes}
        return classes[_find("class", text, classes)]

    def locomotive(self, text: str, trip_id: str) -> Locomotive:
        """With what it pulls on that trip or else, as gradients differ, the least that it pulls on any."""
        trips = [*self.reports.trips.values(), *self.reports.timetable.whole.values()]
        known = [(trip.id, locomotive) for trip in trips for locomotive in trip.locomotives]
        locomotive_id = _find("locomotive", text, (locomotive.id for _, locomotive in known))
        its = [(on_id, locomotive) for on_id, locomotive in known if locomotive.id == locomotive_id]
        here = next((locomotive for on_id, locomotive in its if on_id == trip_id), None)
        return here or min((locomotive for _, locomotive in its), key=lambda each: each.pulling_capacity)

    def train(self, trip_id: str) -> str:
        """What staff call the trip."""
        return trip_label(trip_id, self.reports.timetable.whole)

    def left_at(self, trip_id: str, instant: float) -> float | None:
        """When a whole trip set out with its units, if that was before an instant."""
        if trip_id not in self.plan or not (trip := self.reports.trips.get(trip_id)):
            return None
        waits = (
            w.until for w in self.plan.waits.get(trip_id, ()) if w.spot == (trip.origin_id, 0, None, False)
        )
        left = max([trip.departure, self.plan.holds.get(trip_id, trip.departure), *waits])
        return left if left < instant else None

    def label(self, station_id: str) -> str:
        return self.scenario.stations[station_id].label

    @property
    def start_of_day(self) -> float:
        """The last instant at which nothing has departed."""
        if not self.scenario.trips:
            raise InputError(f"scenario {self.scenario.id!r} has no trips, so give --at with a date")
        return min(trip.departure for trip in self.scenario.all_trips.values())

    def instant(self, option: str, text: str, *, after: float | None = None) -> float:
        """A clock time is the one that comes `after` an instant. Else it is in the timetable, or near now."""
        if _DATED.fullmatch(text):
            return self._unambiguous(option, _dated(option, text))
        base = self.now if after is None else after
        base = self.start_of_day if base is None else base
        if minutes := _MINUTES_ON.fullmatch(text):
            return base + 60 * int(minutes[1])
        weekday, _, of_day = text.casefold().rpartition(" ")
        named = [n for n, name in enumerate(_WEEKDAYS) if weekday in (name, name[:3])]
        if not (match := _CLOCK.fullmatch(of_day)) or (weekday and not named):
            raise InputError(
                f"{option} {text!r} is not a time like 08:30, 'Fri 08:30', +45 or '2027-03-09 08:30'"
            )
        if named and int(match[1]) >= 24:
            raise InputError(f"{option} {text!r}: after a weekday, give an hour below 24")
        hours, minute, second = map(int, match.groups("0"))
        day, clock = self._local(base).date(), time(hours % 24, minute, second)
        ahead = (named[0] - day.weekday()) % 7 if named else 0
        offsets = (ahead - 7, ahead, ahead + 7) if named else (-1, 0, 1)
        times = [datetime.combine(day + timedelta(n), clock, self._zone) for n in offsets]
        return self._unambiguous(option, min(times, key=lambda t: self._oddness(t.timestamp(), base, after)))

    def when(self, instant: float) -> str:
        return f"{self._local(instant):%a %H:%M:%S}".removesuffix(":00")

    @property
    def _zone(self) -> ZoneInfo:
        return ZoneInfo(self.scenario.time_zone)

    def _local(self, instant: float) -> datetime:
        return datetime.fromtimestamp(instant, self._zone)

    def _oddness(self, instant: float, base: float, after: float | None) -> tuple[bool, float]:
        if after is not None:
            return instant < after - LOOK_BACK, instant
        within = self.scenario.first_departure <= instant <= self.scenario.last_arrival
        return not within, abs(instant - base)

    def _unambiguous(self, option: str, moment: datetime) -> float:
        local = moment if moment.tzinfo else moment.replace(tzinfo=self._zone)
        if local.replace(fold=0).utcoffset() != local.replace(fold=1).utcoffset():
            raise InputError(
                f"{option} {local:%H:%M} comes twice or not at all when the clocks change; "
                f"add its date and its offset from UTC, like {local.isoformat(timespec='minutes')}"
            )
        if not EARLIEST <= local.timestamp() < LATEST:
            raise InputError(f"{option} must be in the years 1900 to 2999")
        return local.timestamp()


def station_meant(text: str, scenario: scenario_pb2.Scenario) -> str:
    names = {station.id: station.name or station.id for station in scenario.stations}
    return _find("station", text, names, names)


def duty_meant(text: str, driver_names: Mapping[str, str]) -> str:
    """A name is taken but never suggested, as a script's errors may be logged."""
    named = [key for key, name in driver_names.items() if name and name.casefold() == text.casefold()]
    if text in driver_names or not named:
        return _find("duty", text, driver_names)
    if len(named) > 1:
        raise InputError(f"that driver has the duties {' and '.join(map(repr, named[:4]))}; give an id")
    return named[0]


def _dated(option: str, text: str) -> datetime:
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        raise InputError(f"{option} {text!r} is not a date and time like '2027-03-09 08:30'") from None


def _find(noun: str, text: str, ids: Iterable[str], names: Mapping[str, str] | None = None) -> str:
    """The id as typed, else in other case, else by its name. What is merely close is only suggested."""
    known, names, typed = dict.fromkeys(ids), names or {}, text.casefold()
    if text in known:
        return text
    found = [key for key in known if key.casefold() == typed]
    found = found or [key for key, name in names.items() if name.casefold() == typed]
    if len(found) == 1:
        return found[0]
    if found:
        raise InputError(f"{text!r} could be the {noun} {' or '.join(map(repr, found[:4]))}; give its id")
    spellings = dict.fromkeys([*known, *names.values()])
    longer = [spelling for spelling in spellings if typed in spelling.casefold()]
    hint = f"; did you mean {' or '.join(map(repr, longer))}?" if 0 < len(longer) <= 3 else ""
    raise InputError(f"{noun} {text!r} is unknown{hint or suggestion(text, spellings)}")
