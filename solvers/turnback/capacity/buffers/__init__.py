"""Where a repeating timetable's slack does most against delay."""

from turnback.capacity.buffers.checker import check
from turnback.capacity.buffers.problem import Answer, Problem, TradePoint
from turnback.capacity.buffers.solving import solve
from turnback.capacity.estimates import Estimate

__all__ = ["Answer", "Estimate", "Problem", "TradePoint", "check", "solve"]
