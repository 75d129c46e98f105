"""What a station asks of every train that calls there: that it fits, and can do without wires if it must."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from turnback.railway.events.situation import Situation
from turnback.railway.model.calls import stations_called_at
from turnback.railway.model.fleet import UnitType
from turnback.railway.model.station import Station
from turnback.railway.model.timetable import Trip
from turnback.railway.movements.whereabouts import TOLERANCE
from turnback.railway.reasons import Reason, ReasonKind
from turnback.railway.rule_enum import Rule
from turnback.railway.rule_kinds import MakeUpRule, Refusal
from turnback.railway.rules.defects import is_rescue


class LengthLimit(NamedTuple):
    metres: float
    station: str


class StationLimits(NamedTuple):
    """The least `max_length_m` among a trip's calls, and the name of the first that has no wires."""

    length: LengthLimit | None = None
    unwired: str | None = None


@MakeUpRule.of(Rule.STATION_TOO_SHORT)
def station_too_short(types: Sequence[UnitType], limit: LengthLimit | None = None) -> Iterator[str]:
    if limit and (metres := sum(each.length_m for each in types)) > limit.metres + TOLERANCE:
        yield f"is {metres:g} m long; {limit.station} takes trains of {limit.metres:g} m"


@station_too_short.explained_by
def _would_not_fit(refusal: Refusal) -> Reason:
    limit = station_limits(refusal.walk.situation, refusal.tried.trip).length
    assert limit
    text = f"With {refusal.unit_id}, it would be too long for {limit.station}, which takes {limit.metres:g} m"
    return refusal.reason(ReasonKind.TRAIN_NOT_ALLOWED, text)


@MakeUpRule.of(Rule.NO_WIRES)
def no_wires(types: Sequence[UnitType], unwired: str | None = None) -> Iterator[str]:
    if unwired and (electric := next((each for each in types if each.electric), None)):
        yield f"has a unit of type {electric.id}, which is electric, and {unwired} has no wires"


@no_wires.explained_by
def _needs_wires(refusal: Refusal) -> Reason:
    unwired = station_limits(refusal.walk.situation, refusal.tried.trip).unwired
    text = f"{refusal.unit_id} is electric, and {unwired} has no wires"
    return refusal.reason(ReasonKind.TRAIN_NOT_ALLOWED, text)


def station_limits(situation: Situation, trip: Trip) -> StationLimits:
    known = situation.cached(_known_limits)
    if trip.id not in known:
        known[trip.id] = _limits(situation, situation.trips.get(trip.id, trip))
    return known[trip.id]


def _known_limits(_: Situation) -> dict[str, StationLimits]:
    return {}


def _limits(situation: Situation, trip: Trip) -> StationLimits:
    """A rescue must couple up wherever the stranded unit stands, however long that makes the train."""
    limiting = situation.scenario.limiting_stations
    called: list[Station] = [limiting[at] for at in stations_called_at(trip) if at in limiting]
    if trip.unit_id or not called:
        return StationLimits()
    lengths = (LengthLimit(at.max_length_m, at.label) for at in called if at.max_length_m is not None)
    unwired = next((at.label for at in called if not at.electrified), None)
    return StationLimits(None if is_rescue(situation, trip) else min(lengths, default=None), unwired)
