"""The repeating timetable with the most trains."""

from turnback.capacity.cyclic.checker import check
from turnback.capacity.cyclic.problem import (
    Answer,
    Departure,
    Headway,
    Loading,
    Price,
    Problem,
    TrainType,
    Twins,
)
from turnback.capacity.cyclic.solving import solve

__all__ = [
    "Answer",
    "Departure",
    "Headway",
    "Loading",
    "Price",
    "Problem",
    "TrainType",
    "Twins",
    "check",
    "solve",
]
