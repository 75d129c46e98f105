"""Paths for the trains of a plan, on a day with tracks. `turnback.dispatch` orders and times them.

A train's *path* is its times and platforms. The units are planned as if there were no tracks, and the plan is
then cleared of conflicts from now to the end of the day.

1. A *window* begins 5 minutes before the first conflict, or at that train's last call. It has the trains that
   are in conflict during the next 45 minutes, and those that come near them.
2. The dispatching engine orders and times them, and chooses their platforms. A train that turns is one train
   to it. A train that brings units for another holds a resource that the other needs in order to leave. A run
   of calls with no other train near is one operation.
3. A train that would wait on the line leaves its last call later instead, as far as that delays nobody.
4. Lateness carries on to the trips that need the units, and the next conflict begins the next window. If the
   engine finds no answer, the window begins sooner. Failing that, a rescue is put off, or a trip is given up.
5. The checker judges the result. If the later times break a rule for units, those are repaired and the steps
   are repeated.

A solve takes turns between the search and this. It gives paths to the search's latest plan, tries the best
plan again with longer windows and more moves, and then tries other timetables. After 55 % of the budget, the
search plans the units for the best plan's own times.

The bound is 0, because a wait for a path may be of any length, and no model of the units allows for that.
"""
