"""What a defect keeps a unit from: any trip until it is mended, some lines, full speed, or leading."""

from itertools import pairwise

from turnback.railway import words
from turnback.railway.events.incidents import UnitFailed, UnitRestricted
from turnback.railway.events.situation import Situation
from turnback.railway.model.calls import calls, stations_called_at
from turnback.railway.model.headings import Headings
from turnback.railway.model.plan import Units
from turnback.railway.model.timetable import Trip, TripKind
from turnback.railway.reasons import Reason, ReasonKind
from turnback.railway.rule_enum import Rule
from turnback.railway.rule_kinds import Fault, Refusal, TrainRule

# Timetables are rounded to minutes, which would make a short hop seem far faster than it is.
ROUNDING = 60.0


def keeps_off(situation: Situation, trip: Trip, unit_id: str) -> bool:
    """Whether a defect bars the unit from every place in the trip's train."""
    return bool(is_under_repair(situation, trip, unit_id) or _barred(situation, trip, unit_id))


def keeps_from_leading(situation: Situation, trip: Trip, unit_id: str) -> bool:
    """A unit in the workshop pulls nothing."""
    restricted = situation.reports.conditions.restrictions.get(unit_id)
    if not restricted or trip.unit_id:
        return False
    return restricted.not_leading or _may_be_in_front(situation, restricted, trip)


@TrainRule.of(Rule.NOT_YET_REPAIRED)
def not_yet_repaired(situation: Situation, trip: Trip, units: Units) -> Fault | None:
    for unit_id in units:
        if is_under_repair(situation, trip, unit_id):
            back = situation.scenario.clock(situation.expected_back[unit_id])
            return unit_id, f"has unit {unit_id}, which is not expected back until {back}"
    return None


@not_yet_repaired.explained_by
def _under_repair(refusal: Refusal) -> Reason:
    situation, unit_id = refusal.walk.situation, refusal.fault.unit_id or refusal.unit_id
    return refusal.reason(
        ReasonKind.UNIT_FAILED, failure(situation, unit_id), situation.expected_back[unit_id]
    )


def failure(situation: Situation, unit_id: str) -> str:
    """That the unit has failed, with all that was reported of it."""
    reported = situation.reports.conditions.failures.get(unit_id, UnitFailed(unit_id))
    text = f"{unit_id} has failed{words.aside(reported.note)}"
    if (until := reported.until) is None or until > situation.scenario.last_arrival:
        return text
    tense = "was" if until < situation.now else "is"
    return f"{text}, and {tense} expected back at {words.ready_by(situation, until)}"


@TrainRule.of(Rule.BARRED_BY_DEFECT)
def barred_by_defect(situation: Situation, trip: Trip, units: Units) -> Fault | None:
    for unit_id in units:
        if why := _barred(situation, trip, unit_id):
            return unit_id, f"has unit {unit_id}, which {why}"
    return None


@barred_by_defect.explained_by
def _has_a_defect(refusal: Refusal) -> Reason:
    situation, unit_id = refusal.walk.situation, refusal.fault.unit_id or refusal.unit_id
    note = words.aside(situation.reports.conditions.restrictions[unit_id].note)
    text = f"{unit_id} {_barred(situation, refusal.tried.trip, unit_id)}{note}"
    return refusal.reason(ReasonKind.TRAIN_NOT_ALLOWED, text)


def speed_needed(situation: Situation, trip: Trip) -> float:
    """In km/h: the trip's own figure, or else its highest scheduled average from one call to the next."""
    if trip.speed_kmh is not None:
        return trip.speed_kmh
    whole_id = situation.day.unheld.whole_of.get(trip.id, trip.id)
    scheduled = situation.reports.timetable.whole.get(whole_id) or situation.trips[trip.id]
    # Stops that state no km would put the trip's whole length into its last hop.
    stops = calls(scheduled)
    stops = stops if any(stop.distance_km for stop in scheduled.stops) else [stops[0], stops[-1]]
    return max(
        3600 * (to.distance_km - at.distance_km) / (to.arrival_offset - at.departure_offset + ROUNDING)
        for at, to in pairwise(stops)
    )


def is_under_repair(situation: Situation, trip: Trip, unit_id: str) -> bool:
    """It goes by the time before any hold: no train is held for a repair that is only expected."""
    back = situation.expected_back.get(unit_id)
    return back is not None and not trip.unit_id and situation.trips.get(trip.id, trip).departure < back


def _barred(situation: Situation, trip: Trip, unit_id: str) -> str | None:
    restricted = situation.reports.conditions.restrictions.get(unit_id)
    # A rescue clears the line at whatever speed it can.
    if not restricted or trip.unit_id or is_rescue(situation, trip):
        return None
    if trip.line in restricted.barred_lines:
        return f"may not run on line {trip.line}"
    if (most := restricted.max_speed_kmh) is not None and (needed := speed_needed(situation, trip)) > most:
        return f"may run at only {most:g} km/h, and the trip needs {needed:.4g}"
    return None


def is_rescue(situation: Situation, trip: Trip) -> bool:
    return trip.kind is TripKind.EMPTY and trip.id not in situation.reports.timetable.whole


def _may_be_in_front(situation: Situation, restricted: UnitRestricted, trip: Trip) -> bool:
    """Whether its failed cab may be. Where the timetable cannot tell, it is taken to be."""
    if not (restricted.cab_from_id and restricted.cab_to_id):
        return False
    headings = situation.scenario.cached(Headings)
    failed = headings.setting_out(restricted.cab_from_id, restricted.cab_to_id)
    return failed is None or headings.between(*stations_called_at(trip)) != failed.opposite
