"""Who did what to a scenario, as lines of text."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from operator import attrgetter
from typing import Any

from google.protobuf.message import Message
from google.protobuf.timestamp_pb2 import Timestamp

from turnback.formats import phrases
from turnback.formats.history import words
from turnback.formats.history.master_data import span_in_words, values_in_words
from turnback.formats.messages.scenarios import RAILWAY
from turnback.formats.messages.times import seconds_of
from turnback.formats.words import counted
from turnback.railway import Trip
from turnback.railway.model.calls import trip_label
from turnback.railway.model.seat_classes import class_label
from turnback.v1 import control_pb2 as pb
from turnback.v1.event_pb2 import Event
from turnback.v1.scenario_pb2 import Scenario

MOST_TRIPS = 5
_FIELD = re.compile(r"\{([\w.]+):?(\w*)\}")


@dataclass(frozen=True)
class Phrasing:
    """Fills in the shared phrases. `names` are the stations', by id."""

    names: Mapping[str, str]
    clock: Callable[[Timestamp], str]
    trip: Callable[[str], str] = str

    def event(self, event: Event) -> str:
        if (kind := event.WhichOneof("incident")) is None:
            return "of a kind that this version cannot show"
        incident = getattr(event, kind)
        has_end = hasattr(incident, "end") and incident.HasField("end")
        lifted = has_end and seconds_of(incident.end) <= max(map(seconds_of, (event.time, incident.start)))
        return self.phrase(phrases.INCIDENTS[kind][1], incident, lifted=lifted)

    def phrase(self, template: str, message: Message, *, lifted: bool = False) -> str:
        are_set = {described.name for described, _ in message.ListFields()}
        are_set |= {"lifted"} if lifted else set()

        def choose(choices: re.Match[str]) -> str:
            fitting = (c for c in choices[1].split("|") if are_set >= _fields_in(c))
            return next(fitting, "")

        chosen = re.sub(r"\[(.*?)]", choose, template)
        return _FIELD.sub(lambda found: self._field(message, *found.groups()), chosen)

    def _field(self, message: Any, path: str, form: str) -> str:
        forms: dict[str, Callable[[Any], str]] = {
            "": self.trip if path.endswith(("trip_id", "trip.id")) else str,
            "train": words.train,
            "number": lambda amount: f"{amount:,.10g}",
            "list": ", ".join,
            "ids": lambda items: words.train(each.id for each in items),
            "late": lambda delay: _lateness(seconds_of(delay)),
            "time": self.clock,
            "span": span_in_words,
            "values": lambda part: values_in_words(part, message.fields),
            "station": lambda station_id: self.names.get(station_id) or station_id,
            "seats": lambda count: counted(count, f"{message.seat_class} seat".lstrip()),
            "cars": lambda revenues: counted(len(revenues), f"{class_label(message.seat_class)} car"),
        }
        return "" if form == "if" else forms[form](attrgetter(path)(message))


def phrasing_of(entries: Sequence[pb.HistoryEntry], scenario: Scenario) -> Phrasing:
    zone = scenario.time_zone
    events = (event for entry in entries for event in entry.reported.events)
    days = {words.local_time(e.time, zone).date() for e in events if not e.HasField("events_withdrawn")}

    def clock(instant: Timestamp) -> str:
        moment = words.local_time(instant, zone)
        form = "%H:%M:%S" if days == {moment.date()} else "%a %d %b %H:%M:%S"
        return f"{moment:{form}}".removesuffix(":00")

    stations = {station.id: station.name for station in scenario.stations}
    return Phrasing(stations, clock, partial(trip_label, trips=_trips(entries, scenario)))


def history_lines(entries: Sequence[pb.HistoryEntry], scenario: Scenario) -> Iterator[str]:
    phrasing, zone = phrasing_of(entries, scenario), scenario.time_zone
    for entry in entries:
        outcome = f" (revision {entry.revision_number})" if entry.revision_number else ""
        who, action = entry.caller or "(no name)", action_in_words(entry, phrasing)
        yield f"{entry.number:4}  {words.full_time(entry.time, zone)}  {who} {action}{outcome}"
        yield from (f"      {line}" for line in entry.loaded.notes)
        for event in entry.reported.events:
            told = f"{phrasing.event(event)}{_mark(entry, event.id)}"
            yield f"      {phrasing.clock(event.time)}  {event.id}: {told}"
        if edit_id := entry.edited.id:
            yield f"      {edit_id}: {_trains_edited(entry.edited, phrasing)}{_mark(entry, edit_id)}"


def _mark(entry: pb.HistoryEntry, own_id: str) -> str:
    return f" (withdrawn by {entry.withdrawn_by[own_id]})" if own_id in entry.withdrawn_by else ""


def _trains_edited(edit: pb.PlanEdited, phrasing: Phrasing) -> str:
    def train(unit_ids: Sequence[str]) -> str:
        return words.train(unit_ids) if unit_ids else "no unit"

    named = [
        f"{phrasing.trip(each.trip_id)} from {train(each.before)} to {train(each.after)}"
        for each in edit.trips
    ]
    others = [f"and {len(named) - MOST_TRIPS:,} more"] if len(named) > MOST_TRIPS else []
    return "; ".join([*named[:MOST_TRIPS], *others]) or "the plan as edited"


def _trips(entries: Sequence[pb.HistoryEntry], scenario: Scenario) -> dict[str, Trip]:
    events = (event for entry in entries for event in entry.reported.events)
    added = (event.trip_added.trip for event in events if event.HasField("trip_added"))
    return {trip.id: RAILWAY.read(trip, Trip) for trip in (*scenario.trips, *added)}


def action_in_words(entry: pb.HistoryEntry, phrasing: Phrasing) -> str:
    match action := entry.WhichOneof("action"):
        case None:
            return "did something that this version cannot show"
        case "reported":
            return f"reported {counted(len(entry.reported.events), 'event')}"
        case "edited":
            duties = (f"duty {duty_id}" for duty_id in entry.edited.duty_ids)
            trip_ids, note = (
                [*map(phrasing.trip, entry.edited.trip_ids), *duties],
                phrasing.phrase(phrases.NOTE, entry.edited),
            )
            others = f" and {len(trip_ids) - MOST_TRIPS:,} more" if len(trip_ids) > MOST_TRIPS else ""
            return f"edited {', '.join(trip_ids[:MOST_TRIPS]) or 'no trip'}{others}{note}"
        case "control_changed":
            return f"changed the settings: {words.control_in_words(entry.control_changed)}"
    return phrasing.phrase(phrases.ACTIONS[action], getattr(entry, action))


def _fields_in(choice: str) -> set[str]:
    return {path.partition(".")[0] for path, _ in _FIELD.findall(choice)}


def _lateness(seconds: float) -> str:
    return f"{abs(seconds) / 60:.4g} min {'late' if seconds > 0 else 'early'}" if seconds else "on time"
