"""Expectations from samples."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from turnback.mip.program import Floats


@dataclass(frozen=True, slots=True)
class Estimate:
    """An expectation, from runs that played no part in choosing the timetable, with its 95 % interval."""

    mean: float
    low: float
    high: float


def estimate(values: Floats, quantile: float = 0.975) -> Estimate:
    """Student's quantile is from `scipy.special`, since `scipy.stats` takes about a second to import."""
    mean = float(values.mean())
    margin = float(stdtrit(len(values) - 1, quantile) * values.std(ddof=1) / np.sqrt(len(values)))
    return Estimate(mean, mean - margin, mean + margin)
