"""Why events are refused, in a controller's words.

The checks name an event, its fields and its ids, as whoever writes a file or a program needs. They all quote
ids and spell fields alike, so one rewording serves for every check.
"""

import re
from ast import literal_eval
from collections.abc import Iterator
from contextlib import contextmanager

from turnback.railway.errors import InputError
from turnback.railway.events.situation import Situation
from turnback.railway.model.calls import trip_label

_QUOTED = r"""'(?:[^'\\\n]|\\.)*'|"(?:[^"\\\n]|\\.)*\""""
_EVENTS = re.compile(rf"(?:event (?:{_QUOTED})|after (?:[a-z_, ]|{_QUOTED})+): (?:[a-z]+(?:_[a-z]+)+: )?")
_NAMES = re.compile(rf"(?<!\w)(?:({_QUOTED})|(?:[a-z]+\.)?[a-z]+(?:_[a-z]+)+|(?:trip|unit|duty) id\b|^until)")
_TWO_PARTS = re.compile(r"(.*?) \[((?:event|after) .*?)]?", re.DOTALL)
# A server cuts a long refusal short, which must leave room for the particulars.
_LONGEST_WORDS = 300
# After these, an id is a station's or a trip's. The two may be spelt alike.
_BEFORE_STATION = re.compile(r"(?:station_id|origin_id|destination_id|from_id|station|\bat|from|\bto) $")
_BEFORE_TRIP = re.compile(r"(?:trip_id|trip) $")
# Any other field is said as it is spelt, without its `_id`.
_FIELDS = {
    "origin_id": "station",
    "destination_id": "station",
    "from_station_id": "station",
    "to_station_id": "station",
    "stops.station_id": "station",
    "came_from_id": "the station it came from",
    "cab_from_id": "a station to leave",
    "cab_to_id": "one to head for",
    "unit_ids": "the train",
    "until": "its expected end",
    "type_id": "unit type",
    "distance_km": "the distance",
    "remaining_length_m": "the length that is left",
    "length_m": "the length",
    "max_speed_kmh": "the speed",
}


@contextmanager
def refusing_plainly(situation: Situation) -> Iterator[None]:
    """A refusal of events then begins with plain words, and has the particulars in brackets."""
    try:
        yield
    except InputError as error:
        if type(error) is not InputError or not (events := _EVENTS.match(particulars := str(error))):
            raise
        words = _reworded(situation, particulars[events.end() :])[:_LONGEST_WORDS]
        raise InputError(f"{words} [{particulars}]") from None


def words_and_particulars(refusal: str) -> tuple[str, str]:
    """One that is not in two parts stands for both."""
    found = _TWO_PARTS.fullmatch(refusal)
    return (found[1], found[2]) if found else (refusal, refusal)


def _reworded(situation: Situation, cause: str) -> str:
    stations, trips = situation.scenario.stations, situation.scheduled

    def word(found: re.Match[str]) -> str:
        if not found[1]:
            if found[0] == "unit_ids" and cause[found.end() + 1 :].startswith(("'", '"')):
                return "unit"
            return _FIELDS.get(found[0]) or re.sub(r"[_ ]id$", "", found[0]).replace("_", " ")
        name, before = str(literal_eval(found[1])), cause[: found.start()]
        if cause[found.end() :].startswith(" is unknown"):
            return found[1]
        if name in stations and _BEFORE_STATION.search(before):
            return stations[name].label
        return trip_label(name, trips) if _BEFORE_TRIP.search(before) else name

    text = _NAMES.sub(word, cause)
    text = text if cause.startswith(("'", '"')) else text[:1].upper() + text[1:]
    return text if text.endswith("?") else f"{text}."
