"""Better plans near the best one.

Until the budget ends, the three stages run again on the best plan's arcs and a few more. One such run is a
*try*. The further arcs are of three kinds:

- *Detours* are arcs that are cheap at the prices, with some noise. They lie in one time of day, on some
  trains, or on the trains of a unit that has lost many of its trips. Their number adapts to the time that a
  try takes.
- A *dive* rounds up arcs that the relaxation takes in part, and prices again. This finds what only pays in
  whole units.
- *Ways out* for a watched unit are its shortest paths at the prices.

When routing fails, or costs more than the position stage promised, it is solved once more without km limits.
The units that then run too far become watched. They get arcs on which they could leave their trains in time,
and the position stage runs again. The routing without limits is also repaired and offered as a plan.

Within a large day's sample, most tries solve the position model by type alone. They offer either exchanges of
loads (`exchanges`), or any arcs that are cheap at the prices, on all trains or on a few that meet. HiGHS
solves the relaxation, and SCIP chooses between what that takes and the present plan. The kinds of try that
have lately gained most get most of the time. Better positions go through sequence and routing from time to
time. A unit whose limits then stand in the way keeps its trains as they are, and only tries that follow
single units change them.
"""
