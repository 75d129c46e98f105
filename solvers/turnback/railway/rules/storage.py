"""How much room each station has for units, and by how much a plan overfills it."""

import math
from collections.abc import Iterable, Iterator

from turnback.railway.events.incidents import StorageClosed
from turnback.railway.events.situation import Situation
from turnback.railway.movements.outcome import Outcome, Spell
from turnback.railway.parking.plans import yards_of
from turnback.railway.rule_kinds import Item, Price


def room_at(situation: Situation, station_id: str) -> tuple[float, list[Spell]]:
    """A station's metres of storage, and what closures take of them from now on."""
    room = situation.scenario.usable_storage[station_id]
    windows = [
        w for w in situation.storage_closures.get(station_id, ()) if w.end > max(w.start, situation.now)
    ]
    if room is None and not windows:
        return math.inf, []
    if room is None:
        room = _fleet_length(situation)
    on_the_line = list(_awaiting_rescue(situation, station_id))
    return room + sum(metres for _, _, metres in on_the_line), on_the_line + [
        (max(window.start, situation.now), window.end, max(room - window.closure.remaining_length_m, 0.0))
        for window in windows
        if isinstance(window.closure, StorageClosed)
    ]


def _awaiting_rescue(situation: Situation, station_id: str) -> Iterator[Spell]:
    """A train that waits on the line to be hauled off is not stored. Its room goes when it does."""
    for each in situation.obstructions:
        if (
            each.station_id == station_id
            and each.rescue
            and (haul := each.rescue.runs[-1]).departure >= situation.now
        ):
            train = [unit_id for unit_id in haul.unit_ids if unit_id in each.train(situation.previous)]
            yield haul.departure, math.inf, sum(unit_type.length_m for unit_type in situation.types(train))


def scarce_room_at(situation: Situation, station_id: str) -> tuple[float, list[Spell]]:
    """As `room_at`, less what the whole fleet could not fill. A huge number would mislead a solver."""
    (room, closed), fleet = room_at(situation, station_id), _fleet_length(situation)
    if room <= fleet:
        return room, closed
    closed = [(start, end, metres - (room - fleet)) for start, end, metres in closed if metres > room - fleet]
    return fleet if closed else math.inf, closed


def _fleet_length(situation: Situation) -> float:
    return sum(unit_type.length_m for unit_type in situation.type_of.values())


@Price
def overflow_m(outcome: Outcome) -> Iterator[Item]:
    """Units may fit in no siding although their metres would."""
    metres = {station_id: overflow_in(outcome, station_id) for station_id in outcome.stays}
    for station_id, yard in yards_of(outcome).items():
        metres[station_id] = max(metres.get(station_id, 0.0), peak_stored(yard.outside, yard.yard.now))
    yield Item("overflow_m", math.fsum(metres.values()), "overflow_m")


def overflow_in(outcome: Outcome, station_id: str) -> float:
    return overflow(outcome.situation, station_id, (stay.spell for stay in outcome.stays[station_id]))


def overflow(situation: Situation, station_id: str, stored: Iterable[Spell]) -> float:
    room, closed = room_at(situation, station_id)
    excess = peak_stored([*stored, *closed], situation.now) - room if room < math.inf else 0.0
    return excess if excess > 1e-9 else 0.0


def peak_stored(spells: Iterable[Spell], now: float) -> float:
    """The most metres stored at once from now on."""
    stored = peak = 0.0
    # At one instant the negative amounts sort first, so departures make room for arrivals.
    for _, metres, _ in sorted(comings_and_goings(spells, now)):
        stored += metres
        if stored > peak:
            peak = stored
    return peak


def comings_and_goings(spells: Iterable[Spell], now: float) -> Iterator[tuple[float, float, int]]:
    """From now on, each instant at which a spell begins or ends, with the change in metres and in units."""
    for start, end, metres in spells:
        if end > (start := max(start, now)):
            yield start, metres, 1
            if end < math.inf:
                yield end, -metres, -1
