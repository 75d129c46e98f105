"""The most trains through a junction, each with a route and a delay."""

from turnback.capacity.junction.checker import check
from turnback.capacity.junction.problem import (
    FixedTrain,
    Junction,
    Occupation,
    Passage,
    Route,
    Saturation,
    Train,
)
from turnback.capacity.junction.saturation import saturate

__all__ = [
    "FixedTrain",
    "Junction",
    "Occupation",
    "Passage",
    "Route",
    "Saturation",
    "Train",
    "check",
    "saturate",
]
