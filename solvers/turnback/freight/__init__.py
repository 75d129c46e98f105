"""A freight railway's repeating schedule: its trains, its blocks and each demand's way through them."""

from turnback.freight.checker import check, cost_of
from turnback.freight.design import (
    Answer,
    Block,
    Cause,
    Cost,
    Design,
    Itinerary,
    Ride,
    Shortfall,
    Step,
    Train,
)
from turnback.freight.differences import Changes, changes
from turnback.freight.engine.jobs import prepare
from turnback.freight.options import Options, Part
from turnback.freight.problem import Demand, Line, Problem, Service, Yard
from turnback.freight.solving import solve

__all__ = [
    "Answer",
    "Block",
    "Cause",
    "Changes",
    "Cost",
    "Demand",
    "Design",
    "Itinerary",
    "Line",
    "Options",
    "Part",
    "Problem",
    "Ride",
    "Service",
    "Shortfall",
    "Step",
    "Train",
    "Yard",
    "changes",
    "check",
    "cost_of",
    "prepare",
    "solve",
]
