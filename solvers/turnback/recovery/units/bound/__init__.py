"""Prices for what trains compete for, and the lower bounds that they prove.

The *relaxation* is the position model with fractions allowed. Its duals are *prices* for each period of each
station's stock and room, and for each quota. At given prices the trains are independent, and one sweep over
the network gives each its cheapest path. The bound is the cost of all those paths, less the worth of the
stock and room. A unit that cannot reach its end station at all adds its cost.

That bound holds for any prices that never rise over time and stay within the weights, and the duals are
forced into that shape first. So it does not rely on a solver's tolerances, or on the arcs that happen to be
in the relaxation.

On a small day the relaxation is grown (`simplex`) from the repaired plan and from trains of one unit. Units
that end astray or run too far are then *singled out* as types of their own, and the pricing is repeated for
as long as the network stays small. That raises the bound by what their limits cost. The prices also say how
much dearer each arc makes any plan that takes it. When few arcs could still be part of a cheaper plan, the
position model is solved on them with every unit followed everywhere. That is the whole problem, so it proves
the optimum.

On a large day the network has loads (`by_loads`), and its prices come from an *ascent* (`gradient`) on the
arcs that are nearly cheapest. The published bound is still the sweep's, over all arcs. It lets a train split
into fractions, share out a siding's last metres, and pay a sixth of an empty run for one unit. It also misses
most reassignments within a type.

With more than 1,000 loads on a trip, or 2.5 million arcs in all, the units of each type on each trip are only
counted (`by_counts`). If there are holds or handovers, that ignores stock too, and is much weaker.
"""
