"""The model for multiple units: each train is a path through a network of compositions.

A *composition* is the unit types on a trip, from front to rear. A trip's *menu* is the compositions that it
may have. A *halt* is a train's time between two trips, or before its first remaining trip, or after its last.
`network` builds the graph, `stages` finds a plan in it, `bound` prices it, and `improvement` looks for better
plans near the best one.

One network holds every plan only if no trip has more than 128 compositions (fewer on a large timetable), and
at most 400 trips are possible empty runs, may be held or may take another train. That is a *small day*. Most
real days are *large days*, on which the bound and the search use different networks.

A *wide day* fits into one network, but has over 5,000 trips in several centres. It is priced whole, and
planned in overlapping *regions* while the trains of the rest keep their units.

On a large day the bound comes from a network of *loads*. A load is so many units of each type, in no order.
The search works on a *sample*, which offers each train its compositions in the best plan, the loads that are
cheapest at the bound's prices, and a few like them. If no trip has more than 72 compositions, it offers them
all. A sample has its own prices. It has holds and changed turns only near the trips that are uncovered,
changed, or crowded after an event. Samples are drawn anew as the plan improves, and the first is smaller, so
that the worst damage is mended early.

A calm search uses the same stages. An arc pays the price of a change if its types, order or hold are not the
planned ones. On the planned arcs, a trip earns that price back only if each place has its own unit. In a
sample, a trip that no event concerns gets no credit for running more cheaply, so that the search stays with
the trouble.

With a *horizon*, a train may shunt beyond that time only where it begins, ends, or shunts in the repaired
plan. Compositions there are not frozen, since a change within the horizon would then have to be undone by its
end. The bound still holds for all plans, so the gap includes what the horizon costs.
"""
