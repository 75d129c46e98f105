"""Chooses the timetable on one sample, and judges it on others."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from turnback.capacity import cyclic
from turnback.capacity.answers import BUDGET, Status, deadline_of, require_no
from turnback.capacity.buffers.checker import check
from turnback.capacity.buffers.ordering import best_order
from turnback.capacity.buffers.problem import Answer, Problem, Sample, TradePoint, slack_of
from turnback.capacity.buffers.running import run
from turnback.capacity.buffers.samples import CHOOSING, JUDGING, REPEATING, draw, own_delay
from turnback.capacity.buffers.timing import TOLERANCE, Timing, best_timing
from turnback.capacity.cyclic import Departure
from turnback.capacity.estimates import estimate
from turnback.mip import Deadline
from turnback.mip.program import Floats

BATCH, BATCHES = 1000, 20
REPEATS = 10


def solve(problem: Problem, *, budget: float = BUDGET) -> Answer:
    """The same trains with the least delay found. With any budget, the answer keeps the line's rules."""
    deadline = deadline_of(budget)
    first = deadline.within(budget / 2) if problem.trade else deadline
    answer = _buffered(problem, first.within(0.8 * first.left))
    answer = replace(answer, expected_gap=_expected_gap(problem, answer.departures, first))
    return replace(answer, trade=tuple(_trade(problem, answer.departures, deadline)))


def _buffered(problem: Problem, deadline: Deadline) -> Answer:
    line, sample = problem.line, draw(problem, problem.samples, CHOOSING)
    search, any_order = deadline.within(0.85 * deadline.left), None
    best = Timing(problem.trains, float(_delays(line, problem.trains, sample).mean()))
    best = best.or_else(best_timing(line, problem.order, sample, search))
    if problem.free_order:
        best, any_order = best_order(problem, sample, best, search)
    delay, unbuffered, own = _fresh(problem, best.departures, deadline)
    bound = min(best.bound, best.delay)
    is_least = best.delay - (bound if any_order is None else any_order) <= 2 * TOLERANCE
    answer = Answer(
        _anchored(problem, best.departures),
        status=Status.OPTIMAL if is_least else Status.FEASIBLE,
        slack=slack_of(line, best.departures),
        fresh_samples=len(delay),
        delay=estimate(delay),
        unbuffered_delay=estimate(unbuffered),
        gain=estimate(unbuffered - delay),
        own_delay=estimate(own),
        sample_delay=best.delay,
        sample_bound=bound,
        any_order_sample_bound=any_order,
    )
    require_no(check(problem, answer))
    return answer


def _delays(line: cyclic.Problem, trains: Sequence[Departure], sample: Sample) -> Floats:
    """For each run."""
    order, offsets = [train.train_type for train in trains], np.array([[train.offset for train in trains]])
    # Rounded, so that a timetable without delay does not show a trace of one.
    return np.asarray(run(line, order, offsets, sample).mean(axis=(0, 1)).round(8))


def _fresh(problem: Problem, trains: Sequence[Departure], deadline: Deadline) -> Floats:
    """For each fresh run: the delay of these trains, that of the given ones, and the trains' own."""
    batches: list[list[Floats]] = []
    while not batches or (len(batches) < BATCHES and not deadline.passed):
        sample = draw(problem, BATCH, JUDGING, len(batches))
        delays = [_delays(problem.line, timetable, sample) for timetable in (trains, problem.trains)]
        batches.append([*delays, own_delay(sample)])
    return np.concatenate(batches, axis=1)


def _expected_gap(problem: Problem, trains: Sequence[Departure], deadline: Deadline) -> float | None:
    """On average a sample's optimum is at most the true one, so gaps on new samples err on the high side.

    A repeat that is cut short has a weaker bound, which only widens the figure.
    """
    order, gaps = tuple(train.train_type for train in trains), list[float]()
    for repeat in range(REPEATS):
        if deadline.passed:
            return None
        sample = draw(problem, problem.samples, REPEATING, repeat)
        share = deadline.within(deadline.left / (REPEATS - repeat + 1))
        bound = best_timing(problem.line, order, sample, share).bound
        gaps.append(max(0.0, float(_delays(problem.line, trains, sample).mean()) - bound))
    return estimate(np.array(gaps), 0.95).high


def _trade(problem: Problem, trains: Sequence[Departure], deadline: Deadline) -> Iterator[TradePoint]:
    """It ends where no train of the type can go without breaking a rule, or with the budget."""
    name = problem.trade or ""
    for count in reversed(range(problem.counts[name])):
        share = deadline.within(deadline.left / (count + 1))
        if len(trains) == 1 or deadline.passed or not (fewer := _one_fewer(problem, trains, name, share)):
            return
        answer = _buffered(fewer, share)
        yield TradePoint(
            answer.departures,
            slack=answer.slack,
            fresh_samples=answer.fresh_samples,
            delay=answer.delay,
            own_delay=answer.own_delay,
        )
        problem, trains = fewer, answer.departures


def _one_fewer(
    problem: Problem, trains: Sequence[Departure], name: str, deadline: Deadline
) -> Problem | None:
    """The problem without the train of this type whose place the others use best."""
    count, order = problem.counts[name] - 1, tuple(train.train_type for train in trains)
    kinds = tuple(
        replace(kind, count=count) if kind.id == name else kind for kind in problem.line.train_types
    )
    line, best = replace(problem.line, train_types=kinds), Timing()
    sample = draw(problem, problem.samples, CHOOSING)
    sample = {**sample, name: sample[name][:, :count]}
    search = deadline.within(deadline.left / 3)
    for shorter in dict.fromkeys(
        order[:at] + order[at + 1 :] for at, each in enumerate(order) if each == name
    ):
        best = best.or_else(best_timing(line, shorter, sample, search, best.delay))
    return replace(problem, line=line, timetable=best.departures, trade=None) if best.departures else None


def _anchored(problem: Problem, trains: Sequence[Departure]) -> tuple[Departure, ...]:
    """The first train leaves when the given timetable's does, unless the last would then miss the period."""
    room = problem.line.period - problem.line.step - trains[-1].offset
    shift = min(problem.trains[0].offset - trains[0].offset, room)
    return tuple(replace(train, offset=round(train.offset + shift, 6)) for train in trains)
