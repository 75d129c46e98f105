"""The repeating timetable with the most trains."""

from turnback.capacity.cyclic.checker import violations
from turnback.capacity.cyclic.problem import CyclicProblem, Departure, Headway, Loading, TrainType, Twins

__all__ = ["CyclicProblem", "Departure", "Headway", "Loading", "TrainType", "Twins", "violations"]
