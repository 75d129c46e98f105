"""One search for every model: its threads, the best plan and bound so far, calm and alternatives.

A *model* is a way to find plans and bounds. A *step* is a piece of its work that one thread takes. The search
asks the model which steps are due, through `model.py` alone. The solvers release the GIL, so the threads
share one network without copying it.

Parts of the railway that share no station are solved apart. Time goes to the part with the widest gap for the
time that it has had. A plan replaces the incumbent only if it is cheaper, so a tie changes nothing, and a
bound that a valid plan undercuts is thrown away. Random draws are seeded, but the threads and the clock make
runs differ.

A *calm* search changes few trips. A trip counts as changed if its units, their order or its hold differ from
the plan in force.

- Each changed trip is priced at five couplings, or at five reassignments if that is more. A trip for which
  cars are requested is free to change. The price is no part of the plan's cost.
- Changes that `briefing.causes` cannot trace to a new event are undone before a plan is weighed.
- No calm search runs if the plan in force stands, and the events are only the clock, known facts, or delays
  that do no harm.
- To change a trip again within one solve, a plan must save a tenth of the price besides. No revision is
  dearer than the one before.

The calm search has all the threads until it stops gaining, for half of the budget at most. The search for the
cheapest plan then runs beside it, and gives the bound. So the bound can be weak or 0 in a short solve of a
large day.

A *remedy* is a kind of move: spares, swaps, changed turns, new empty runs, short trains or holds. To find
alternatives, the day is repaired again without each remedy that the first plan uses, then without pairs of
them, and so on. A repair that turns out better than the first is taken. When alternatives are asked for, each
such day also gets a calm search of its own. Two plans differ in kind if they use different remedies. The best
plan of each other kind is offered, with the price of its changes counted. The last place goes to the cheapest
plan, if that saves anything.
"""
