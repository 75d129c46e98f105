"""No train calls at a platform that is shorter than itself."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from turnback.railway.events.situation import Situation
from turnback.railway.model.calls import calls, stations_called_at
from turnback.railway.model.fleet import UnitType
from turnback.railway.model.timetable import Trip, TripKind
from turnback.railway.movements.whereabouts import TOLERANCE, or_no_limit
from turnback.railway.reasons import Reason, ReasonKind
from turnback.railway.rule_enum import Rule
from turnback.railway.rule_kinds import MakeUpRule, Refusal
from turnback.railway.rules.stations import station_limits


class PlatformLimit(NamedTuple):
    """The longest platform that is open at a call, with the station's name."""

    metres: float
    station: str


@MakeUpRule.of(Rule.PLATFORM_TOO_SHORT)
def platform_too_short(types: Sequence[UnitType], platform: PlatformLimit | None = None) -> Iterator[str]:
    if platform and (metres := sum(each.length_m for each in types)) > platform.metres + TOLERANCE:
        yield f"is {metres:g} m long; no open platform at {platform.station} is over {platform.metres:g} m"


@platform_too_short.explained_by
def _no_longer_train(refusal: Refusal) -> Reason:
    limit = platform_limit(refusal.walk.situation, refusal.tried.trip)
    assert limit
    text = (
        f"With {refusal.unit_id}, it would be too long for the {limit.metres:g} m platform at {limit.station}"
    )
    return refusal.reason(ReasonKind.TRAIN_NOT_ALLOWED, text)


def platform_limit(situation: Situation, trip: Trip) -> PlatformLimit | None:
    """The least among a trip's calls. It goes by the times before any hold, so that a hold is always free."""
    known = situation.cached(_known_limits)
    if trip.id not in known:
        known[trip.id] = _least_limit(situation, situation.trips.get(trip.id, trip))
    return known[trip.id]


def longest_train(situation: Situation, trip: Trip) -> float | None:
    """In metres, by the trip's own limit, its platforms and its stations."""
    scenario, longest = situation.scenario, trip.max_length_m
    if scenario.longest_platform and (platform := platform_limit(situation, trip)):
        longest = min(platform.metres, or_no_limit(longest))
    if scenario.limiting_stations and (station := station_limits(situation, trip).length):
        longest = min(station.metres, or_no_limit(longest))
    return longest


def _known_limits(_: Situation) -> dict[str, PlatformLimit | None]:
    return {}


def _least_limit(situation: Situation, trip: Trip) -> PlatformLimit | None:
    if trip.kind is not TripKind.SERVICE:
        return None
    longest = situation.scenario.longest_platform
    limits = [(longest[at], at) for at in stations_called_at(trip) if at in longest]
    closed = {station_id for station_id, _ in situation.platform_closures}
    for at, arrives, leaves, _ in calls(trip) if closed else ():
        if at in closed:
            limits.append(
                (_longest_open(situation, at, trip.departure + arrives, trip.departure + leaves), at)
            )
    metres, station_id = min(limits, default=(math.inf, ""))
    return PlatformLimit(metres, situation.scenario.stations[station_id].label) if metres < math.inf else None


def _longest_open(situation: Situation, station_id: str, arrival: float, departure: float) -> float:
    """With none open, a shorter train would be no better off."""
    lengths = (
        or_no_limit(platform.length_m)
        for platform in situation.scenario.stations[station_id].platforms
        if not any(
            window.overlaps(arrival, departure) or window.holds_at(arrival)
            for window in situation.platform_closures.get((station_id, platform.id), ())
        )
    )
    return max(lengths, default=math.inf)
