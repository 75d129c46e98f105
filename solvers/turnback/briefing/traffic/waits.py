"""The waits that are really made: those of trains that have units, at calls that they leave."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from operator import attrgetter

from turnback.railway import Plan, Situation, Trip, as_run, words
from turnback.railway.events.blockages import Barrier, blocked_sections
from turnback.railway.model.waits import PATH_CAUSES, Wait, WaitCause


@dataclass(frozen=True, slots=True)
class TrainWait:
    """All that a trip, or a part, waits at the call with this `place`. `cause` is what keeps it longest.

    If it waits `beyond` that call, `station_id` is one that it passes, or the one that it `is_outside`.
    """

    trip: Trip
    place: int
    station_id: str
    cause: WaitCause
    since: float
    until: float
    goes_on: bool
    """It has stopped already, and now has a clear line or working units."""
    beyond: bool = False
    is_outside: bool = False
    for_trip_id: str | None = None

    def where(self, situation: Situation) -> str:
        return f"{'outside' if self.is_outside else 'at'} {words.station(situation, self.station_id)}"


def train_waits(situation: Situation, plan: Plan) -> list[TrainWait]:
    """Those that are not over, in the order in which they begin, with those of trains that go on just now."""
    situation = as_run(situation, plan)
    current = (
        w for w in all_waits(situation) if w.until > situation.now or (w.goes_on and w.until == situation.now)
    )
    made = (wait for wait in current if wait.trip.id in plan)
    return sorted(made, key=lambda wait: (wait.since, wait.until, wait.trip.id))


def all_waits(situation: Situation) -> Iterator[TrainWait]:
    """In a situation that is as run: past ones too, and those of trips with no units."""
    for trip_id, placed in situation.day.unheld.waits.of.items():
        if trip := situation.trips.get(trip_id):
            for (place, _), together in groupby(placed, key=lambda each: (each.place, each.wait.spot)):
                yield _together(situation, trip, place, [each.wait for each in together])


def _together(situation: Situation, trip: Trip, place: int, waits: list[Wait]) -> TrainWait:
    """A wait for a path comes on top of any other, and so need not be the longest for being the last."""
    last, since = max(waits, key=attrgetter("until")), min(wait.since for wait in waits)
    main = max(waits, key=attrgetter("seconds")) if last.is_for_path else last
    goes_on = since < situation.now <= last.until and _may_go_on(situation, trip, place, last.cause)
    station_id, beyond = last.ahead_id or last.station_id, last.ahead_id is not None
    return TrainWait(
        trip,
        place,
        station_id,
        main.cause,
        since,
        last.until,
        goes_on,
        beyond,
        last.is_outside,
        main.for_trip_id,
    )


def _may_go_on(situation: Situation, trip: Trip, place: int, cause: WaitCause) -> bool:
    if cause in (WaitCause.OWN_TRAIN, WaitCause.TRAIN_AHEAD) or cause in PATH_CAUSES:
        return False
    ahead = situation.scenario.tracks.route(trip).steps_of_hops[place]
    whole_id = situation.day.unheld.whole_of.get(trip.id, trip.id)
    return not any(
        each.start < trip.arrival
        and each.end > situation.now
        and each.exempt_trip_id != whole_id
        and not each.steps.isdisjoint(ahead)
        for each in situation.cached(_barriers)
    )


def _barriers(situation: Situation) -> list[Barrier]:
    blocked = blocked_sections(situation.scenario, situation.windows)
    return [*blocked, *(each.barrier for each in situation.obstructions)]
