"""A bound that holds whichever trains wait or turn.

Each train gets a *course*, which is a small graph of the ways in which it may run. A trip runs whole, or as
the parts that a cut would leave. It starts with its own train, or on time without it, or with any train if
its own is cut. Every timetable that the rules allow is one path through each course, and each rescue is a
path through a course of its own. No plan costs less than its paths, for these reasons:

- Times are spans, since they depend on the queue, and stock and room are counted at the kinder end of each.
- A trip that is sure to meet a barrier waits or is cut. It pays for the shortest wait, or for the gap and for
  the best other train that its passengers could take.
- Trains that wait take *slots* at the barrier, each a headway long, and no two pass in one slot.
- A part that may take a cut train couples for nothing, so it is left open which train turns into it.

The courses become a network of loads, and the ascent of `units.bound` prices stock, room and slots. It gives
one bound for the whole cost, and one for the units alone. Where the timetables are listed, each adds its own
waits and cuts to the second. The other possible ends of an uncertain blockage count with each train's
cheapest wait or cut, whatever its units do. Once the prices have settled, the cheapest paths also advise
which trains should wait.

The bound follows no single unit, so it misses km limits, end stations and the room of failed units. A hold
does not make its trip arrive later here. It is weaker still in these cases:

- With delays, waits in force, a stranded unit, several blockages or one that has not begun, there are no
  slots, and up to `max_hold` of each trip's lateness is free.
- A trip that has broken down, or whose later part has left with units, costs only its km, and its units may
  be anywhere.
- With hauled trains, over 1,000 loads on a trip, or 2 million arcs, each train is taken by itself, with one
  unit on each trip.
- After a report about a part of a trip, all that counts is one unit on each trip that passes no barrier.
"""

from turnback.recovery.timetables.bound.common import CommonBound, least_for_units

__all__ = ["CommonBound", "least_for_units"]
