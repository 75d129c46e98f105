"""The search among timetables: which trains wait, which turn, and who rescues a stranded unit.

Each set of waits and rescues makes one *timetable*, with its own cost for lateness, cut trips and passengers.
The models plan the units of one timetable at a time. A *barrier* is a blockage or a stranded unit, and a trip
is *cut* when its train turns short of one.

1. The repair gives units to a few timetables and takes the best. In these, every train waits for up to 90
   minutes, or a rule of thumb decides, or none waits, or the rescues clear the line soonest. A very large day
   gets only the first. Until there is news of the line, the repair keeps the waits in force.
2. A small integer program chooses which trains turn (`turning`).
3. Single changes follow while they gain, for up to 60 % of the budget, or 5 % with calm off. Each timetable
   is judged by its repair, at first with uncovered trips counting four times.
4. The units of the best timetables are optimised in turn.
5. The timetable that the bound advises comes next, once the calm search has settled, or at once with calm
   off. The bound sees where spare units let trips leave on time without their late train, which a repair
   seldom finds. On a large day that timetable takes the rest of the budget.

With at most 400 timetables, all are listed and each gets its own bound, so a small day is solved exactly.

Under strict storage, a train that steps 1, 2 or 5 would cut where it can neither turn nor be put aside waits
instead. If the best repair still has overflow, the timetable in which every train waits is optimised first,
since a waiting train needs no siding.

The models miss two things, so a timetable's units are solved in up to four *rounds*. The next round begins
from the best plan, once this one has ended or has gained too little for half of the time that was left. A day
with no choice of timetable has rounds if its repair leaves passengers or overflow.

- The best plan may leave trips uncovered whose passengers lack seats on later trains. The next round raises
  those trains' demand; the first does so for the trips that no unit can reach. Such a round's bound counts,
  less the most that the further passengers could cost. More passengers never make a plan cheaper, so a bound
  without them holds, but it leaves a gap.
- The best plan may have given up trips to save room in the sidings. It is not published, and the next round
  raises the price of cover as much as that of overflow. That round's bound does not count.
"""
