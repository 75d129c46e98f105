"""Where a repeating timetable's slack does most against delay."""

from turnback.capacity.buffers.checker import check
from turnback.capacity.buffers.problem import Answer, Estimate, Problem, TradePoint
from turnback.capacity.buffers.solving import solve

__all__ = ["Answer", "Estimate", "Problem", "TradePoint", "check", "solve"]
