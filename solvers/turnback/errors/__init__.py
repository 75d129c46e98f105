"""The one error for bad input, and the check of a budget."""

LONGEST_BUDGET = 3600.0


class InputError(ValueError):
    """Input that makes no sense. The message names the object, the field and the cause."""


def require_budget(budget: float) -> None:
    if not 0 < budget <= LONGEST_BUDGET:
        raise InputError(f"budget must be above 0 and at most {LONGEST_BUDGET:g} seconds, not {budget:g}")
