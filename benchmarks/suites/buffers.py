"""Buffered timetables against three unbuffered ones, on the trains of the thesis's Table 5.1.

The trains are counted as Eurostar, PAX, HGV, MA100 and ME120, and have the example's safety headways. The
starts are the timetable that `cyclic` gives for the same line; its timetable with the operator's fixed
margins in the headways (Table 3.3); and that order with even slack. The aim is a paired gain above zero over
the first two.
"""

import time
from collections.abc import Sequence
from dataclasses import replace

from benchmarks.page import Row, seconds, table
from benchmarks.suites.options import MissedTargetsError, Options, say
from benchmarks.tunnel import ONE_HOUR
from turnback.capacity import cyclic
from turnback.capacity.buffers import Answer, Estimate, Problem, solve
from turnback.capacity.buffers.spacing import Groupings, spacing_of
from turnback.capacity.buffers.timing import GROUPING_EFFORT
from turnback.capacity.cyclic import Departure
from turnback.cli.commands.capacity.app import EXAMPLES
from turnback.formats.capacity.cyclic import read_problem
from turnback.formats.capacity.delays import read_delays
from turnback.formats.import_notes import ImportNotes
from turnback.formats.tables import Conventions

BUDGET = 10.0
INSTANCES = (ONE_HOUR[8], ONE_HOUR[7], ONE_HOUR[6], ONE_HOUR[0])


def run(options: Options) -> str:
    example, budget = read_problem(EXAMPLES / "buffers.json"), BUDGET * options.time_factor
    delays = read_delays(EXAMPLES / "buffers-delays.csv", example.types, Conventions(), ImportNotes())
    gains, bounds, missed = list[Row](), list[Row](), list[str]()
    for instance in INSTANCES:
        padded = instance.problem()
        kinds = (
            kind if kind.count is not None else replace(kind, count=instance.best)
            for kind in padded.train_types
        )
        line = replace(padded, train_types=tuple(kinds), headways=example.headways)
        say(label := ", ".join(str(kind.count) for kind in line.train_types))
        margins = cyclic.solve(padded, budget=budget).departures
        starts = {
            "`cyclic`": cyclic.solve(line, budget=budget).departures,
            "Fixed margins": margins,
            "Even slack": _evenly(line, margins),
        }
        for name, trains in starts.items():
            problem = Problem(line, trains, delays)
            (fixed, fixed_time), (free, free_time) = (
                _timed(replace(problem, free_order=is_free), budget) for is_free in (False, True)
            )
            gains.append(
                {
                    "Trains": label,
                    "Start": name,
                    "Its delay": f"{fixed.unbuffered_delay.mean:.1f}",
                    "Gain, order fixed": _interval(fixed.gain),
                    "Gain, order free": _interval(free.gain),
                }
            )
            if trains is margins:
                bounds += [_bounds(label, fixed, fixed_time), _bounds(label, free, free_time)]
            if name != "Even slack" and min(fixed.gain.low, free.gain.low) <= 0:
                missed.append(f"{label}: no gain is shown over {name}")
    figures = f"{table(gains)}\n\nFrom fixed margins:\n\n{table(bounds)}"
    if missed:
        raise MissedTargetsError(figures, missed)
    return figures


def _evenly(line: cyclic.Problem, trains: Sequence[Departure]) -> tuple[Departure, ...]:
    order = [train.train_type for train in trains]
    loose = spacing_of(line, order)
    assert loose, "the trains already run in this order"
    steps = Groupings(line, order, loose, GROUPING_EFFORT).found[0].middle()
    return tuple(map(Departure, order, (steps * line.step).tolist()))


def _timed(problem: Problem, budget: float) -> tuple[Answer, float]:
    began = time.perf_counter()
    return solve(problem, budget=budget), time.perf_counter() - began


def _interval(estimate: Estimate) -> str:
    return f"{estimate.mean:.2f} ± {estimate.high - estimate.mean:.2f}"


def _bounds(label: str, answer: Answer, took: float) -> Row:
    any_order, gap = answer.any_order_sample_bound, answer.expected_gap
    return {
        "Trains": label,
        "Order": "fixed" if any_order is None else "free",
        "Expected delay": _interval(answer.delay),
        "Own delay": f"{answer.own_delay.mean:.1f}",
        "Expected gap in its order": "no time" if gap is None else f"{gap:.2f}",
        "On the sample": f"{answer.sample_delay:.2f}",
        "Sample bound, its order": f"{answer.sample_bound:.2f}",
        "Sample bound, any order": "" if any_order is None else f"{any_order:.2f}",
        "Ran for": seconds(took),
    }
