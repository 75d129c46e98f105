"""The parking that has happened, which no plan can change."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace

from turnback.railway.events.incidents import UnitLocated
from turnback.railway.events.situation import Situation
from turnback.railway.model.parking import Berth, Parking, to_the_millisecond
from turnback.railway.model.station import Station
from turnback.railway.movements.whereabouts import TOLERANCE, Whereabouts, whereabouts_now


def standing_under(situation: Situation, in_force: Parking) -> Parking:
    """The berth of each unit that is parked by now, as the plan in force and the reports have it."""
    fleet = whereabouts_now(situation)
    reported = _reported(situation, fleet)
    found = {}
    for station in situation.scenario.yards.values():
        if situation.now == -math.inf:
            berths = [berth for berth in _at_the_start(station) if berth.unit_id in fleet]
        else:
            berths = _entered(situation, station, in_force.get(station.id, ()), fleet, reported)
        found[station.id] = _fitting(station, berths, fleet, reported)
    return found


def _at_the_start(station: Station) -> Iterator[Berth]:
    for siding in station.sidings:
        yield from (Berth(unit_id, station.id, siding.id) for unit_id in reversed(siding.unit_ids))


def _reported(situation: Situation, fleet: Mapping[str, Whereabouts]) -> dict[str, Berth]:
    """By unit id, in order of report, where the unit has not left since."""
    found: dict[str, Berth] = {}
    left = {trip.id: trip.departure for trip in situation.departed}
    for event in situation.reports.conditions.unit_reports:
        if isinstance(report := event.incident, UnitLocated) and (at := fleet.get(report.unit_id)):
            is_there = (
                report.station_id == at.station_id and left.get(at.last_trip_id or "", -math.inf) < event.time
            )
            if report.siding_id or not is_there:
                found.pop(report.unit_id, None)
            if report.siding_id and is_there:
                berth = Berth(report.unit_id, at.station_id, report.siding_id, to_the_millisecond(event.time))
                found[report.unit_id] = replace(berth, arriving_trip_id=at.last_trip_id)
    return found


def _entered(
    situation: Situation,
    station: Station,
    planned: tuple[Berth, ...],
    fleet: Mapping[str, Whereabouts],
    reported: Mapping[str, Berth],
) -> list[Berth]:
    now, found = to_the_millisecond(situation.now), dict[str, Berth]()
    told = {unit_id: berth for unit_id, berth in reported.items() if berth.station_id == station.id}
    # A plan that has taken a report in says what has become of the unit since.
    taken_in = {b.unit_id for b in planned if (r := told.get(b.unit_id)) and _place(b) == _place(r)}
    for berth in planned:
        at = fleet.get(berth.unit_id)
        if not at or (at.station_id, at.last_trip_id) != (station.id, berth.arriving_trip_id):
            continue
        if report := told.get(berth.unit_id):
            is_later = berth.time > report.time or (berth.time == report.time and berth.for_trip_id)
            if berth.time < now and (is_later or berth.unit_id in taken_in):
                _note(found, berth)
        elif berth.time < now and (came := to_the_millisecond(at.since)) < now:
            if berth.time >= came:
                _note(found, berth)
            elif at.last_trip_id:
                _note(found, replace(berth, since=came))
    return sorted([*found.values(), *(b for u, b in told.items() if u not in found)], key=lambda b: b.time)


def _note(found: dict[str, Berth], berth: Berth) -> None:
    found.pop(berth.unit_id, None)
    found[berth.unit_id] = berth


def _place(berth: Berth) -> tuple[object, ...]:
    return berth.stay, berth.siding_id, berth.time


def _fitting(
    station: Station, berths: list[Berth], fleet: Mapping[str, Whereabouts], reported: Mapping[str, Berth]
) -> tuple[Berth, ...]:
    """Late news can show that a siding had no room for a unit, which is then still to be parked."""
    room: dict[str | None, float] = defaultdict(float, {each.id: each.length_m for each in station.sidings})
    room[None], left_out = math.inf, set()
    for berth in sorted(berths, key=lambda berth: berth.unit_id not in reported):
        if (metres := fleet[berth.unit_id].unit_type.length_m) <= room[berth.siding_id] + TOLERANCE:
            room[berth.siding_id] -= metres
        else:
            left_out.add(berth.unit_id)
    return tuple(berth for berth in berths if berth.unit_id not in left_out)
