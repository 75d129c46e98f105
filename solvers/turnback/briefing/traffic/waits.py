"""The waits that are really made: those of trains that have units, at calls that they leave."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from operator import attrgetter

from turnback.railway import Plan, Situation, Trip, as_run
from turnback.railway.model.waits import WaitCause


@dataclass(frozen=True, slots=True)
class TrainWait:
    """All that a trip, or a part, waits at the call with this `place`. `cause` is what keeps it longest."""

    trip: Trip
    place: int
    station_id: str
    cause: WaitCause
    since: float
    until: float


def train_waits(situation: Situation, plan: Plan) -> list[TrainWait]:
    """Those that are not over, in the order in which they begin."""
    situation = as_run(situation, plan)
    made = (wait for wait in _all(situation) if wait.trip.id in plan and wait.until > situation.now)
    return sorted(made, key=lambda wait: (wait.since, wait.until, wait.trip.id))


def _all(situation: Situation) -> Iterator[TrainWait]:
    for trip_id, placed in situation.day.unheld.waits.of.items():
        if trip := situation.trips.get(trip_id):
            for place, together in groupby(placed, key=attrgetter("place")):
                waits = [each.wait for each in together]
                last, since = max(waits, key=attrgetter("until")), min(wait.since for wait in waits)
                yield TrainWait(trip, place, last.station_id, last.cause, since, last.until)
