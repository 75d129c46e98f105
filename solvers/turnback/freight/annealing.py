"""Simulated annealing over the engine's moves, at the true costs."""

import numpy as np

from turnback.freight.draft import Draft
from turnback.freight.engine.jobs import MOVE
from turnback.freight.network import Plan
from turnback.mip import Deadline

# Temperatures, as shares of the fixed cost that the usual train bears with its blocks.
HOT, COLD = 0.2, 0.01
STAGES = 40


def anneal(draft: Draft, start: Plan, hottest: float, moves: int, deadline: Deadline) -> Plan:
    """Cools by moves or by the clock, whichever ends first. The draft is left at the best design."""
    draft.load(start)
    best, seconds, done = draft.plan(), deadline.left, 0
    scale, stage = _scale(draft), -(-moves // STAGES)
    while done < moves and not deadline.passed:
        progress = max(done / moves, (seconds - deadline.left) * STAGES // seconds / (STAGES - 1))
        draft.state["heat"] = scale * hottest * (COLD / hottest) ** progress
        done += max(draft.work(MOVE, stage, draft.tables.queue, deadline.within(seconds / STAGES)), default=0)
        if draft.cost < best.cost:
            best = draft.plan()
    draft.load(best)
    return best


def _scale(draft: Draft) -> float:
    t, network = draft.tables, draft.network
    fixed = network.trains["cost"] @ (t.riders > 0) + t.blocks["cost"] @ (t.blocks["cars"] > 0)
    if fixed:
        return float(fixed / np.count_nonzero(t.riders))
    return float(network.trains["cost"].max(initial=0.0) + network.yards["sorting_cost"].max())
