"""The size of the common bound's network, and of its steps."""

from dataclasses import dataclass


@dataclass(frozen=True)
class BoundTuning:
    # A larger network takes too much memory beside a search. Each train is then bounded by itself.
    most_arcs: int = 2_000_000
    # Holds up to each of these, and all longer ones, are priced as the shortest among them.
    hold_minutes: tuple[int, ...] = (3,)
    # Seconds of laying out the network, after which other work has its turn.
    step: float = 0.3
    # The gap of the ascent at which its courses are a fair guide.
    advising_gap: float = 0.01
    # The gap at which it ends. The search has more use for the time than a closer one would be worth.
    final_gap: float = 0.002


BOUND = BoundTuning()
