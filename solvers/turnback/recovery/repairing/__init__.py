"""The first answer: a valid plan at once, without a solver.

The repair follows the plan in force and notes the trips that now break a rule. If there are none, the plan
stays as it is. Otherwise one pass gives units to those trips, and then to each later trip that this affects.
Trips that are new or back in the timetable get units too, if that pays.

A train takes its planned units if it can. Otherwise it runs on without the missing unit, takes a *stand-in*
for it, waits for a unit, or takes over another train's units. A stand-in keeps to the missing unit's diagram
until that unit is back. A failed unit is towed only where the plan says so, where a lock or the notice period
leaves no other train, or to its workshop visit.

The repair then tries these moves, first for uncovered trips and then for the dearest other flaws:

- Fetch a unit by up to three empty runs or rides in service trains.
- Take a unit from a longer train or from an empty run.
- Make an empty run later.
- Send on a unit that was left over.
- Make up a train in another way.

A move is kept if it saves more than the price of the trips that it changes, even with calm off. The work is
counted and not timed, so the same input gives the same plan. A very large timetable gets only the first pass.
When a repair in a stream of events raises the cost by over 2.5 %, the server lets it try moves for five times
as long.

The repair cannot fail. A trip may always be left uncovered unless it is locked, and if following the plan
would break a lock, the locked units are pinned to the way that proved the lock possible.
"""

from turnback.recovery.repairing.timetables import repair, repair_otherwise

__all__ = ["repair", "repair_otherwise"]
