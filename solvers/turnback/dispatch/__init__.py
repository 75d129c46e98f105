"""Orders, times and routes trains over shared resources. It knows nothing of units or timetables."""

from turnback.dispatch.checker import check, cost_of
from turnback.dispatch.engine.native import prepare
from turnback.dispatch.options import Options
from turnback.dispatch.problem import Answer, Delay, Event, NoAnswer, Operation, Problem, Use
from turnback.dispatch.solving import solve

__all__ = [
    "Answer",
    "Delay",
    "Event",
    "NoAnswer",
    "Operation",
    "Options",
    "Problem",
    "Use",
    "check",
    "cost_of",
    "prepare",
    "solve",
]
