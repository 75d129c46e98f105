"""The events that the verbs about master data stand for."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from turnback import railway
from turnback.cli.shorthand.vocabulary import Vocabulary
from turnback.formats.history.master_data import field_in_words, value_in_words
from turnback.formats.messages.convert import DURATION
from turnback.formats.messages.scenarios import RAILWAY
from turnback.railway import Incident, InputError, Maintenance, Trip, UnitType
from turnback.railway.errors import suggestion
from turnback.railway.events.master_data import visit_to_come
from turnback.railway.events.master_incidents import (
    WEIGHTS,
    Part,
    blank,
    change_between,
    may_change,
    with_fields,
)
from turnback.v1 import scenario_pb2 as pb

_SPAN = re.compile(r"(\d{1,7}(?:\.\d+)?)(s|min|h|d|)", re.ASCII)
_SECONDS = {"s": 1, "min": 60, "": 60, "h": 3600, "d": 86_400}
_YES_OR_NO = {"yes": True, "true": True, "on": True, "no": False, "false": False, "off": False}


class MasterVerbs:
    """A method for each of the `FORMS` that change master data."""

    _words: Vocabulary
    instant: float
    notes: list[str]

    def weight(self, *settings: str) -> Iterator[Incident]:
        yield from self._changed(self._words.scenario.policy, settings, WEIGHTS)

    def policy(self, *settings: str) -> Iterator[Incident]:
        yield from self._changed(self._words.scenario.policy, settings)

    def station(self, station: str, *settings: str) -> Iterator[Incident]:
        yield from self._changed(self._words.scenario.stations[self._words.station(station)], settings)

    def type(self, unit_type: str, *settings: str) -> Iterator[Incident]:
        yield from self._changed(self._words.scenario.unit_types[self._words.unit_type(unit_type)], settings)

    def new_type(self, type_id: str, *settings: str) -> Iterator[Incident]:
        unit_type, names = _as_typed(UnitType(type_id), settings)
        if lacking := [name for name in ("seats", "length_m", "cost_per_km") if name not in names]:
            raise InputError(f"a new type needs {' and '.join(f'{name}=NUMBER' for name in lacking)}")
        self.notes.append(f"`spare UNIT {type_id} STATION` adds a unit of this type.")
        yield railway.UnitTypeChanged(unit_type, names, is_new=True)

    def book(self, unit: str, station: str, time: str, minutes: str, *upkeep: str) -> Iterator[Incident]:
        due = self._words.instant("the time", time, after=self.instant)
        yield self._booked(
            self._words.unit(unit), Maintenance(self._words.station(station), due, _span(minutes), upkeep)
        )

    def rebook(self, unit: str, time: str) -> Iterator[Incident]:
        unit_id = self._words.unit(unit)
        if (booking := self._words.reports.conditions.units[unit_id].maintenance) is None:
            raise InputError(f"unit {unit_id!r} has no booking to move; `book` makes one")
        due = self._words.instant("the time", time, after=self.instant)
        yield self._booked(unit_id, replace(booking, due=due))

    def unbook(self, *units: str) -> Iterator[Incident]:
        for unit_id in map(self._words.unit, units):
            if not self._visit(unit_id):
                raise InputError(f"unit {unit_id!r} has no workshop visit that is yet to begin")
            yield railway.VisitBooked(unit_id)

    def end_at(self, unit: str, station: str | None = None) -> Iterator[Incident]:
        station_id = None if station is None else self._words.station(station)
        yield railway.EndStationChanged(self._words.unit(unit), station_id)

    def _visit(self, unit_id: str) -> Trip | None:
        return visit_to_come(self._words.reports.timetable, unit_id, self.instant)

    def _booked(self, unit_id: str, booking: Maintenance) -> Incident:
        when, old = self._words.when, self._visit(unit_id)
        hours = f"from {when(booking.due)} until {when(booking.due + booking.duration)}"
        instead = f", in place of its visit at {when(old.departure)}" if old else ""
        self.notes.append(f"{unit_id} is booked at {self._words.label(booking.station_id)} {hours}{instead}.")
        return railway.VisitBooked(unit_id, booking)

    def _changed(self, part: Part, settings: Iterable[str], prefix: str = "") -> Iterator[Incident]:
        new, names = _as_typed(part, settings, prefix)
        if not names:
            return
        if (change := change_between(part, new)) is None:
            raise InputError("that changes nothing, as these are the values that hold now")
        was, now = (RAILWAY.write(each, _message_of(part)) for each in (part, new))
        self.notes += (
            f"{field_in_words(name)}: {value_in_words(now, name)}, in place of {value_in_words(was, name)}."
            for name in change.fields
        )
        yield change


def _message_of(part: object) -> Any:
    return getattr(pb, type(part).__name__)


def _as_typed(part: Part, settings: Iterable[str], prefix: str = "") -> tuple[Part, tuple[str, ...]]:
    """The part with words like `min_turn=5` applied, and the fields that they name."""
    message = RAILWAY.write(blank(part), _message_of(part))
    owner, names = message.weights if prefix else message, []
    known = {f.name: f for f in owner.DESCRIPTOR.fields if f.name not in ("id", "weights")}
    for setting in settings:
        name, has_value, text = setting.partition("=")
        if (name := name.lower().replace("-", "_")) not in known:
            hint = suggestion(name, known) or f"; there are {', '.join(filter(may_change, known))}"
            raise InputError(f"{name!r} is unknown{hint}")
        if not may_change(name):
            raise InputError(f"{name} cannot change while the day runs")
        if not (has_value and text):
            raise InputError(f"{name} needs a value: write {name}=VALUE, or {name}=none for its default")
        if prefix + name in names:
            raise InputError(f"{name} is given twice")
        owner.ClearField(name)
        if text.lower() != "none":
            _set(owner, known[name], text)
        names.append(prefix + name)
    return with_fields(part, RAILWAY.read(message, type(part)), names), tuple(names)


def _set(message: Any, field: Any, text: str) -> None:
    if field.message_type and field.message_type.full_name == DURATION:
        getattr(message, field.name).FromMilliseconds(round(1000 * _span(text)))
    elif field.message_type:
        raise InputError(f"{field.name} cannot be given in words; `turnback update` takes it from a file")
    elif field.is_repeated:
        getattr(message, field.name).extend(_single(field, each.strip()) for each in text.split(","))
    else:
        setattr(message, field.name, _single(field, text))


def _single(field: Any, text: str) -> object:
    if field.type == field.TYPE_STRING:
        return text
    if field.type == field.TYPE_BOOL:
        if text.lower() not in _YES_OR_NO:
            raise InputError(f"{field.name} is yes or no, not {text!r}")
        return _YES_OR_NO[text.lower()]
    is_whole = field.type == field.TYPE_INT32
    # A comma could mark the thousands as well as the decimals.
    if not re.fullmatch(r"\d{1,9}" + r"(\.\d+)?" * (not is_whole), text, re.ASCII):
        kind = "a whole number" if is_whole else "a number like 1200 or 0.5"
        raise InputError(f"{field.name} must be {kind}, not {text!r}")
    return int(text) if is_whole else float(text)


def _span(text: str) -> float:
    if not (found := _SPAN.fullmatch(text.lower())):
        raise InputError(f"{text!r} is not a number of minutes, or a span like 90s, 4h or 30d")
    return float(found[1]) * _SECONDS[found[2]]
