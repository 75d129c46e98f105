"""Whether a buffered timetable is what it claims. It runs the trains itself, and knows no model."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from turnback.capacity import cyclic
from turnback.capacity.buffers.problem import Answer, Problem, Sample
from turnback.capacity.buffers.samples import CHOOSING, draw
from turnback.capacity.cyclic.checker import broken_rules

ROUNDING = 1e-4


def check(problem: Problem, answer: Answer) -> list[str]:
    """A sentence for each broken rule, and each false figure about the runs that chose the answer."""
    return [*broken_rules(problem.line, answer.departures), *_faults(problem, answer)]


def _faults(problem: Problem, answer: Answer) -> Iterator[str]:
    trains = sorted(answer.departures, key=lambda train: train.offset)
    order = tuple(train.train_type for train in trains)
    if Counter(order) != problem.counts:
        yield "the trains are not those of the given timetable"
        return
    if order != problem.order and not problem.free_order:
        yield "the order has changed"
    sample = draw(problem, problem.samples, CHOOSING)
    delay = mean_delay(problem.line, trains, sample)
    if abs(delay - answer.sample_delay) > ROUNDING:
        yield f"the delay on the sample is {delay:g}s, not {answer.sample_delay:g}s"
    if delay > mean_delay(problem.line, problem.trains, sample) + ROUNDING:
        yield "the given timetable has less delay on the sample"
    if max(answer.sample_bound, answer.any_order_sample_bound or 0) > delay + ROUNDING:
        yield "a bound is above the delay on the sample"


def mean_delay(line: cyclic.Problem, trains: Sequence[cyclic.Departure], sample: Sample) -> float:
    """Each train leaves in its turn, once it is ready and the headways and its loading limit allow."""
    periods, _, runs = sample[trains[0].train_type].shape
    ready = {name: iter(delays.reshape(-1, runs)) for name, delays in sample.items()}
    names = [train.train_type for train in trains] * periods
    due = [train.offset + lap * line.period for lap in range(periods) for train in trains]
    left = np.zeros((len(names), runs))
    for turn, name in enumerate(names):
        # A train further back than a period has run again since.
        since = max(0, turn - len(trains))
        headways = np.array([line.headway[earlier, name] for earlier in names[since:turn]])
        clear = (left[since:turn] + headways[:, None]).max(axis=0, initial=0.0)
        left[turn] = np.maximum(due[turn] + next(ready[name]), clear)
        alike = [earlier for earlier in range(turn) if names[earlier] == name]
        if (loading := line.types[name].loading) and len(alike) >= loading.at_most:
            left[turn] = np.maximum(left[turn], left[alike[-loading.at_most]] + loading.within)
    return float(left.mean() - np.mean(due))
