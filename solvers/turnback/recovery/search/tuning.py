"""How a solve shares its time among its searches."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SearchTuning:
    # Of the budget. The search for the answer has all threads for no longer, so that a bound follows.
    answer_share: float = 0.5
    # Tries in a row with no gain. After the first number a calm search lets others run, and one for an
    # alternative ends. After the second a calm search ends too, as its gains come early.
    settled_tries: int = 8
    final_tries: int = 40
    # Repairs that each do without some remedies, besides one for each alternative. One may beat the first.
    other_repairs: int = 3
    # Of the budget, for those repairs. On a large day each takes tenths of a second.
    repairing_share: float = 0.25
    # What a running step counts as having spent, so that the threads spread over the searches.
    running_seconds: float = 0.3
    # Tries in a row with no gain that halve a search's claim on the threads.
    halving_tries: int = 8
    # Of the cost. A wider gap says only that there is no good bound yet, so it gives no further claim.
    widest_gap: float = 0.05
    # Trips that keep their own units in an alternative without swaps. More would leave it no plan.
    trips_kept: int = 2
    # Seconds after which a thread gives up the interpreter, while plans get paths or drivers.
    switch_interval: float = 0.0001


SEARCH = SearchTuning()
