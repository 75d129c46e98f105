"""The passengers who join a trip because they have lost their own."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from turnback.railway import Situation, Trip
from turnback.railway.traffic.passengers import losses, passengers_move


class Joining(NamedTuple):
    lost: Trip
    passengers: int


def joining(situation: Situation) -> Mapping[str, list[Joining]]:
    """By the id of the trip whose demand they raise, in a situation as it is run."""
    return situation.cached(_find)


def _find(situation: Situation) -> Mapping[str, list[Joining]]:
    found = defaultdict(list)
    moved = situation.is_as_run and passengers_move(situation)
    for loss in losses(situation, situation.uncovered) if moved else ():
        for trip_id, passengers, _ in loss.transfers:
            found[trip_id].append(Joining(loss.trip, passengers))
    return dict(found)
