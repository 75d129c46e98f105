"""The checks that raise the one error for bad input."""

import math
from collections.abc import Mapping
from difflib import get_close_matches

from turnback.errors import LONGEST_BUDGET as LONGEST_BUDGET
from turnback.errors import InputError as InputError
from turnback.errors import require_budget as require_budget


def require_id(kind: str, value: str) -> None:
    if not value:
        raise InputError(f"a {kind} has no id")


def require_known(owner: str, name: str, value: str | None, known: Mapping[str, object]) -> None:
    if value is None or value in known:
        return
    if not value:
        raise InputError(f"{owner}: {name} is missing")
    raise InputError(f"{owner}: {name} {value!r} is unknown{suggestion(value, known)}")


def suggestion(mistyped: str, known: Mapping[str, object]) -> str:
    """An ending for a message, such as "; did you mean 'SA-8101'?". Empty if nothing is close."""
    spelt = {name.casefold(): name for name in known}
    close = get_close_matches(mistyped[:200].casefold(), spelt, n=3, cutoff=0.7)
    return f"; did you mean {' or '.join(repr(spelt[name]) for name in close)}?" if close else ""


def require_finite(owner: str, **fields: float | None) -> None:
    for name, value in fields.items():
        if value is not None and not math.isfinite(value):
            raise InputError(f"{owner}: {name} must be a finite number, not {value}")


# Far above any real amount, and low enough that no cost overflows.
LARGEST_AMOUNT = 1e9


def require_spans(owner: str, **fields: float | None) -> None:
    """Each field is absent, or at most `LARGEST_AMOUNT` seconds either way."""
    for name, value in fields.items():
        if value is not None and not abs(value) <= LARGEST_AMOUNT:
            raise InputError(f"{owner}: {name} must be within {LARGEST_AMOUNT:g} seconds, not {value:g}")


def require_amounts(owner: str, **fields: float | None) -> None:
    """Each field is absent, or a number from 0 to `LARGEST_AMOUNT`."""
    for name, value in fields.items():
        if value is not None and not 0 <= value <= LARGEST_AMOUNT:
            raise InputError(f"{owner}: {name} must be a number from 0 to {LARGEST_AMOUNT:g}, not {value:g}")
