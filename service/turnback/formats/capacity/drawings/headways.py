"""For each type in front, a time-distance diagram of every type behind it at its headway."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from turnback.capacity.headways import Answer, Problem, Rule
from turnback.capacity.headways.running import Run
from turnback.formats.figures import drawing, label

COLUMNS, POINTS = 3, 200
MARKS = {Rule.EMERGENCY_STOP: "s", Rule.FIRE: "^", Rule.BUFFER_BLOCKS: "o"}


def draw(problem: Problem, answer: Answer) -> str:
    runs = {kind.id: Run(problem, kind) for kind in problem.train_types}
    columns, rows = min(COLUMNS, len(runs)), math.ceil(len(runs) / COLUMNS)
    with drawing(max(7, 4.6 * columns), 4 * rows + 0.6) as made:
        made.axes.remove()
        for number, name in enumerate(runs, 1):
            _behind(made.figure.add_subplot(rows, columns, number), problem, answer, runs, name)
        marks = [Line2D([], [], color="0.3", marker=mark, linestyle="") for mark in MARKS.values()]
        names = [f"Bound by {rule.value}" for rule in MARKS]
        made.figure.legend(marks, names, loc="outside lower center", ncols=len(MARKS), frameon=False)
    return made.svg


def _behind(axes: Axes, problem: Problem, answer: Answer, runs: dict[str, Run], name: str) -> None:
    """A dotted line joins the two heads at the moment when the rule binds."""
    places, lines, names = np.linspace(0, problem.length_m, POINTS), [], []
    axes.plot(runs[name].time_at(places) / 60, places / 1000, color="black", linewidth=2)
    pairs = [pair for pair in zip(answer.headways, answer.bindings, strict=True) if pair[0].first == name]
    for number, (headway, binding) in enumerate(pairs):
        run, colour = runs[headway.second], f"C{number}"
        lines += axes.plot(
            (run.time_at(places) + headway.time) / 60, places / 1000, color=colour, linewidth=1
        )
        names.append(f"{label(headway.second)}, {headway.time:.0f} s")
        heads = np.array([binding.position_m, run.position_at(max(0, binding.moment - headway.time))]) / 1000
        axes.plot(
            [binding.moment / 60] * 2, heads, ":", color=colour, marker=MARKS[binding.rule], markevery=[1]
        )
    for station in problem.fire_stations_m:
        axes.axhline(station / 1000, color="0.8", linewidth=0.8, zorder=0)
    axes.set_title(f"Behind {label(name)} (black)", loc="left")
    axes.set(xlabel="Minutes", ylabel="Kilometres")
    axes.legend(lines, names, loc="lower right", frameon=False, fontsize=8)
