"""What holds for every answer: it has a budget, passes its checker, and says how much is proven."""

from collections.abc import Sequence
from enum import Enum

from turnback.mip import Deadline
from turnback.railway.errors import require_budget

BUDGET = 10.0


class Status(Enum):
    OPTIMAL = "optimal"
    """It is proven that no answer is better."""
    FEASIBLE = "feasible"
    """The answer keeps the rules, and a better one may exist."""
    NOT_FOUND = "not found"
    """The search ended with no answer, though one may exist."""
    IMPOSSIBLE = "impossible"
    """It is proven that nothing keeps the rules."""

    @property
    def is_found(self) -> bool:
        return self in (Status.OPTIMAL, Status.FEASIBLE)

    @property
    def is_proven(self) -> bool:
        return self in (Status.OPTIMAL, Status.IMPOSSIBLE)


def deadline_of(budget: float) -> Deadline:
    """`budget` is wall-clock seconds from now, model building included."""
    require_budget(budget)
    return Deadline(budget)


def require_no(faults: Sequence[str]) -> None:
    """A fault in a model's answer is a bug, and the answer must not be given."""
    if faults:
        raise RuntimeError(f"the checker refused an answer: {faults[0]}")
