"""What a plan does about a stranded unit that stands in the way."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TypeAlias

from turnback.railway.model.timetable import Trip, TripKind


@dataclass(frozen=True, slots=True)
class RescueRun:
    """A run without passengers that has just these units, front to rear."""

    trip_id: str
    origin_id: str
    destination_id: str
    departure: float
    arrival: float
    distance_km: float
    unit_ids: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Rescue:
    """The last of its `runs` hauls the unit away from the station. One before it brings the unit that hauls.

    With no runs, the unit stays where it is, and trains turn short of it.
    """

    unit_id: str
    station_id: str
    runs: tuple[RescueRun, ...] = ()

    def put_off(self, seconds: float) -> "Rescue":
        runs = (replace(r, departure=r.departure + seconds, arrival=r.arrival + seconds) for r in self.runs)
        return replace(self, runs=tuple(runs))

    def trips(self) -> Iterator[Trip]:
        for run, following in zip(self.runs, [*self.runs[1:], None], strict=False):
            yield Trip(
                run.trip_id,
                run.origin_id,
                run.destination_id,
                run.departure,
                run.arrival,
                run.distance_km,
                max_units=len(run.unit_ids),
                next_trip_id=following.trip_id if following else None,
                kind=TripKind.EMPTY,
            )


Rescues: TypeAlias = Mapping[str, Rescue]
"""By the stranded unit's id."""
