"""What a study found, in a form that a terminal, a spreadsheet and a page can all show."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple, TypeAlias
from zoneinfo import ZoneInfo

from turnback.railway import Scenario
from turnback.study.cases import Failure, Result

Row: TypeAlias = dict[str, Any]
"""By field: text, a number, a `datetime`, a `Cost`, `Measures` or None."""


class Column(NamedTuple):
    """`field` may lead into a cost or measures, as in `cost.total`."""

    heading: str
    field: str

    def of(self, row: Row) -> Any:
        name, _, part = self.field.partition(".")
        return getattr(row[name], part) if part and row[name] else row[name]


@dataclass(frozen=True)
class Bars:
    """With `intervals`, each bar has a whisker from one figure to the other."""

    title: str
    axis: str
    values: Sequence[tuple[str, float]]
    intervals: Sequence[tuple[float, float]] | None = None


@dataclass(frozen=True)
class Grid:
    """`values` go by row and column. One that is missing is left blank."""

    title: str
    axis: str
    values: Mapping[tuple[str, str], float]
    columns: Sequence[str]


@dataclass(frozen=True)
class Findings:
    """`notes` say how to read the rows. `failed` has each case that gave no outcome, with why."""

    title: str
    notes: Sequence[str]
    columns: Sequence[Column]
    rows: Sequence[Row]
    plots: Sequence[Bars | Grid]
    failed: Sequence[tuple[str, str]]


def result_fields(result: Result) -> Row:
    if isinstance(result, Failure):
        return dict.fromkeys(("cost", "lower_bound", "measures", "seconds")) | {"error": result.error}
    return {
        "cost": result.cost,
        "lower_bound": result.lower_bound,
        "measures": result.measures,
        "seconds": round(result.seconds, 3),
        "error": None,
    }


def local_time(scenario: Scenario) -> Callable[[float], datetime]:
    zone = ZoneInfo(scenario.time_zone)
    return lambda instant: datetime.fromtimestamp(instant, zone)


def in_words(value: object) -> str:
    """A cell as people read it."""
    if isinstance(value, datetime):
        return f"{value:%a %H:%M}"
    if isinstance(value, float):
        return f"{round(value):,}" if abs(value) >= 100 else f"{round(value, 1) + 0.0:g}"
    return "" if value is None else f"{value:,}" if isinstance(value, int) else str(value)
