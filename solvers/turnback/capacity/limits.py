"""The range checks of the problems. A value that is None passes."""

from collections import Counter
from collections.abc import Iterable
from numbers import Integral

from turnback.railway import InputError

DAY = 86_400


def require_count(name: str, value: int | None, least: int, most: int) -> None:
    if value is not None and not (isinstance(value, Integral) and least <= value <= most):
        raise InputError(f"{name} must be a whole number from {least:,} to {most:,}, not {value!r}")


def require_seconds(
    name: str, value: float | None, least: float, most: float = DAY, *, whole: bool = False
) -> None:
    if value is not None and (not least <= value <= most or (whole and value % 1)):
        unit = "whole seconds" if whole else "seconds"
        raise InputError(f"{name} must be {unit} from {least:,.15g} to {most:,.15g}, not {value:,.15g}")


def require_distinct(kind: str, ids: Iterable[str]) -> None:
    for name, count in Counter(ids).items():
        if count > 1:
            raise InputError(f"{kind} {name!r} is given twice")


def require_number(name: str, value: float | None, least: float, most: float) -> None:
    if value is not None and not least <= value <= most:
        raise InputError(f"{name} must be from {least:,.15g} to {most:,.15g}, not {value:,.15g}")
