"""Draws trains' own delays."""

import numpy as np

from turnback.capacity.buffers.problem import Problem, Sample
from turnback.mip.program import Floats

CHOOSING, JUDGING, REPEATING = range(3)
"""The random streams."""


def draw(problem: Problem, runs: int, *stream: int) -> Sample:
    """Each `stream` of a seed is independent of the others. The order of the table does not matter."""
    random = np.random.default_rng(np.random.SeedSequence(problem.seed, spawn_key=stream))
    sample: dict[str, Floats] = {}
    for name, count in sorted(problem.counts.items()):
        delays, seen = np.array(sorted(problem.delays.get(name, {0.0: 1}).items()), dtype=float).T
        sample[name] = delays[random.choice(len(seen), (problem.periods, count, runs), p=seen / seen.sum())]
    return sample


def own_delay(sample: Sample) -> Floats:
    """For each run."""
    return np.asarray(np.concatenate(list(sample.values()), axis=1).mean(axis=(0, 1)))
