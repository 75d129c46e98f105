"""Strict storage makes overflow dearer than anything else, yet no trip is to be given up for room.

No one cost can say both, as a long wait can cost more than an uncovered trip. So the search raises the price
of cover as much as that of overflow, wherever one is traded for the other.
"""

from dataclasses import replace

from turnback.railway import Cost, Situation
from turnback.railway.errors import LARGEST_AMOUNT

# Where overflow has next to no weight, a trip is still worth no more metres than this. Solvers lose small
# costs beside very large ones.
MOST_METRES_PER_TRIP = 1000.0


def cover_factor(situation: Situation) -> float:
    """It restores the policy's own rate between uncovered trips and overflow. 1 unless storage is strict."""
    price, weight = situation.weights.overflow_m, situation.scenario.policy.weights.overflow_m
    return price / max(weight, price / MOST_METRES_PER_TRIP) if price else 1.0


def mild_price(situation: Situation) -> float:
    """Of overflow, for an ascent. It overshoots where a metre may cost as much as a trip, and is slow."""
    return situation.weights.overflow_m / cover_factor(situation)


def gives_up_cover(situation: Situation, cost: Cost, other: Cost) -> bool:
    """Whether a plan has bought its room with trips that the other covers, and that are worth more.

    Not if the other has cut those trips, or if the policy's own weights would favour the plan anyway.
    """
    factor, saving = cover_factor(situation), other.total - cost.total
    lost = cost.uncovered_trip - other.uncovered_trip + min(cost.cut_trip - other.cut_trip, 0.0)
    surcharge_saved = (1 - 1 / factor) * (other.overflow_m - cost.overflow_m)
    return lost > 0 and surcharge_saved > 0 and saving < min(surcharge_saved, (factor - 1) * lost)


def with_cover_first(situation: Situation) -> Situation:
    """Its cheapest plan gives up no cover against any other. Its costs and bounds are not the day's."""
    policy, factor = situation.scenario.policy, cover_factor(situation)
    raised = {
        name: min(factor * getattr(policy.weights, name), LARGEST_AMOUNT)
        for name in ("uncovered_trip", "cut_trip")
    }
    weights = replace(situation.weights, **raised)
    policy = replace(policy, weights=weights, strict_storage=False)
    return replace(situation, scenario=replace(situation.scenario, policy=policy))
