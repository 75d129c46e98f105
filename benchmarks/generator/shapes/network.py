"""The description of a made-up railway of a real shape, from which its day is worked out."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from benchmarks.generator.timetable import Leg
from turnback.railway import Policy, Station, UnitType


@dataclass(frozen=True)
class Service:
    """Trains from `origin` to `destination` and back, about every `headway` minutes outside the peaks.

    `load` is the seats wanted at midday. The planner gives it one of its `families`, each of types that
    couple. A `peak_only` service runs to its destination in the morning and back in the afternoon.
    """

    line: str
    origin: str
    destination: str
    headway: float
    load: float
    families: tuple[tuple[UnitType, ...], ...]
    peak_only: bool = False


class Place(NamedTuple):
    """A station where trips end. Through trains stop for `dwell` minutes.

    An arrival is linked to a departure that leaves within `longest_turn` minutes. Others are stored.
    """

    station: Station
    dwell: int = 2
    longest_turn: int = 50


class EmptyLeg(NamedTuple):
    """The way between a yard and a station or another yard."""

    yard: str
    place: str
    minutes: int


@dataclass(frozen=True)
class Network:
    """The tracks are a tree: `legs` has the leg towards the centre from each other place.

    Peaks raise demand to the power of `peakiness`, and multiply headways by `peak_headway`.
    Trains set out from `first_hour` until `last_hour`.
    """

    places: Mapping[str, Place]
    legs: Mapping[str, Leg]
    services: tuple[Service, ...]
    max_units: int
    max_length_m: float
    policy: Policy = field(default_factory=Policy)
    first_hour: float = 5.0
    last_hour: float = 23.5
    peakiness: float = 1.0
    peak_headway: float = 0.6
    empty_legs: tuple[EmptyLeg, ...] = ()
    limited_sidings: bool = False
    km_limits: int = 0

    @property
    def unit_types(self) -> list[UnitType]:
        return list(
            dict.fromkeys(k for service in self.services for kinds in service.families for k in kinds)
        )

    @property
    def yards(self) -> list[str]:
        return list(dict.fromkeys(leg.yard for leg in self.empty_legs))

    def way(self, origin: str, destination: str) -> list[Leg]:
        inward, outward = self.to_centre(origin), self.to_centre(destination)
        return [
            *(leg for leg in inward if leg not in outward),
            *(leg.back() for leg in reversed(outward) if leg not in inward),
        ]

    def to_centre(self, place: str) -> list[Leg]:
        leg = self.legs.get(place)
        return [leg, *self.to_centre(leg.destination)] if leg else []
