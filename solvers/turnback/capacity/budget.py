"""The time that an answer may take."""

from turnback.mip import Deadline
from turnback.railway.errors import require_budget


def deadline_of(budget: float) -> Deadline:
    """`budget` is wall-clock seconds from now, model building included."""
    require_budget(budget)
    return Deadline(budget)
