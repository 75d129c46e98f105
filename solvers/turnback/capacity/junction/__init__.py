"""The most trains through a junction, each with a route and a delay."""

from turnback.capacity.junction.checker import check
from turnback.capacity.junction.problem import Answer, FixedTrain, Occupation, Passage, Problem, Route, Train
from turnback.capacity.junction.solving import solve

__all__ = ["Answer", "FixedTrain", "Occupation", "Passage", "Problem", "Route", "Train", "check", "solve"]
