"""The search's parameters. None is in seconds or in money, so they hold for any problem's units."""

from dataclasses import dataclass


@dataclass(slots=True)
class Tuning:
    """Spans are multiples of a problem's `time_scale`, and prices of its `cost_scale`.

    Each `least_` and `most_` pair is a range, from which each search for a path draws anew.
    """

    hottest: float = 1.0
    """The temperature at the start, as a span of one train's delay."""
    coldest: float = 0.02

    apart: float = 0.6
    """For this share of the search the threads keep apart. Then they go on from the best, now and then."""

    second_train: float = 0.7
    """The chance that a move takes out more than one train."""
    further_train: float = 0.5
    """The chance of each one after that."""
    near: float = 10.0
    """The span within which they are likely to meet."""
    loose_weight: float = 0.1
    """How likely a neighbour is chosen that neither waits nor is waited for, against one that does."""
    loose_span: float = 1.0
    """The gap between two trains at which that is halved."""
    closing_up: float = 0.7
    """The chance that the others close up before the trains are put back."""

    # These three are described with the engine's `Manner`.
    least_reach: float = 0.5
    most_reach: float = 12.0
    least_caution: float = 0.7
    most_caution: float = 2.0
    least_knock_on: float = 0.005
    most_knock_on: float = 2.0
