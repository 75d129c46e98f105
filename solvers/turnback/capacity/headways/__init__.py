"""The least safe headway for each pair of train types."""

from turnback.capacity.headways.checker import check
from turnback.capacity.headways.problem import Answer, Binding, Gradient, Problem, Rule, Speed, TrainType
from turnback.capacity.headways.solving import solve

__all__ = ["Answer", "Binding", "Gradient", "Problem", "Rule", "Speed", "TrainType", "check", "solve"]
