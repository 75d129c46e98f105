"""Alerts in words for passengers. They name stations and times, and never a unit, a driver or a note."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeAlias

from google.transit.gtfs_realtime_pb2 import Alert, EntitySelector, TimeRange, TranslatedString

from turnback.formats.realtime.publishing.journeys import Call, Journey, Kind
from turnback.formats.realtime.publishing.names import FeedNames
from turnback.formats.realtime.publishing.trip_updates import descriptor
from turnback.railway import SectionBlocked, Situation, TripKind, words
from turnback.railway.events.blockages import Barrier
from turnback.railway.events.conditions import Window
from turnback.railway.events.obstructions import Obstruction

# A smaller delay is only in the trip's update.
LEAST_DELAY = 600.0

Named: TypeAlias = tuple[str, Alert]
"""An alert, after an id that it keeps from one feed to the next."""


class Alerts:
    """For a situation as it is run. What is over has none."""

    def __init__(self, situation: Situation, names: FeedNames) -> None:
        self._situation, self._names = situation, names

    def of_line(self) -> Iterator[Named]:
        """One for each blockage, and each unit in the way, that some train is due to meet."""
        situation = self._situation
        for window in situation.windows:
            if isinstance(blocked := window.closure, SectionBlocked):
                yield from self._blockage(blocked, window)
        for obstruction in situation.obstructions:
            yield from self._breakdown(obstruction)

    def of_trip(self, journey: Journey) -> Alert | None:
        if journey.ends <= self._situation.now or not (news := self._news(journey)):
            return None
        effect, what, detail = news
        first, last = journey.trips[0], journey.trips[-1]
        origin, end = (words.station(self._situation, key) for key in (first.origin_id, last.destination_id))
        header = f"The {self._time(first.departure)} from {origin} to {end} {what}"
        informed = [EntitySelector(trip=descriptor(journey.ref))]
        if journey.kind is Kind.EXTRA:
            # A reader that knows only the timetable could not place the trip.
            informed = _selectors((journey.ref.route_id, journey.calls[n].stop_id) for n in journey.made)
        period = TimeRange(end=math.ceil(journey.ends))
        return _alert(self._cause(journey), effect, period, informed, header, detail) if informed else None

    def _blockage(self, blocked: SectionBlocked, window: Window) -> Iterator[Named]:
        ends = blocked.from_station_id, blocked.to_station_id
        barrier = Barrier.of(self._situation.scenario, blocked, window)
        place = " and ".join(words.station(self._situation, station_id) for station_id in ends)
        span = f"from {self._time(window.start)} {self._until(window.end)}"
        if blocked.tracks_left:
            effect, header = Alert.SIGNIFICANT_DELAYS, f"Delays between {place}"
            detail = f"A track is closed {span}. Trains may have to wait for each other."
        else:
            # NO_SERVICE would tell a journey planner that the stations themselves are shut.
            effect, header = Alert.REDUCED_SERVICE, f"No trains between {place}"
            detail = f"The line is closed {span}. Trains may wait, turn back or be cancelled."
        if informed := self._met_by(barrier):
            alert = _alert(Alert.UNKNOWN_CAUSE, effect, _period(barrier), informed, header, detail)
            yield f"line/{'/'.join(sorted(ends))}/{window.start:.0f}", alert

    def _breakdown(self, obstruction: Obstruction) -> Iterator[Named]:
        barrier, place = obstruction.barrier, words.station(self._situation, obstruction.station_id)
        if informed := self._met_by(barrier):
            texts = (
                f"A train has broken down at {place}",
                f"It blocks a track {self._until(barrier.end)}. Trains may wait, turn back or be cancelled.",
            )
            alert = _alert(Alert.TECHNICAL_PROBLEM, Alert.REDUCED_SERVICE, _period(barrier), informed, *texts)
            yield f"breakdown/{obstruction.came.id}/{barrier.start:.0f}", alert

    def _met_by(self, barrier: Barrier) -> list[EntitySelector]:
        """The routes that are due to pass it, and their stops on either side. None once it is over."""
        situation, timetable = self._situation, self._situation.reports.timetable
        places: list[tuple[str, str]] = []
        for whole in timetable.whole.values() if barrier.end > situation.now else ():
            trip = timetable.trips.get(whole.id, whole)
            if whole.kind is TripKind.SERVICE and barrier.overlaps(whole.departure, trip.arrival):
                hops = situation.scenario.tracks.route(whole).steps_of_hops
                if met := [n for n, steps in enumerate(hops) if not barrier.steps.isdisjoint(steps)]:
                    stop_ids = list(self._names.stop_ids(whole))[met[0] : met[-1] + 2]
                    route_id = self._names.route_id(whole)
                    places += ((route_id, stop_id) for stop_id in ("", *stop_ids))
        return _selectors(places)

    def _news(self, journey: Journey) -> tuple["Alert.Effect", str, str] | None:
        """Its effect, the end of its header, and its description."""
        made = [journey.calls[place] for place in journey.made]
        if journey.kind is Kind.REST or (journey.kind is Kind.EXTRA and not made):
            return None
        if not made:
            return Alert.NO_SERVICE, "is cancelled", f"It does not call at {self._list(journey.calls)}."
        if journey.kind is Kind.EXTRA:
            return Alert.ADDITIONAL_SERVICE, "is an extra train", f"It calls at {self._list(made)}."
        if journey.kind is Kind.DIVERTED:
            return Alert.DETOUR, "takes another way", f"It calls at {self._list(made)}."
        if journey.rests or len(made) < len(journey.calls):
            return Alert.MODIFIED_SERVICE, "runs only in part", self._what_runs(journey, made)
        late = {n: times.departure - journey.calls[n].due.departure for n, times in journey.made.items()}
        to_come = [late[n] for n, times in journey.made.items() if times.departure >= self._situation.now]
        if max(to_come, default=0.0) < LEAST_DELAY:
            return None
        arrival = f"{self._list(made[-1:])} at {self._time(journey.made[max(late)].arrival)}"
        what = f"is up to {max(to_come) / 60:.0f} minutes late"
        return Alert.SIGNIFICANT_DELAYS, what, f"It is expected to arrive at {arrival}."

    def _what_runs(self, journey: Journey, made: Sequence[Call]) -> str:
        sentences = [f"It runs from {self._between(made)}."]
        for rest in journey.rests:
            leaves = self._time(rest.made[0].departure)
            sentences.append(f"Another train runs at {leaves} from {self._between(rest.calls)}.")
        served = {*made, *(call for rest in journey.rests for call in rest.calls)}
        if missed := [call for call in journey.calls if call not in served]:
            sentences.append(f"It does not call at {self._list(missed)}.")
        return " ".join(sentences)

    def _cause(self, journey: Journey) -> "Alert.Cause":
        """Reports give no causes, so only a failed unit is known as one."""
        situation = self._situation
        for trip in journey.trips:
            has_no_train = trip.id in situation.trips and not journey.made
            planned = situation.scenario.plan.get(trip.id, ())
            if trip.id in situation.day.cuts.breaks or (
                has_no_train and situation.failed.intersection(planned)
            ):
                return Alert.TECHNICAL_PROBLEM
        return Alert.UNKNOWN_CAUSE

    def _time(self, instant: float) -> str:
        return words.moment(self._situation, instant)

    def _until(self, end: float) -> str:
        return f"until about {self._time(end)}" if end < math.inf else "until further notice"

    def _between(self, way: Sequence[Call]) -> str:
        return f"{self._list(way[:1])} to {self._list(way[-1:])}"

    def _list(self, way: Sequence[Call]) -> str:
        return ", ".join(words.station(self._situation, call.station_id) for call in way)


def _selectors(places: Iterable[tuple[str, str]]) -> list[EntitySelector]:
    """Each a route id and a stop id, of which one may be empty."""
    known = sorted(set(places) - {("", "")})
    return [EntitySelector(route_id=route_id or None, stop_id=stop_id or None) for route_id, stop_id in known]


def _period(barrier: Barrier) -> TimeRange:
    end = math.ceil(barrier.end) if barrier.end < math.inf else None
    return TimeRange(start=math.floor(barrier.start), end=end)


def _alert(
    cause: "Alert.Cause",
    effect: "Alert.Effect",
    period: TimeRange,
    informed: Sequence[EntitySelector],
    header: str,
    detail: str,
) -> Alert:
    return Alert(
        cause=cause,
        effect=effect,
        active_period=[period],
        informed_entity=informed,
        header_text=_in_english(header),
        description_text=_in_english(detail),
    )


def _in_english(text: str) -> TranslatedString:
    return TranslatedString(translation=[TranslatedString.Translation(text=text, language="en")])
