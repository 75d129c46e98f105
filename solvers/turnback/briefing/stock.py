"""What a plan leaves in storage at each station, from now on, against the room that there is."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

from turnback.railway import Plan, Situation
from turnback.railway.movements import Walk, as_held
from turnback.railway.storage import Spell, room_at


class Level(NamedTuple):
    """It holds from `time` until the next. `room_m` is infinite where storage is unlimited."""

    time: float
    units: int
    length_m: float
    room_m: float


def stock_levels(situation: Situation, plan: Plan) -> dict[str, list[Level]]:
    """By station id. Units count as stored just when the cost of overflow counts them."""
    stored, start = _spells(situation, plan), situation.now
    if start == -math.inf:
        start = min((trip.departure for trip in situation.remaining), default=1.0) - 1
    return {
        at: list(_levels(stored[at], *room_at(situation, at), start)) for at in situation.scenario.stations
    }


def _spells(situation: Situation, plan: Plan) -> dict[str, list[Spell]]:
    walk, spells = Walk(situation), defaultdict(list)

    def store(unit_id: str, until: float) -> None:
        at = walk.fleet[unit_id]
        spells[at.station_id].append((at.since, until, at.unit_type.length_m))

    for trip in as_held(situation, plan):
        movement = walk.movement(trip, plan.get(trip.id, ()))
        for unit_id in movement.from_storage:
            store(unit_id, trip.departure)
        walk.run(movement)
    for unit_id in walk.fleet:
        store(unit_id, math.inf)
    return spells


def _levels(stored: list[Spell], room: float, closed: list[Spell], start: float) -> Iterator[Level]:
    moves = [(time, step, step * metres, 0.0) for time, step, metres in _ends(stored, start)]
    if not moves:
        return
    moves += [(time, 0, 0.0, step * metres) for time, step, metres in _ends(closed, start)]
    units, length, lost = 0, 0.0, 0.0
    for time, together in groupby(sorted([(start, 0, 0.0, 0.0), *moves]), key=itemgetter(0)):
        for _, more_units, more_length, more_lost in together:
            units, length, lost = units + more_units, length + more_length, lost + more_lost
        yield Level(time, units, abs(round(length, 6)), max(round(room - lost, 6), 0.0))


def _ends(spells: list[Spell], start: float) -> Iterator[tuple[float, int, float]]:
    for begins, ends, metres in spells:
        if ends > max(begins, start):
            yield max(begins, start), 1, metres
            if ends < math.inf:
                yield ends, -1, metres
