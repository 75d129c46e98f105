"""When shuttles or replacement buses should leave, and how full, so that passengers wait least."""

from turnback.capacity.shuttles.checker import check, waits
from turnback.capacity.shuttles.planning import plan_shuttles
from turnback.capacity.shuttles.problem import Answer, Arrival, Departure, Objective, Problem

__all__ = ["Answer", "Arrival", "Departure", "Objective", "Problem", "check", "plan_shuttles", "waits"]
