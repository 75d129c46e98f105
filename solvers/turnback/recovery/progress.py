"""What a solve reports as it goes."""

from dataclasses import dataclass
from enum import Enum

from turnback.railway import Plan


class Stage(Enum):
    REPAIR = "repair"
    BOUND = "bound"
    POSITION = "position"
    SEQUENCE = "sequence"
    ROUTING = "routing"
    IMPROVEMENT = "improvement"


class StopReason(Enum):
    OPTIMAL = "optimal"
    """The cost has met the proven bound."""
    BUDGET = "budget"
    EXHAUSTED = "exhausted"
    """Nothing is left to try within the options, yet the plan is not proven optimal."""
    CANCELLED = "cancelled"


@dataclass(frozen=True, slots=True)
class StageReport:
    """Seconds summed over a stage's runs, on all threads.

    `gap` is the relative gap (0.01 is 1 %) that the stage's latest model left open, or None if it
    has none. It speaks of that model alone; only `lower_bound` speaks of all plans.
    """

    stage: Stage
    seconds: float
    runs: int
    gap: float | None = None


@dataclass(frozen=True, slots=True)
class Progress:
    """The best plan so far, which has passed the checker. `stop_reason` is set on the last report only.

    `alternatives` are other valid plans, each of another kind, the most attractive first.
    """

    plan: Plan
    cost: float
    lower_bound: float
    stages: tuple[StageReport, ...]
    stop_reason: StopReason | None = None
    alternatives: tuple[Plan, ...] = ()


def is_proven(cost: float, lower_bound: float) -> bool:
    """Whether a bound leaves no room for a cheaper plan, to the precision of the solvers."""
    return cost - lower_bound <= 1e-6 * cost + 1e-4


def least_gain(cost: float) -> float:
    """What a plan must save to count as cheaper: less than `is_proven` allows, more than rounding."""
    return 5e-7 * cost + 5e-5
