"""The ways in which a stranded unit can be hauled clear: by which unit, and to where."""

import math
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from turnback.railway.events.blockages import blocked_sections
from turnback.railway.events.obstructions import Obstruction, has_room
from turnback.railway.events.situation import Situation
from turnback.railway.model.plan import Units
from turnback.railway.model.rescues import Rescue, RescueRun
from turnback.railway.movements.whereabouts import whereabouts_now

# A rescue sets out on a multiple of so many seconds, so that it does not slip with every report.
INTERVAL = 300.0
# On a day with duties it may also set out so many seconds later, by when a driver can be there.
FOR_A_DRIVER = (600.0, 1500.0, 3000.0)
# Hauling takes so many times as long as the stranded train would have taken.
SLOWER = 1.5
# The stations with room that it may be hauled to, ahead and behind. Its workshop and the rescuer's are added.
NEAREST_SIDINGS = 2
# For a timetable with no distances.
SECONDS_BETWEEN_STATIONS = 180.0


class _Way(NamedTuple):
    km: float
    station_ids: list[str]


def possible_rescues(situation: Situation, obstruction: Obstruction) -> list[Rescue]:
    """For one that is open. The first leaves the unit where it is."""
    known = situation.cached(_known)
    if (unit_id := obstruction.unit_id) not in known:
        rescues = [Rescue(unit_id, obstruction.station_id), *_told(situation, obstruction)]
        if unit_id in situation.towable:
            rescues += _Planner(situation, obstruction).rescues()
        known[unit_id] = list(dict.fromkeys(rescues))
    return known[unit_id]


def can_be_made(situation: Situation, obstruction: Obstruction, rescue: Rescue) -> bool:
    """On a day with tracks, one may set out later than it could, so that other trains get out of its way."""
    possible = possible_rescues(situation, obstruction)
    if rescue in possible or not (situation.states_tracks and rescue.runs):
        return rescue in possible
    delays = ((each, rescue.runs[0].departure - each.runs[0].departure) for each in possible if each.runs)
    return any(late > 0 and each.put_off(late) == rescue for each, late in delays) and _is_clear(
        situation, rescue
    )


def _known(_: Situation) -> dict[str, list[Rescue]]:
    return {}


def _told(situation: Situation, obstruction: Obstruction) -> Iterator[Rescue]:
    """The previous plan's rescue keeps its times, although a new one would now need more notice."""
    rescue = situation.previous.rescues.get(obstruction.unit_id)
    if rescue and rescue.runs and rescue.runs[0].departure >= situation.now:
        is_here = rescue.station_id == obstruction.station_id and obstruction.unit_id in situation.towable
        if is_here and _is_clear(situation, rescue):
            yield rescue


def _is_clear(situation: Situation, rescue: Rescue) -> bool:
    """Whether its runs meet no blockage."""
    tracks = situation.scenario.tracks
    return not any(
        barrier.overlaps(run.departure, run.arrival)
        and not barrier.steps.isdisjoint(tracks.steps(run.origin_id, run.destination_id))
        for barrier in blocked_sections(situation.scenario, situation.windows)
        for run in rescue.runs
    )


class _Planner:
    def __init__(self, situation: Situation, obstruction: Obstruction) -> None:
        self._situation, self._scenario, self._obstruction = situation, situation.scenario, obstruction
        self._fleet, self._station = (
            whereabouts_now(situation),
            situation.scenario.stations[obstruction.station_id],
        )
        self._ways = {way[-1]: _Way(km, way) for km, way in self._scenario.tracks.ways_from(self._station.id)}
        train = [
            u for u in obstruction.train(situation.previous) if self._fleet[u].station_id == self._station.id
        ]
        self._hauled = tuple(unit_id for unit_id in train if unit_id in situation.towable)
        self._own = tuple(unit_id for unit_id in train if unit_id not in situation.failed)

    def rescues(self) -> Iterator[Rescue]:
        for rescuers in self._rescuers():
            for station_id in self._destinations(rescuers):
                if not self._has_power(rescuers, station_id):
                    continue
                rescue = Rescue(self._obstruction.unit_id, self._station.id, self._runs(rescuers, station_id))
                later = map(rescue.put_off, FOR_A_DRIVER if self._scenario.duties else ())
                yield from (each for each in (rescue, *later) if _is_clear(self._situation, each))

    def _rescuers(self) -> Iterator[Units]:
        """The working units of its own train together, or any other unit alone."""
        situation, hauled = self._situation, self._situation.types(self._hauled)
        if self._own and situation.expected_back.keys().isdisjoint(self._own):
            yield self._own
        # One that has set out for another stranded unit must finish with that first.
        hauls = (each.rescue.runs[-1] for each in situation.obstructions if each.rescue and not each.is_open)
        engaged = (unit_id for haul in hauls if haul.departure >= situation.now for unit_id in haul.unit_ids)
        barred = {*situation.failed, *situation.defective, *self._own, *engaged}
        for unit_id, at in self._fleet.items():
            if unit_id not in barred and at.station_id in self._ways:
                couples = all(at.unit_type.accepts(each) and each.accepts(at.unit_type) for each in hauled)
                if couples and at.unit_type.may_run_on(self._obstruction.came.line):
                    yield (unit_id,)

    def _has_power(self, rescuers: Units, destination_id: str) -> bool:
        """An electric unit needs wires all the way to the stranded one, and on from there."""
        if not any(each.electric for each in self._situation.types(rescuers)):
            return True
        ends = self._fleet[rescuers[0]].station_id, destination_id
        passed = (station_id for end in ends for station_id in self._ways[end].station_ids)
        return all(self._scenario.stations[station_id].electrified for station_id in passed)

    def _destinations(self, rescuers: Units) -> list[str]:
        situation, behind = self._situation, self._obstruction.behind[0]
        metres = sum(each.length_m for each in situation.types(self._hauled))
        sidings = [s for s in self._ways if s != self._station.id and has_room(self._scenario, s, metres)]
        ahead, back = (
            (s for s in sidings if (self._ways[s].station_ids[1] == behind) is side) for side in (False, True)
        )
        bookings = (situation.units[unit_id].maintenance for unit_id in self._hauled)
        others = [
            *(booking.station_id for booking in bookings if booking),
            self._fleet[rescuers[0]].station_id,
        ]
        nearest = [*islice(ahead, NEAREST_SIDINGS), *islice(back, NEAREST_SIDINGS)]
        return list(dict.fromkeys([*nearest, *filter(sidings.__contains__, others)]))

    def _runs(self, rescuers: Units, destination_id: str) -> tuple[RescueRun, ...]:
        station, origin_id, train = (
            self._station,
            self._fleet[rescuers[0]].station_id,
            (*rescuers, *self._hauled),
        )
        soonest = self._situation.now + max(self._scenario.policy.notice, 1.0)
        sets_out = math.ceil(max(soonest, *map(self._ready, rescuers)) / INTERVAL) * INTERVAL
        runs, coupled = [], sets_out
        if origin_id != station.id:
            runs.append(self._run(0, origin_id, station.id, sets_out, rescuers))
            coupled = runs[0].arrival + station.min_turn + station.couple_time
        leaves = math.ceil(max(coupled, *map(self._ready, self._hauled)) / 60) * 60.0
        return (*runs, self._run(len(runs), station.id, destination_id, leaves, train))

    def _run(
        self, place: int, origin_id: str, destination_id: str, departure: float, units: Units
    ) -> RescueRun:
        came, hauls = self._obstruction.came, origin_id == self._station.id
        km, station_ids = self._ways[destination_id if hauls else origin_id]
        seconds = SECONDS_BETWEEN_STATIONS * (len(station_ids) - 1)
        if km and came.distance_km:
            planned = self._situation.reports.timetable.whole.get(came.id, came)
            seconds = km * (planned.arrival - planned.departure) / (planned.distance_km or came.distance_km)
        arrival = departure + 60 * max(math.ceil(seconds * (SLOWER if hauls else 1) / 60 - 1e-9), 1)
        unit_id = self._obstruction.unit_id
        earlier = sum(len(each.runs) for each in self._situation.day.rescues if each.unit_id == unit_id)
        return RescueRun(
            f"rescue/{unit_id}/{earlier + place + 1}",
            origin_id,
            destination_id,
            departure,
            arrival,
            km,
            units,
        )

    def _ready(self, unit_id: str) -> float:
        at = self._fleet[unit_id]
        return self._scenario.stations[at.station_id].ready_at(at.since)
