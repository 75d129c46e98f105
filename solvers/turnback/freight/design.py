"""A design: the trains, the blocks that they carry, and each demand's way through the blocks."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass
from enum import Enum

from turnback.capacity.answers import Status


@dataclass(frozen=True)
class Train:
    service_id: str
    departure: int

    def __str__(self) -> str:
        return f"{self.service_id}@{self.departure}"


@dataclass(frozen=True)
class Ride:
    train: Train
    from_yard_id: str
    to_yard_id: str


@dataclass(frozen=True)
class Block:
    """Cars that stay together. After a transfer it takes its next train the first time that it can."""

    id: str
    rides: Sequence[Ride]


@dataclass(frozen=True)
class Step:
    """Cars are sorted in the period `sorting`, counted like `due`, and leave when the block next does."""

    sorting: int
    block_id: str


@dataclass(frozen=True)
class Itinerary:
    demand_id: str
    cars: int
    steps: Sequence[Step]


@dataclass(frozen=True)
class Design:
    trains: Sequence[Train] = ()
    blocks: Sequence[Block] = ()
    itineraries: Sequence[Itinerary] = ()


@dataclass(frozen=True)
class Cost:
    """Of one cycle."""

    trains: float
    blocks: float
    hauling: float
    sorting: float
    time: float
    not_carried: float
    changes: float

    @property
    def total(self) -> float:
        return float(sum(astuple(self)))


class Cause(Enum):
    CLOSURE = "closure"
    NO_SERVICE = "no service"
    DUE_TOO_SOON = "due too soon"
    SORTING_FULL = "sorting full"
    TRACKS_FULL = "tracks full"
    LINE_FULL = "line full"
    TRAINS_FULL = "trains full"
    TOO_DEAR = "too dear"
    OUT_OF_TIME = "out of time"


@dataclass(frozen=True)
class Shortfall:
    """Cars that are not carried."""

    demand_id: str
    cars: int
    cause: Cause
    message: str


@dataclass(frozen=True)
class Answer:
    status: Status
    design: Design
    cost: Cost
    lower_bound: float
    """No design costs less, whatever its blocks."""
    shortfalls: Sequence[Shortfall]

    @property
    def gap(self) -> float:
        return 1 - self.lower_bound / self.cost.total if self.cost.total else 0.0
