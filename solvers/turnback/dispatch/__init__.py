"""Orders, times and routes trains over shared resources. It knows nothing of units or timetables.

The problem is that of DISPLIB, by O. Kloster, B. Luteberget, C. Mannino and G. Sartor of SINTEF. A *schedule*
is a path for each train and an order of trains for each resource. Its times are the earliest that those
allow.

1. A train is put in by an A* search through the gaps between the others. It may delay those behind it, and
   pays a guess at what that costs them. The delays are then passed on exactly, to just the events that they
   reach.
2. For the first answer, trains that already stand on a track go in first, and the rest in order of time. One
   that finds no path moves ahead of some others.
3. Simulated annealing takes out a few trains that wait for each other, and puts them back in a random order.
   Each thread searches by itself, and late in the budget they go on from the best of them.

Temperatures and spans are multiples of the problem's own typical occupation and price, so no parameter
depends on its units. Every answer passes a checker that shares no code with the search.

The bound is the sum of what each train would cost alone. It is weak, so an answer is called best only if
conflicts add nothing to it. Likewise, a problem is said to have no answer only if one train alone cannot keep
its times.

Loading the compiled engine takes a moment, so Python makes a small problem's first answer before that.
"""

from turnback.dispatch.checker import check, cost_of
from turnback.dispatch.engine.native import prepare
from turnback.dispatch.options import Options
from turnback.dispatch.problem import Answer, Delay, Event, NoAnswer, Operation, Problem, Use
from turnback.dispatch.solving import solve

__all__ = [
    "Answer",
    "Delay",
    "Event",
    "NoAnswer",
    "Operation",
    "Options",
    "Problem",
    "Use",
    "check",
    "cost_of",
    "prepare",
    "solve",
]
