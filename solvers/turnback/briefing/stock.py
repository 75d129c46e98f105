"""What a plan leaves in storage at each station, from now on, against the room that there is."""

import math
from collections.abc import Iterator
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

from turnback.railway import Plan, Situation, as_run
from turnback.railway.movements.outcome import Outcome, Spell
from turnback.railway.rules.storage import comings_and_goings, room_at


class Level(NamedTuple):
    """It holds from `time` until the next. `room_m` is infinite where storage is unlimited."""

    time: float
    units: int
    length_m: float
    room_m: float


def stock_levels(situation: Situation, plan: Plan) -> dict[str, list[Level]]:
    """By station id. Units count as stored just when the cost of overflow counts them."""
    situation = as_run(situation, plan)
    stored, start = Outcome.of(situation, plan).stays, situation.now
    if start == -math.inf:
        start = min((trip.departure for trip in situation.remaining), default=1.0) - 1
    return {
        at: list(_levels([stay.spell for stay in stored[at]], *room_at(situation, at), start))
        for at in situation.scenario.stations
    }


def _levels(stored: list[Spell], room: float, closed: list[Spell], start: float) -> Iterator[Level]:
    moves = [(time, step, metres, 0.0) for time, metres, step in comings_and_goings(stored, start)]
    if not moves:
        return
    moves += [(time, 0, 0.0, metres) for time, metres, _ in comings_and_goings(closed, start)]
    units, length, lost = 0, 0.0, 0.0
    for time, together in groupby(sorted([(start, 0, 0.0, 0.0), *moves]), key=itemgetter(0)):
        for _, more_units, more_length, more_lost in together:
            units, length, lost = units + more_units, length + more_length, lost + more_lost
        yield Level(time, units, abs(round(length, 6)), max(round(room - lost, 6), 0.0))
