"""The tables as objects for Python, and as record arrays for compiled code."""

from collections.abc import Sequence
from dataclasses import fields
from typing import Any, NamedTuple, TypeAlias, get_args, get_type_hints

import numpy as np
from numpy.typing import NDArray

from turnback.dispatch.engine.tables import Index, Tables

_ROWS: dict[str, Any] = {name: get_args(hint)[0] for name, hint in get_type_hints(Tables).items()}
_TYPES: dict[object, type] = {Index: np.int32, int: np.int64, float: np.float64, bool: np.bool_}


class Table(NamedTuple):
    """A column that is not given is 0, and a single number stands for all rows."""

    rows: int
    columns: dict[str, Sequence[float] | float]


Arrays: TypeAlias = dict[str, NDArray[np.void]]
"""By the table's name."""


def arrays_of(tables: dict[str, Table]) -> Arrays:
    return {name: _array(row, tables[name]) for name, row in _ROWS.items()}


def no_rows() -> Arrays:
    return arrays_of(dict.fromkeys(_ROWS, Table(0, {})))


def for_numba(arrays: Arrays) -> Tables:
    return Tables._make(arrays.values())


def for_python(arrays: Arrays) -> Tables:
    return Tables._make([_ROWS[name](*row) for row in array.tolist()] for name, array in arrays.items())


def _array(row: Any, table: Table) -> NDArray[np.void]:
    array = np.zeros(
        table.rows, np.dtype([(each.name, _TYPES[each.type]) for each in fields(row)], align=True)
    )
    for name, values in table.columns.items():
        array[name] = values
    return array
