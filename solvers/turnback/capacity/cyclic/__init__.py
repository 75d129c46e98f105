"""The repeating timetable with the most trains."""

from turnback.capacity.cyclic.checker import violations
from turnback.capacity.cyclic.prices import Price, price_rules
from turnback.capacity.cyclic.problem import (
    CyclicProblem,
    Departure,
    Headway,
    Loading,
    Timetable,
    TrainType,
    Twins,
)
from turnback.capacity.cyclic.search import fit_trains

__all__ = [
    "CyclicProblem",
    "Departure",
    "Headway",
    "Loading",
    "Price",
    "Timetable",
    "TrainType",
    "Twins",
    "fit_trains",
    "price_rules",
    "violations",
]
