"""The events that each verb stands for."""

import inspect
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import pairwise
from secrets import token_hex

from turnback import railway
from turnback.cli.shorthand.drivers import DriverVerbs
from turnback.cli.shorthand.extra_trips import ExtraVerb
from turnback.cli.shorthand.forms import FORMS, Typed
from turnback.cli.shorthand.master_data import MasterVerbs
from turnback.cli.shorthand.parsing import misworded, named_and_plain, number, whole_number
from turnback.cli.shorthand.units import UnitVerbs
from turnback.cli.shorthand.vocabulary import Vocabulary
from turnback.formats.words import counted
from turnback.railway import Event, Incident, InputError
from turnback.railway.errors import suggestion
from turnback.railway.events.conditions import place_of
from turnback.railway.events.incidents import Closure
from turnback.railway.model.calls import whole_named
from turnback.railway.model.seat_classes import class_label

Incidents = Iterator[Incident]

_CLOSING = ("block", "close-storage", "close-shunting", "close-platform")
_ENDING = (*_CLOSING, "fail")
_STARTING = (*_CLOSING, "spare", "driver-spare", "driver-at")


def events_meant(typed: Typed, words: Vocabulary) -> tuple[list[Event], list[str]]:
    """The events, and sentences on what was assumed. Raises `InputError`."""
    verb, *arguments = typed.words or [""]
    if (verb := verb.lower()) not in FORMS:
        hint = suggestion(verb, FORMS) or f"; there are {', '.join(FORMS)}"
        raise InputError(f"{verb!r} is not a kind of report{hint}")
    if typed.until is not None and verb not in _ENDING:
        raise InputError(f"--until goes only with {', '.join(_ENDING)}")
    if typed.note is not None and verb not in ("fail", "restrict"):
        raise InputError("--note goes only with fail and restrict")
    if typed.start is not None and verb not in _STARTING:
        raise InputError(f"--from goes only with {', '.join(_STARTING)}; --at gives an event's time")
    if (typed.earliest, typed.latest) != (None, None) and verb != "block":
        raise InputError("--earliest and --latest go only with block")
    verbs = _Verbs(typed, words)
    meaning: Callable[..., Incidents] = getattr(verbs, verb.replace("-", "_"))
    try:
        inspect.signature(meaning).bind(*arguments)
    except TypeError:
        raise misworded(verb) from None
    # The same words may be meant twice at one instant, as in fail, restore, fail. So ids are random.
    events = [Event(f"{verb}-{token_hex(4)}", verbs.instant, incident) for incident in meaning(*arguments)]
    if not events:
        raise misworded(verb)
    return events, verbs.notes


class _Verbs(UnitVerbs, ExtraVerb, MasterVerbs, DriverVerbs):
    """A method for each of `FORMS`. One that would change nothing is refused, as it is likely a slip."""

    def __init__(self, typed: Typed, words: Vocabulary) -> None:
        self._typed, self._words, self._conditions = typed, words, words.reports.conditions
        self.instant, why = self._event_time()
        self.notes = [f"Time: {words.when(self.instant)}{why}."]

    def strand(self, unit: str, station: str | None = None) -> Incidents:
        station_id = None if station is None else self._words.station(station)
        yield railway.UnitStranded(self._words.unit(unit), station_id)

    def spare(self, unit_id: str, unit_type: str, station: str) -> Incidents:
        unit = railway.Unit(unit_id, self._words.unit_type(unit_type), self._words.station(station))
        if (ready := self._start()) is not None:
            self.notes.append(f"{unit_id} is ready from {self._words.when(ready)}.")
        yield railway.UnitAdded(unit, ready)

    def locate(self, unit: str, station: str, siding: str | None = None) -> Incidents:
        unit_id, station_id = self._words.unit(unit), self._words.station(station)
        siding_id = None if siding is None else self._words.siding(station_id, siding)
        yield railway.UnitLocated(unit_id, station_id, siding_id=siding_id)

    def delay(self, trip: str, minutes: str, arrival_minutes: str | None = None) -> Incidents:
        trip_id, late = self._running(trip), _seconds(minutes)
        arrival = None if arrival_minutes is None else _seconds(arrival_minutes)
        if arrival is None and (left := self._words.left_at(trip_id, self.instant)) is not None:
            due = self._words.reports.timetable.scheduled(trip_id).departure
            # A train that is on its way must not be put back at its origin, and planned anew.
            if due + late >= self.instant:
                self.notes.append(f"If it has not left, say `delay {trip} {minutes} {minutes}`.")
                late, arrival = left - due, late
        yield railway.TripDelayed(trip_id, late, arrival)

    def cancel(self, *trips: str) -> Incidents:
        for trip_id in map(self._running, trips):
            is_part = trip_id not in self._words.reports.trips
            may_run = is_part or self._words.left_at(trip_id, self.instant) is not None
            yield railway.TripCancelled(trip_id, from_next_call=may_run)

    def reinstate(self, *trips: str) -> Incidents:
        for trip_id in map(self._words.trip, trips):
            if not self._words.reports.is_cancelled(trip_id):
                why = "; a blockage keeps it from running" * (trip_id in self._words.cut_away)
                raise InputError(
                    f"trip {self._words.train(trip_id)!r} has not been reported as cancelled{why}"
                )
            yield railway.TripReinstated(trip_id)

    def shorten(self, trip: str, origin: str, destination: str) -> Incidents:
        yield railway.TripShortened(self._running(trip), *map(self._words.station, (origin, destination)))

    def relink(self, trip: str, next_trip: str | None = None) -> Incidents:
        trip_id = self._running(trip)
        if next_trip is None:
            yield railway.TripRelinked(trip_id)
            return
        next_id, trips = self._running(next_trip), self._words.reports.trips
        one, other = trips.get(trip_id), trips.get(next_id)
        # Trips that meet only because a blockage has cut them are turned back there.
        reverses = True
        if one and other and one.destination_id == other.origin_id:
            reverses = self._words.scenario.tracks.reverses(one, other)
        self.notes.append(f"The train is taken to {'reverse' if reverses else 'run through'}.")
        yield railway.TripRelinked(trip_id, next_id, reverses)

    def demand(self, trip: str, seats: str, seat_class: str = "standard") -> Incidents:
        trip_id, count = self._running(trip), round(number(seats, "seats"))
        yield railway.DemandChanged(trip_id, count, self._words.seat_class(seat_class))

    def request(self, trip: str, seat_class: str, *terms: str) -> Incidents:
        trip_id, seat_class = self._running(trip), self._words.seat_class(seat_class)
        named, plain = named_and_plain("request", terms, ("priority", "seats"))
        if not (revenues := tuple(map(_revenue, plain))):
            raise misworded("request")
        priority = whole_number(named.get("priority", "0"), "priority")
        seats = whole_number(named["seats"], "seats") if "seats" in named else None
        instead = ", in place of the earlier request" * (seat_class in self._requested(trip_id))
        cars = counted(len(revenues), f"{class_label(seat_class)} car")
        self.notes.append(f"Requested for {trip_id}: {cars}{instead}.")
        yield railway.CarsRequested(trip_id, revenues, seat_class, priority, seats)

    def unrequest(self, trip: str, seat_class: str | None = None) -> Incidents:
        trip_id = self._running(trip)
        meant = None if seat_class is None else self._words.seat_class(seat_class)
        if not (classes := [name for name in self._requested(trip_id) if meant in (None, name)]):
            cars = "cars" if meant is None else f"{class_label(meant)} cars"
            raise InputError(f"trip {self._words.train(trip_id)!r} has no request for {cars}")
        yield from (railway.CarsRequested(trip_id, (), name) for name in classes)

    def haul(self, trips: str, first: str, *others: str) -> Incidents:
        is_one = trips in self._words.reports.timetable.whole
        for trip_id in map(self._running, [trips] if is_one else trips.split(",")):
            locomotives = tuple(self._locomotive(text, trip_id) for text in (first, *others))
            told = (
                f"{each.id}{' at the rear' * each.at_rear} pulls {counted(each.pulling_capacity, 'car')}"
                for each in locomotives
            )
            self.notes.append(f"On {trip_id}, {' and '.join(told)}.")
            yield railway.LocomotivesChanged(trip_id, locomotives)

    def lock(self, trip: str, *units: str) -> Incidents:
        trip_id = self._running(trip)
        if not units and trip_id in self._words.cut_away:
            raise InputError(
                f"trip {self._words.train(trip_id)!r} does not run, as it is cut, and so has no units to lock"
            )
        if not (unit_ids := tuple(map(self._words.unit, units)) or self._words.plan.get(trip_id)):
            raise InputError(
                f"trip {self._words.train(trip_id)!r} has no units in the plan in force; name those to lock"
            )
        if not units:
            self.notes.append(f"{trip_id} is locked as it is planned: {' + '.join(unit_ids)}.")
        yield railway.AssignmentLocked(trip_id, unit_ids)

    def unlock(self, *trips: str) -> Incidents:
        for trip_id in map(self._running, trips):
            if trip_id not in self._conditions.locks:
                raise InputError(f"trip {self._words.train(trip_id)!r} is not locked")
            yield railway.AssignmentUnlocked(trip_id)

    def correct(self, trip: str, front: str, *others: str) -> Incidents:
        units = () if front.lower() == "none" and not others else (front, *others)
        yield railway.TripCorrected(self._running(trip), tuple(map(self._words.unit, units)))

    def block(self, one: str, other: str, tracks_left: str = "0") -> Incidents:
        ends = self._words.station(one), self._words.station(other)
        if not tracks_left.isdecimal():
            raise misworded("block")
        blocked = self._closed(
            railway.SectionBlocked(*ends, tracks_left=whole_number(tracks_left, "tracks left"))
        )
        assert isinstance(blocked, railway.SectionBlocked)
        yield (
            blocked
            if (self._typed.earliest, self._typed.latest) == (None, None)
            else self._uncertain(blocked)
        )

    def unblock(self, *stations: str) -> Incidents:
        if len(stations) not in (0, 2):
            raise misworded("unblock")
        lifted = self._opened(railway.SectionBlocked, "blockage", *stations)
        assert isinstance(lifted, railway.SectionBlocked)
        yield replace(lifted, earliest_end=None, latest_end=None)

    def close_storage(self, station: str, metres: str = "0") -> Incidents:
        left = number(metres, "metres")
        yield self._closed(railway.StorageClosed(self._words.station(station), remaining_length_m=left))

    def open_storage(self, station: str) -> Incidents:
        yield self._opened(railway.StorageClosed, "closure of storage", station)

    def close_shunting(self, station: str) -> Incidents:
        yield self._closed(railway.ShuntingClosed(self._words.station(station)))

    def open_shunting(self, station: str) -> Incidents:
        yield self._opened(railway.ShuntingClosed, "closure of shunting", station)

    def close_platform(self, station: str, platform: str) -> Incidents:
        station_id = self._words.station(station)
        yield self._closed(railway.PlatformClosed(station_id, self._words.platform(station_id, platform)))

    def open_platform(self, station: str, platform: str) -> Incidents:
        platform_id = self._words.platform(self._words.station(station), platform)
        yield self._opened(railway.PlatformClosed, "closure of a platform", station, platform_id=platform_id)

    def time(self) -> Incidents:
        if self._typed.at is None:
            raise InputError("the form is `time --at TIME`")
        yield railway.TimePassed()

    def _event_time(self) -> tuple[float, str]:
        """Now never moves back, so without being told, it is not moved at all."""
        words = self._words
        if self._typed.at is not None:
            time = words.instant("--at", self._typed.at)
            is_late = words.now is not None and time < words.now
            return time, ", which is before the scenario's now" * is_late
        if words.now is not None:
            return words.now, ", the scenario's now. --at gives another"
        return words.start_of_day, ", the start of the day, as there is no event yet. --at gives another"

    def _start(self) -> float | None:
        start = self._typed.start
        return None if start is None else self._words.instant("--from", start, after=self.instant)

    def _running(self, trip: str) -> str:
        if self._words.reports.is_cancelled(trip_id := self._words.trip(trip)):
            raise InputError(f"trip {self._words.train(trip_id)!r} is cancelled; `reinstate` withdraws that")
        if trip_id in self._words.cut_away:
            self.notes.append(f"{trip_id} does not run, so this counts only if the section opens in time.")
        return trip_id

    def _requested(self, trip_id: str) -> list[str]:
        """The classes for which the trip has a request."""
        reports = self._words.reports
        trip = reports.trips.get(trip_id) or whole_named(trip_id, reports.trips)
        stands = {request.seat_class: True for request in (trip.requests if trip else ())}
        for incident in reports.on_parts:
            if isinstance(incident, railway.CarsRequested) and incident.trip_id == trip_id:
                stands[incident.seat_class] = bool(incident.revenues)
        return [seat_class for seat_class, is_open in stands.items() if is_open]

    def _locomotive(self, text: str, trip_id: str) -> railway.Locomotive:
        name, has_cars, cars = text.removesuffix("@rear").partition("=")
        at_rear = text.endswith("@rear")
        try:
            known = self._words.locomotive(name, trip_id)
        except InputError as error:
            if not has_cars:
                raise InputError(f"{error} (for a new one, say what it pulls, like {name}=8)") from None
            known = railway.Locomotive(name, 0)
        pulls = whole_number(cars, "cars") if has_cars else known.pulling_capacity
        return railway.Locomotive(known.id, pulls, at_rear)

    def _closed(self, closure: Closure) -> Closure:
        start, until, when = self._start(), self._typed.until, self._words.when
        begins = self.instant if start is None else start
        end = None if until is None else self._words.instant("--until", until, after=begins)
        if start is not None and end is not None and end < start:
            raise InputError(f"--until {when(end)} is before --from {when(start)}")
        if start is None:
            # An end in the past is late word that it has opened, and one that is extended keeps its start.
            closed_since = self._closed_since(closure, begins if end is None else min(begins, end))
            if end is not None and end < begins and closed_since is None:
                raise InputError(f"--until {when(end)} is in the past, as it is {when(begins)}")
            begins = begins if closed_since is None else closed_since
        ending = "further notice" if end is None else when(end)
        self.notes.append(f"Closed from {when(begins)} until {ending}: {self._place(closure)}.")
        return replace(closure, start=start, end=end)

    def _closed_since(self, closure: Closure, instant: float) -> float | None:
        same = (w for w in self._conditions.windows() if place_of(w.closure) == place_of(closure))
        return min((window.start for window in same if window.holds_at(instant)), default=None)

    def _uncertain(self, blocked: railway.SectionBlocked) -> railway.SectionBlocked:
        if blocked.end is None:
            raise InputError("--earliest and --latest need --until, which is the likely end")
        begins, when = self.instant if blocked.start is None else blocked.start, self._words.when
        earliest, latest = (
            None if text is None else self._words.instant(option, text, after=begins)
            for option, text in (("--earliest", self._typed.earliest), ("--latest", self._typed.latest))
        )
        times = {"--from": blocked.start, "--earliest": earliest, "--until": blocked.end, "--latest": latest}
        stated = [(option, time) for option, time in times.items() if time is not None]
        for (first, sooner), (second, later) in pairwise(stated):
            if later < sooner:
                raise InputError(f"{second} {when(later)} is before {first} {when(sooner)}")
        ends = (
            f"{when(time)} at the {word}"
            for word, time in (("earliest", earliest), ("latest", latest))
            if time is not None
        )
        self.notes.append(f"That end is the likely one. It is {' and '.join(ends)}.")
        return replace(blocked, earliest_end=earliest, latest_end=latest)

    def _opened(self, kind: type[Closure], noun: str, *stations: str, platform_id: str = "") -> Closure:
        """Ends the closure that holds now, or else withdraws the next one."""
        windows = self._conditions.windows()
        standing = [w for w in windows if isinstance(w.closure, kind) and w.end > max(w.start, self.instant)]
        wanted = set(map(self._words.station, stations))
        meant = [w for w in standing if not wanted or wanted == set(_stations(w.closure))]
        meant = [w for w in meant if getattr(w.closure, "platform_id", "") == platform_id]
        places = dict.fromkeys(self._place(window.closure) for window in standing)
        if not meant:
            raise InputError(f"there is no such {noun} to lift; there {_there(list(places))}")
        if len({frozenset(_stations(window.closure)) for window in meant}) > 1:
            raise InputError(f"name the stations of the {noun} to lift; there {_there(list(places))}")
        first = min(meant, key=lambda window: window.start)
        self.notes.append(f"Open again: {self._place(first.closure)}.")
        return replace(first.closure, start=first.start, end=max(first.start, self.instant))

    def _place(self, closure: Closure) -> str:
        place = " - ".join(map(self._words.label, _stations(closure)))
        return (
            f"platform {closure.platform_id} at {place}"
            if isinstance(closure, railway.PlatformClosed)
            else place
        )


def _stations(closure: Closure) -> tuple[str, ...]:
    if isinstance(closure, railway.SectionBlocked):
        return closure.from_station_id, closure.to_station_id
    return (closure.station_id,)


def _there(places: list[str]) -> str:
    return f"{'are' if len(places) > 1 else 'is'} {' and '.join(places) or 'none at all'}"


def _revenue(text: str) -> float:
    # Elsewhere a comma is a decimal point, and 1,200 would quietly become 1.2.
    if not re.fullmatch(r"\d{1,9}([.,]\d\d?)?", text, re.ASCII):
        raise InputError(f"{text!r} is not a car's revenue, like 1200 or 99.50")
    return float(text.replace(",", "."))


def _seconds(minutes: str) -> float:
    return float(round(60 * number(minutes, "minutes")))
