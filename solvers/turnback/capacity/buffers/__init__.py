"""Where a repeating timetable's slack does most against delay."""

from turnback.capacity.buffers.placing import place_buffers, slack_of
from turnback.capacity.buffers.problem import LONGEST_DELAY, BufferProblem, Buffers, Estimate

__all__ = ["LONGEST_DELAY", "BufferProblem", "Buffers", "Estimate", "place_buffers", "slack_of"]
