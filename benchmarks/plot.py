"""Cost against time, one panel for each case."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullLocator

from benchmarks.trace import Trace

# Told apart by the colour-blind, and by their dashes in grey.
STYLES = (("#0072b2", "-", 2.4), ("#d55e00", "--", 1.7), ("#009e73", "-.", 1.7), ("#cc79a7", ":", 2.0))
EARLIEST = 0.001


@dataclass(frozen=True)
class Race:
    """Each method's trace on one case, and the cheapest cost that any found or that was known."""

    label: str
    traces: Mapping[str, Trace]
    best: float

    def above_best(self, cost: float) -> float:
        """In per cent."""
        return 100 * (cost - self.best) / max(self.best, 1.0)


def draw(races: Sequence[Race], path: Path) -> None:
    columns = min(2, len(races))
    rows = math.ceil(len(races) / columns)
    figure = Figure(figsize=(max(7, 5 * columns), 3.2 * rows + 0.6), layout="constrained")
    latest = max(trace.seconds for race in races for trace in race.traces.values())
    for number, race in enumerate(races, 1):
        _panel(figure.add_subplot(rows, columns, number), race, latest)
    handles, labels = figure.axes[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside upper center", ncols=len(labels), frameon=False)
    figure.supxlabel("Wall-clock seconds, model building included", fontsize="medium")
    figure.supylabel("Cost above the best plan", fontsize="medium")
    save(figure, path)


def save(figure: Figure, path: Path) -> None:
    with matplotlib.rc_context({"svg.hashsalt": "turnback", "svg.fonttype": "none"}):
        figure.savefig(path, metadata={"Date": None, "Creator": None} if path.suffix == ".svg" else None)


def _panel(axes: Axes, race: Race, latest: float) -> None:
    for (method, trace), (colour, dashes, width) in zip(race.traces.items(), STYLES, strict=False):
        times = [max(EARLIEST, point.seconds) for point in trace.points]
        costs = [race.above_best(point.cost) for point in trace.points]
        ends = ([*times, trace.seconds], [*costs, costs[-1]]) if costs else ([], [])
        axes.step(*ends, where="post", color=colour, linestyle=dashes, linewidth=width, label=method)
        axes.plot(ends[0][-1:], ends[1][-1:], "o", color=colour, markersize=5)
        for time, cost, point in zip(times, costs, trace.points, strict=True):
            if point.broken_cost is not None:
                axes.plot(time, cost, "x", color=colour)
    axes.set_xscale("log")
    axes.set_yscale("symlog", linthresh=0.1, linscale=0.5)
    axes.set_xlim(EARLIEST, 1.5 * latest)
    axes.set_ylim(-0.03, max(1000.0, axes.get_ylim()[1]))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,g} %"))
    axes.yaxis.set_minor_locator(NullLocator())
    axes.set_title(race.label, loc="left", fontsize="medium", parse_math=False)
    axes.grid(color="0.9")
    axes.spines[["top", "right"]].set_visible(False)
