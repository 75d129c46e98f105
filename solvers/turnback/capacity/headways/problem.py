"""One direction of a line with its trains, and the answer. Positions are metres from the entry."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from enum import Enum
from functools import cached_property
from itertools import pairwise

from turnback.capacity.answers import Status
from turnback.capacity.cyclic import Headway
from turnback.capacity.cyclic.problem import MOST_TYPES
from turnback.capacity.limits import DAY, require_count, require_distinct, require_number, require_seconds
from turnback.railway import InputError
from turnback.railway.errors import require_id

GRAVITY = 9.81
KMH = 1 / 3.6
LONGEST_LINE, MOST_POINTS = 500_000, 5000
LEAST_DECELERATION = 0.05


class Rule(Enum):
    EMERGENCY_STOP = "emergency stop"
    """If the first train makes an emergency stop, the second stops `emergency_gap_m` behind its tail."""
    FIRE = "fire"
    """If the first burns and stops at a fire station, one with passengers stops `fire_gap_m` behind."""
    BUFFER_BLOCKS = "buffer blocks"
    """`buffer_blocks` whole blocks stay empty behind the first train."""


@dataclass(frozen=True, slots=True)
class Speed:
    """The speed when the train's head is at `position_m`."""

    position_m: float
    speed_kmh: float


@dataclass(frozen=True, slots=True)
class Gradient:
    """From `position_m` to the next gradient, the line rises by `per_mille`. A fall is below zero."""

    position_m: float
    per_mille: float


@dataclass(frozen=True, slots=True)
class TrainType:
    """Between two `speeds` it accelerates evenly, and beyond them it keeps its speed.

    Its emergency brake acts `brake_delay` after the order, with `deceleration` in m/s² on the level.
    """

    id: str
    length_m: float
    speeds: Sequence[Speed]
    brake_delay: float
    deceleration: float
    _: KW_ONLY
    fire_risk: bool = False
    carries_passengers: bool = False

    def __post_init__(self) -> None:
        require_id("train type", self.id)
        owner = f"train type {self.id!r}"
        require_number(f"{owner}: length_m", self.length_m, 1, 10_000)
        require_seconds(f"{owner}: brake_delay", self.brake_delay, 0, 600)
        require_number(f"{owner}: deceleration", self.deceleration, LEAST_DECELERATION, 10)
        require_count(f"{owner}: the number of speeds", len(self.speeds), 1, MOST_POINTS)
        for place, each in enumerate(self.speeds):
            require_number(f"{owner}: speeds[{place}]: speed_kmh", each.speed_kmh, 1, 600)


@dataclass(frozen=True)
class Problem:
    """Blocks are all `block_length_m` long, or else begin at 0 and at each of `block_starts_m`.

    An incident is noticed after `detection_time`, and a driver's order to brake takes that long again.
    """

    length_m: float
    train_types: Sequence[TrainType]
    _: KW_ONLY
    block_length_m: float | None = None
    block_starts_m: Sequence[float] = ()
    gradients: Sequence[Gradient] = ()
    fire_stations_m: Sequence[float] = ()
    detection_time: float = 15.0
    emergency_gap_m: float = 500.0
    fire_gap_m: float = 4000.0
    buffer_blocks: int = 2

    def __post_init__(self) -> None:
        require_number("length_m", self.length_m, 100, LONGEST_LINE)
        require_seconds("detection_time", self.detection_time, 0, 600)
        require_number("emergency_gap_m", self.emergency_gap_m, 0, LONGEST_LINE)
        require_number("fire_gap_m", self.fire_gap_m, 0, LONGEST_LINE)
        require_count("buffer_blocks", self.buffer_blocks, 0, 100)
        if (self.block_length_m is None) == (len(self.block_starts_m) == 0):
            raise InputError("give either block_length_m or block_starts_m")
        require_number(
            "block_length_m", self.block_length_m, max(1, self.length_m / MOST_POINTS), LONGEST_LINE
        )
        self._check_positions("block_starts_m", self.block_starts_m)
        self._check_positions("fire_stations_m", self.fire_stations_m)
        self._check_positions("gradients", [each.position_m for each in self.gradients])
        for place, each in enumerate(self.gradients):
            require_number(f"gradients[{place}]: per_mille", each.per_mille, -150, 150)
        require_count("the number of train_types", len(self.train_types), 1, MOST_TYPES)
        require_distinct("train type", (kind.id for kind in self.train_types))
        for kind in self.train_types:
            self._check_type(f"train type {kind.id!r}", kind)

    @cached_property
    def types(self) -> dict[str, TrainType]:
        return {kind.id: kind for kind in self.train_types}

    @cached_property
    def blocks(self) -> tuple[float, ...]:
        """Where each begins."""
        if length := self.block_length_m:
            return tuple(number * length for number in range(math.ceil(self.length_m / length - 1e-9)))
        return (0.0, *(start for start in self.block_starts_m if 0 < start < self.length_m))

    def running_time(self, kind: TrainType) -> float:
        """From its head's entry to its head's exit."""
        first, last = kind.speeds[0], kind.speeds[-1]
        speeds = Speed(0, first.speed_kmh), *kind.speeds, Speed(self.length_m, last.speed_kmh)
        return sum(
            2 * (b.position_m - a.position_m) / (a.speed_kmh + b.speed_kmh) / KMH for a, b in pairwise(speeds)
        )

    def _check_positions(self, name: str, positions: Sequence[float]) -> None:
        require_count(f"{name}: the number of entries", len(positions), 0, MOST_POINTS)
        for place, position in enumerate(positions):
            require_number(f"{name}[{place}]: the position", position, 0, self.length_m)
            if place and position < positions[place - 1] + 0.01:
                raise InputError(
                    f"{name}[{place}]: {position:g} m must be beyond the {positions[place - 1]:g} m before it"
                )

    def _check_type(self, owner: str, kind: TrainType) -> None:
        self._check_positions(f"{owner}: speeds", [each.position_m for each in kind.speeds])
        for each in self.gradients:
            if kind.deceleration + GRAVITY * each.per_mille / 1000 < LEAST_DECELERATION:
                raise InputError(
                    f"{owner}: its deceleration cannot stop it on the fall at {each.position_m:g} m"
                )
        running, reaction = self.running_time(kind), self.detection_time + kind.brake_delay
        if running <= reaction:
            raise InputError(
                f"{owner} is through in {running:.0f}s, before detection_time and brake_delay have passed"
            )
        if running > DAY / 2:
            raise InputError(f"{owner} takes {running / 3600:.1f} hours at its speeds, and the limit is 12")


@dataclass(frozen=True, slots=True)
class Binding:
    """Why a headway is no shorter: `rule` binds `moment` after the first train's entry.

    That is the incident's moment for an emergency stop or a fire. The first train's head is then at
    `position_m`. The times are what each rule alone needs, unrounded: None if it asks for nothing.
    """

    first: str
    second: str
    rule: Rule
    position_m: float
    moment: float
    _: KW_ONLY
    emergency_stop_time: float | None = None
    fire_time: float | None = None
    buffer_blocks_time: float | None = None


@dataclass(frozen=True, slots=True)
class Answer:
    """`headways` are as `cyclic.Problem` takes them, in whole seconds. `bindings` are in the same order."""

    headways: Sequence[Headway]
    _: KW_ONLY
    status: Status = Status.FEASIBLE
    bindings: Sequence[Binding] = ()
