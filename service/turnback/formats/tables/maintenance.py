"""For the workshop: each unit's km, what is due on it and when, and what is wrong with it."""

import math
from collections.abc import Iterator

from turnback.briefing.wear import Wear, wear
from turnback.formats.messages.running_days import DayUnder
from turnback.formats.spreadsheets.sheets import Output, Value
from turnback.railway import Situation, Trip, UnitRestricted, words
from turnback.railway.model.upkeep import MAINTENANCE

HEADER = (
    "unit_id",
    "type_id",
    "upkeep",
    "km_left",
    "due",
    "km_left_at_end",
    "due_at_end",
    "visit",
    "visit_station",
    "visit_status",
    "km_run",
    "km_planned",
    "end_station",
    "status",
    "expected_back",
    "restrictions",
    "note",
)


def maintenance_table(day: DayUnder) -> Output:
    """A row for each upkeep of each unit. Times are local."""
    situation = day.situation
    visits = {trip.unit_id: trip for trip in day.trips() if trip.unit_id}
    rows = (
        _unit(situation, each) | upkeep
        for each in wear(situation, day.plan).values()
        for upkeep in _upkeep(day, each, visits.get(each.unit_id))
    )
    return Output("maintenance", HEADER, ([row.get(name) for name in HEADER] for row in rows))


def _unit(situation: Situation, worn: Wear) -> dict[str, Value]:
    unit_id, conditions = worn.unit_id, situation.reports.conditions
    is_out = unit_id in situation.failed or unit_id in situation.expected_back
    failure = conditions.failures.get(unit_id) if is_out else None
    restricted = conditions.restrictions.get(unit_id)
    fit = "restricted" if restricted else "fit"
    return {
        "unit_id": unit_id,
        "type_id": situation.units[unit_id].type_id,
        "km_run": _km(worn.km_run),
        "km_planned": _km(worn.km_planned),
        "end_station": words.station(situation, worn.station_id),
        "status": "stranded" if unit_id in conditions.stranded else "failed" if is_out else fit,
        "expected_back": _time(situation, failure.until) if failure and failure.until else None,
        "restrictions": "; ".join(_restrictions(situation, restricted)) if restricted else None,
        "note": "; ".join(each.note for each in (failure, restricted) if each and each.note),
    }


def _upkeep(day: DayUnder, worn: Wear, visit: Trip | None) -> Iterator[dict[str, Value]]:
    situation = day.situation
    for now, at_end in zip(worn.now, worn.at_end, strict=True):
        row: dict[str, Value] = {
            "upkeep": now.upkeep.id,
            "km_left": _km(now.km_left),
            "due": _time(situation, now.time_limit),
            "km_left_at_end": _km(at_end.km_left),
            "due_at_end": _time(situation, at_end.time_limit),
        }
        if visit and now.upkeep.id in (visit.upkeep_ids or (MAINTENANCE,)):
            kept = "begun" if visit.id in situation.past else "planned"
            row["visit"] = _time(situation, visit.departure)
            row["visit_station"] = words.station(situation, visit.origin_id)
            row["visit_status"] = kept if visit.id in day.plan else "missed"
        yield row


def _restrictions(situation: Situation, restricted: UnitRestricted) -> Iterator[str]:
    if restricted.not_leading:
        yield "may not lead"
    if restricted.not_alone:
        yield "may not run alone"
    if restricted.barred_lines:
        yield f"not on {', '.join(restricted.barred_lines)}"
    if restricted.max_speed_kmh is not None:
        yield f"at most {restricted.max_speed_kmh:g} km/h"
    if restricted.cab_from_id and restricted.cab_to_id:
        one, other = (words.station(situation, key) for key in (restricted.cab_from_id, restricted.cab_to_id))
        yield f"no cab from {one} towards {other}"


def _km(km: float) -> float | None:
    return round(km, 3) if math.isfinite(km) else None


def _time(situation: Situation, instant: float) -> Value:
    """None for no limit, and for one beyond the calendar."""
    local = situation.scenario.local_time(instant) if math.isfinite(instant) else None
    return local and local.replace(tzinfo=None, microsecond=0)
