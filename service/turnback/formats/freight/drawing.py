"""One cycle of a freight design as a time-space diagram."""

import math
from itertools import pairwise

from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from turnback.formats.figures import drawing, label
from turnback.formats.words import counted
from turnback.freight import Answer, Problem, Train
from turnback.freight.checker import Timetable

KEPT, NEW, TRANSFER = "C0", "C1", "0.2"
WIDEST = 5.0
# With more legs than this, their loads could not be read.
MOST_FIGURES = 80


def draw(problem: Problem, answer: Answer) -> str:
    """A train is as wide as its load. What runs over the end of the cycle comes in again at its start."""
    timetable, design, periods = Timetable(problem, answer.design), answer.design, problem.periods
    rows = {yard.id: row for row, yard in enumerate(problem.yards)}
    with drawing(min(30, max(10, periods)), max(4.5, 0.9 * len(rows))) as made:
        axes = made.axes
        _trains(axes, timetable, rows)
        _blocks(axes, timetable, rows)
        names = (label(name) + " (closed)" * (name in problem.closed_yard_ids) for name in rows)
        axes.set_yticks(range(len(rows)), names)
        axes.set(xlim=(-0.15, periods + 0.15), ylim=(len(rows) - 0.6, -0.4), xlabel="Period")
        axes.xaxis.set_major_locator(MaxNLocator(nbins=30, integer=True))
        axes.grid(color="0.9")
        axes.set_axisbelow(True)
        title = f"{counted(len(design.trains), 'train')} and {counted(len(design.blocks), 'block')}"
        closed = (
            f", with {label(', '.join(problem.closed_line_ids))} closed" if problem.closed_line_ids else ""
        )
        axes.set_title(f"{title} every {counted(periods, 'period')}{closed}", loc="left")
        _legend(axes, problem)
    return made.svg


def _trains(axes: Axes, timetable: Timetable, rows: dict[str, int]) -> None:
    problem, loads = timetable.problem, timetable.train_loads()
    kept = set(problem.earlier.trains if problem.earlier else ())
    for number, train in enumerate(timetable.design.trains):
        colour = (KEPT if train in kept else NEW) if problem.earlier else f"C{number % 10}"
        calls = timetable.offers[train.service_id].calls
        for start, end in pairwise(calls):
            cars, places = loads[train, start.yard_id], (rows[start.yard_id], rows[end.yard_id])
            width = 0.6 + WIDEST * cars / max(loads.values(), default=1)
            style = {"color": colour, "alpha": 0.75, "solid_capstyle": "butt"}
            arrives, leaves, reaches = _times(train, start.arrival, start.departure, end.arrival)
            _repeated(axes, problem, (arrives, leaves), (places[0],) * 2, linewidth=1, **style)
            _repeated(axes, problem, (leaves, reaches), places, linewidth=width, **style)
            if len(loads) <= MOST_FIGURES:
                # Off the middle, where trains in opposite directions cross.
                part = 0.22 + 0.1 * (number % 2)
                at = (leaves + part * (reaches - leaves)) % problem.periods
                box = {"boxstyle": "round,pad=0.15", "color": "white", "alpha": 0.85}
                row = places[0] + part * (places[1] - places[0])
                axes.text(at, row, str(cars), ha="center", va="center", fontsize=8, bbox=box)


def _times(train: Train, *offsets: int) -> list[int]:
    return [train.departure + offset for offset in offsets]


def _blocks(axes: Axes, timetable: Timetable, rows: dict[str, int]) -> None:
    rides = [timetable.rides(block) for block in timetable.design.blocks]
    built = sorted({(first.departure, rows[first.from_yard_id]) for first, *_ in rides})
    axes.plot([time for time, _ in built], [row for _, row in built], "s", color="0.2", markersize=5)
    transfers = {
        (one.arrival, other.departure, one.to_yard_id) for each in rides for one, other in pairwise(each)
    }
    for arrives, leaves, name in sorted(transfers):
        style = {"color": TRANSFER, "linestyle": ":", "marker": "o", "markersize": 3}
        _repeated(axes, timetable.problem, (arrives, leaves), (rows[name],) * 2, **style)


def _repeated(
    axes: Axes, problem: Problem, times: tuple[int, int], rows: tuple[int, ...], **style: object
) -> None:
    first = times[0] // problem.periods
    laps = range(first, max(first + 1, math.ceil(times[1] / problem.periods)))
    across = [time - lap * problem.periods for lap in laps for time in (*times, math.nan)]
    axes.plot(across, [*rows, math.nan] * len(laps))[0].set(**style)


def _legend(axes: Axes, problem: Problem) -> None:
    keys = {
        "A train, as wide as its load": Line2D([], [], color=KEPT, linewidth=3),
        **({"A new train": Line2D([], [], color=NEW, linewidth=3)} if problem.earlier else {}),
        "New blocks leave": Line2D([], [], color="0.2", marker="s", linestyle=""),
        "A block changes trains": Line2D([], [], color=TRANSFER, marker="o", markersize=3, linestyle=":"),
    }
    axes.legend(keys.values(), keys, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
