"""How to search."""

from dataclasses import dataclass
from enum import Enum

from turnback.capacity.limits import require_count


class Part(Enum):
    SLOPE_SCALING = "slope scaling"
    PERTURBATION = "perturbation"
    ANNEALING = "annealing"
    ELLIPSOIDS = "ellipsoidal search"
    WHOLE_MODEL = "whole model"


@dataclass(frozen=True, kw_only=True)
class Options:
    seed: int = 0
    threads: int = 2
    rounds: int | None = None
    """Each thread stops after so many, if the budget has not ended by then."""
    without: frozenset[Part] = frozenset()
    """To measure what a part of the method adds."""

    def __post_init__(self) -> None:
        require_count("seed", self.seed, 0, 2**32)
        require_count("threads", self.threads, 1, 8)
        require_count("rounds", self.rounds, 0, 10**9)
