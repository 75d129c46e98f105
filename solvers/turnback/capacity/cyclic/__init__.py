"""The repeating timetable with the most trains.

The rules are those of chapters 3 and 4 of Laurent Daudet's thesis on the Channel Tunnel, and the example's
figures are from its Tables 3.3, 3.4 and 4.2. Times are rounded to the step and then divided by their greatest
common divisor, which loses no timetable. The result is in *ticks*. Two models take turns, because each proves
cases that the other cannot.

- `orders` is the thesis's model with the counts fixed. It is asked for one train more until that is
  impossible, and for the bound until that is possible. Its size does not depend on the step, and it settles
  one-hour periods alone. It takes up to 250 trains.
- `slots` sends one unit of flow round the period. Its relaxation sees the time lost between unlike trains,
  and gives the bound for long periods. It takes up to 120,000 columns, which is about 3,400 ticks with five
  types.

A long period starts from a shorter one repeated, if the counts divide. Beyond the sizes of both models,
nothing else can give a timetable. The slots model then plans a few spans of the period afresh at a time, on
two threads. It prefers more trains, and then less time in headways.

The first timetable always gets half a second, whatever the budget. The solves that price the rules share what
the main one leaves of the budget, which is at least half. A price is proven when both of its timetables are.
"""

from turnback.capacity.cyclic.checker import check
from turnback.capacity.cyclic.problem import (
    Answer,
    Departure,
    Headway,
    Loading,
    Price,
    Problem,
    TrainType,
    Twins,
)
from turnback.capacity.cyclic.solving import solve

__all__ = [
    "Answer",
    "Departure",
    "Headway",
    "Loading",
    "Price",
    "Problem",
    "TrainType",
    "Twins",
    "check",
    "solve",
]
