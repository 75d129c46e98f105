"""Each train's price and tickets, above when the customers would like to leave."""

import numpy as np
from matplotlib.axes import Axes

from turnback.capacity.prices import Answer, Problem
from turnback.formats.figures import drawing

BINS, MOST_NAMED, MOST_LABELS = 60, 10, 16
DARK = "#1f4e79"


def draw(problem: Problem, answer: Answer) -> str:
    with drawing(11, 7.5) as made:
        made.axes.remove()
        prices, tickets, wishes = made.figure.subplots(3, sharex=True)
        title = f"Expected revenue {answer.revenue:,.2f}, proven at most {answer.upper_bound:,.2f}"
        prices.set_title(title, loc="left")
        _prices(prices, answer)
        _tickets(tickets, problem, answer)
        _wishes(wishes, problem)
        minutes = problem.period / 60
        wishes.set(xlabel="Minutes into the period", xlim=(-0.02 * minutes, 1.02 * minutes))
        for axes in (prices, tickets, wishes):
            axes.grid(axis="x", color="0.9")
            axes.set_axisbelow(True)
    return made.svg


def _prices(axes: Axes, answer: Answer) -> None:
    times, prices = np.array([(each.offset / 60, each.price) for each in answer.departures]).T
    axes.vlines(times, 0, prices, color=DARK, linewidth=1)
    axes.plot(times, prices, "o", color=DARK)
    if len(times) <= MOST_LABELS:
        for time, price in zip(times, prices, strict=True):
            axes.annotate(f"{price:,.2f}", (time, price), (0, 5), textcoords="offset points", ha="center")
    axes.set(ylabel="Price", ylim=(0, 1.2 * prices.max() or 1))


def _tickets(axes: Axes, problem: Problem, answer: Answer) -> None:
    times, below = [each.offset / 60 for each in answer.departures], np.zeros(problem.trains)
    for number, place in enumerate(problem.booking_places):
        sold = np.array([each.sold[place] for each in answer.departures])
        axes.bar(times, sold, problem.period / 60 / 70, below, color=f"C{number}")
        below += sold
    if problem.can_fill:
        axes.axhline(problem.capacity or 0, color="0.4", linestyle="--", linewidth=1, label="Seats")
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    axes.set_ylabel("Tickets expected")


def _wishes(axes: Axes, problem: Problem) -> None:
    # Centred on their times, so that whole minutes of an hour fall one to a bar.
    width = problem.period / BINS
    middles, below = width * np.arange(BINS + 1), np.zeros(BINS + 1)
    for number, each in enumerate(problem.booking_order):
        bins = (np.array(each.preferred_times) / width).round().astype(int)
        wishes = each.count * np.bincount(bins, minlength=BINS + 1) / len(bins)
        name, has_any = f"{each.count:,} with time value {each.time_value:g}", wishes > 0
        axes.bar(
            middles[has_any] / 60, wishes[has_any], width / 60, below[has_any], color=f"C{number}", label=name
        )
        below += wishes
    axes.set_ylabel("Customers who prefer it")
    if len(problem.booking_order) <= MOST_NAMED:
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
