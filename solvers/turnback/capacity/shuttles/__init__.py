"""When shuttles or replacement buses should leave, and how full, so that passengers wait least."""

from turnback.capacity.shuttles.checker import check
from turnback.capacity.shuttles.problem import Answer, Arrival, Departure, Objective, Problem
from turnback.capacity.shuttles.solving import solve

__all__ = ["Answer", "Arrival", "Departure", "Objective", "Problem", "check", "solve"]
