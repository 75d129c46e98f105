"""Which of a plan's waits for paths can be made, and when each then begins."""

from collections.abc import Iterator
from dataclasses import replace

from turnback.railway.events.cuts import place_path_waits
from turnback.railway.events.situation import Situation
from turnback.railway.events.waiting import Placed, PlacedWaits
from turnback.railway.model.timetable import held_until
from turnback.railway.model.waits import Wait, Waits, by_trip
from turnback.railway.paths.trains import path_of, put_off


def with_path_waits(situation: Situation, others: Waits, stated: Waits) -> Waits:
    """In a situation that is run with the `others`. A train cannot wait where it has been, or never comes."""
    unheld = replace(situation.day.unheld, waits=PlacedWaits())
    place_path_waits(situation.scenario, situation.reports, situation.day.cuts, unheld, stated)
    waits = {(wait.key, wait.spot): wait for its in others.values() for wait in its}
    for trip_id, placed in unheld.waits.of.items():
        own = (
            p for p in situation.day.unheld.waits.of.get(trip_id, ()) if (p.wait.key, p.wait.spot) in waits
        )
        waits |= {(wait.key, wait.spot): wait for wait in _begun(situation, trip_id, [*own, *placed])}
    return by_trip(waits.values())


def _begun(situation: Situation, trip_id: str, placed: list[Placed]) -> Iterator[Wait]:
    """Each with the time at which its train would else go on. One that stands already keeps its own.

    A wait for a path that would be over by then is left out.
    """
    settled_hold = situation.previous.holds.get(trip_id) if situation.day.has_left(trip_id) else None
    path = path_of(situation, held_until(situation.trips[trip_id], settled_hold))
    way, times = path.way, [*path.times]
    standing = {w.spot: w.since for w in reversed(situation.day.waits.get(path.whole_id, ()))}
    moments = ((way.moment(p.place, p.wait.ahead_id, p.wait.is_outside), p.wait) for p in placed)
    for moment, wait in sorted(((m, w) for m, w in moments if m), key=lambda each: (each[0], each[1].until)):
        is_later = moment > 1 and times[moment - 1] > path.times[moment - 1]
        comes = times[moment - 1] + way.offsets[moment] - way.offsets[moment - 1]
        if not wait.is_for_path:
            yield replace(wait, since=min(max(wait.since, comes), wait.until)) if is_later else wait
        elif situation.now <= path.times[moment] and times[moment] < wait.until:
            is_standing = times[moment] == situation.now and wait.spot in standing
            yield replace(wait, since=standing[wait.spot] if is_standing else times[moment])
            put_off(way, times, moment, wait.until)
