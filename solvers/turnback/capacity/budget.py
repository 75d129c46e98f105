"""The time that an answer may take."""

from turnback.mip import Deadline
from turnback.railway import InputError

LONGEST_BUDGET = 3600.0


def deadline_of(budget: float) -> Deadline:
    """`budget` is wall-clock seconds from now, model building included."""
    if not 0 < budget <= LONGEST_BUDGET:
        raise InputError(f"budget must be above 0 and at most {LONGEST_BUDGET:g} seconds, not {budget:g}")
    return Deadline(budget)
