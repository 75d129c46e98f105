"""A freight railway's repeating schedule: its trains, its blocks and each demand's way through them.

The model and the method follow Crainic's talk on work with Zhu and Gendreau, "Design des réseaux de service
avec horaires pour le transport de fret avec consolidation". The model has three layers in time and space:
trains, blocks and cars. A *block* is a group of cars that stay together from one sorting to the next.

Blocks are not listed. The cheapest way for a demand is a shortest path through all three layers, which takes
blocks that exist or makes up new ones. After a first design, made demand by demand, each thread repeats these
steps.

1. Slope scaling turns each train's fixed cost into a price for each car, reroutes all cars, and fits the
   prices to the loads.
2. Long-term memory of how often each train ran, and how steadily it was loaded, perturbs the prices for the
   next scaling.
3. Annealing improves the best of these designs at the true costs. A move empties a block, or drops, slides or
   replaces a train, and reroutes its cars. It takes the place of the talk's tabu search and its sliding of
   trains.
4. Ellipsoidal search gives SCIP the designs that lie between the best one and another good one, for a group
   of related demands.

The talk lets slope scaling break the limits of lines and tracks, and repairs them later. Here every limit
holds throughout, and cars are whole.

The Lagrangian bound (`bound`) holds for all designs, whenever it is stopped. A problem with up to 6,000 pairs
of a demand and a possible block also goes to SCIP whole, which may prove the optimum. The checker shares only
the problem and its services' times with the model and the search. Setting up the network and checking the
answer are not interrupted by the budget.
"""

from turnback.freight.checker import check, cost_of
from turnback.freight.design import (
    Answer,
    Block,
    Cause,
    Cost,
    Design,
    Itinerary,
    Ride,
    Shortfall,
    Step,
    Train,
)
from turnback.freight.differences import Changes, changes
from turnback.freight.engine.jobs import prepare
from turnback.freight.options import Options, Part
from turnback.freight.problem import Demand, Line, Problem, Service, Yard
from turnback.freight.solving import solve

__all__ = [
    "Answer",
    "Block",
    "Cause",
    "Changes",
    "Cost",
    "Demand",
    "Design",
    "Itinerary",
    "Line",
    "Options",
    "Part",
    "Problem",
    "Ride",
    "Service",
    "Shortfall",
    "Step",
    "Train",
    "Yard",
    "changes",
    "check",
    "cost_of",
    "prepare",
    "solve",
]
