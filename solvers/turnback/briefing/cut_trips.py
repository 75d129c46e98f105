"""The trips that a blockage or a stranded unit has cut back, cut apart, or taken away."""

from collections import defaultdict
from dataclasses import dataclass

from turnback.briefing.traffic.reports import LineReports
from turnback.railway import Situation, Trip
from turnback.railway.model.timetable import running_order


@dataclass(frozen=True, slots=True)
class CutTrip:
    """`whole` is the trip as it would have run, and `parts` what is left of it, in order."""

    whole: Trip
    parts: tuple[Trip, ...]
    event_ids: tuple[str, ...]

    @property
    def ends(self) -> float:
        return max(trip.arrival for trip in (self.whole, *self.parts))


def cut_trips(situation: Situation) -> tuple[CutTrip, ...]:
    """Of a situation as it is run, by departure, with those of the past and the paths for empty runs."""
    return situation.cached(_find)


def _find(situation: Situation) -> tuple[CutTrip, ...]:
    cuts, reports, parts = situation.day.cuts, LineReports(situation), defaultdict(list)
    for part_id, whole_id in situation.day.unheld.whole_of.items():
        if part := situation.trips.get(part_id):
            parts[whole_id].append(part)
    wholes = filter(None, map(situation.reports.trips.get, {**cuts.misses, **cuts.breaks}))
    found = (CutTrip(whole, tuple(parts[whole.id]), reports.that_cut(whole)) for whole in wholes)
    return tuple(sorted(found, key=lambda cut: running_order(cut.whole)))
