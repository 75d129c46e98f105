"""Departure times and ticket prices together, for the most expected revenue."""

from turnback.capacity.prices.checker import check
from turnback.capacity.prices.problem import Answer, Customers, Departure, Method, Problem
from turnback.capacity.prices.solving import solve

__all__ = ["Answer", "Customers", "Departure", "Method", "Problem", "check", "solve"]
