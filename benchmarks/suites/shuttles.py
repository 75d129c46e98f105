"""Shuttles on made-up days of the sizes and fleets of Daudet's section 7.7, beside the thesis's figures.

There are 2,016 trucks in a day, 32 to a shuttle, 37.5 s to load each, and 34 minutes to return. Waits cannot
be compared with the thesis's, and its times are from a laptop of 2014. Where it has two runs, they are on its
coarse and fine grids. Its model is the flow, which must reach in 10 s a gap no wider than the thesis's widest
for the problem: 0.0, 19.4 and 22.9 %. The average wait stops sooner, on the finest grid that its size limit
allows. The last three rows have no target, as the thesis found two returning shuttles too slow to run.
"""

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from benchmarks.page import Row, seconds, table
from benchmarks.suites.options import MissedTargetsError, Options, say
from turnback.capacity.shuttles import Answer, Arrival, Objective, Problem, solve

LONGEST, BUDGET = 10.0, 9.0
TRUCKS, CAPACITY, LOADING, AWAY = 2016, 32, 37.5, 34 * 60.0
# By peaks and fleet, the gap in per cent and the CPU seconds of each run in Tables 7.1, 7.2 and 7.3.
Runs = dict[tuple[int, int], list[tuple[float, int]]]
TABLE_1: Runs = {(peaks, fleet): [(0.0, 0)] for peaks in (1, 2) for fleet in (100, 150, 200, 250)}
TABLE_2: Runs = {
    (1, 100): [(10.0, 34), (2.5, 1930)],
    (1, 200): [(19.4, 70), (5.0, 4035)],
    (2, 100): [(9.9, 38), (2.5, 2387)],
    (2, 200): [(19.2, 76), (5.0, 4463)],
}
TABLE_3: Runs = {(1, 1): [(21.3, 104), (12.5, 1654)], (2, 1): [(22.9, 106), (15.4, 1848)]}


def day(peaks: int, trucks: int) -> tuple[Arrival, ...]:
    """Hour by hour: a steady flow, with a peak at 08:00 and perhaps another at 18:00."""
    hours = np.arange(24) + 0.5
    rates = 1 + 1.2 * np.exp(-(((hours[:, None] - (8, 18)[:peaks]) / 2.5) ** 2)).sum(axis=1)
    counts = np.diff(np.round(rates.cumsum() / rates.sum() * trucks), prepend=0)
    return tuple(
        Arrival(3600.0 * hour, int(count), until=3600.0 * (hour + 1)) for hour, count in enumerate(counts)
    )


def run(options: Options) -> str:
    rows, missed = list[Row](), list[str]()
    for name, peaks, problem, runs, widest in _cases():
        say(label := f"{name}, {peaks} peaks, {problem.shuttles} shuttles")
        answer, took = _timed(replace(problem, divisible=True), options)
        # The thesis gives its gaps to one decimal.
        if round(100 * answer.gap, 1) > widest or took > LONGEST:
            missed.append(f"{label}: {answer.gap:.2%} in {seconds(took)}, not {widest} % in {LONGEST:g} s")
        rows.append(
            {
                "Wait": name,
                "Peaks": peaks,
                "Fleet": problem.shuttles,
                "Thesis: gap, time": "; ".join(f"{gap:.1f} %, {cpu:,} s" for gap, cpu in runs),
                "As a flow: wait, gap, time": _figures(answer, took),
                "Whole trucks": _figures(*_timed(problem, options)),
            }
        )
    for fleet in (2, 4, 8):
        say(f"{fleet} returning shuttles")
        problem = Problem(
            day(1, min(TRUCKS, 576 * fleet)), fleet, CAPACITY, loading_time=LOADING, return_time=AWAY
        )
        cells = (f"Longest, return, {problem.passengers:,} trucks", 1, fleet, "not run", "not run")
        rows.append(dict(zip(rows[0], (*cells, _figures(*_timed(problem, options))), strict=True)))
    if missed:
        raise MissedTargetsError(table(rows), missed)
    return table(rows)


def _cases() -> Iterator[tuple[str, int, Problem, list[tuple[float, int]], float]]:
    for name, objective, away, trucks, results in (
        ("Longest", Objective.LONGEST_WAIT, None, TRUCKS, TABLE_1),
        ("Average", Objective.AVERAGE_WAIT, None, TRUCKS, TABLE_2),
        ("Longest, return, 576 trucks", Objective.LONGEST_WAIT, AWAY, 576, TABLE_3),
    ):
        widest = max(gap for runs in results.values() for gap, _ in runs)
        for (peaks, fleet), runs in results.items():
            yield (
                name,
                peaks,
                Problem(
                    day(peaks, trucks),
                    fleet,
                    CAPACITY,
                    loading_time=LOADING,
                    return_time=away,
                    objective=objective,
                ),
                runs,
                widest,
            )


def _timed(problem: Problem, options: Options) -> tuple[Answer, float]:
    began = time.perf_counter()
    answer = solve(problem, budget=BUDGET * options.time_factor)
    if not answer.status.is_found:
        raise RuntimeError("the fleet cannot carry the day's trucks")
    return answer, time.perf_counter() - began


def _figures(answer: Answer, took: float) -> str:
    return f"{(answer.wait or 0) / 60:.2f} min, {100 * answer.gap:.2f} %, {seconds(took)}"
