"""Where a repeating timetable's slack does most against delay.

The problem is that of chapter 5 of Laurent Daudet's thesis on the Channel Tunnel, and the example has the
headways of its Table 3.2. A *run* is some periods in a row. It begins with an empty line, and draws each
train's own delay from those observed. Trains leave in their planned order, each as soon as it is ready and
the headways and its loading limit allow. A *sample* is a set of runs.

One order of trains is timed by cutting planes (`timing`). The planes come from simulation, so the program
does not grow with the sample, and no branching is needed. It stops within 0.005 s a train of the bound. Each
way to make twins is solved; if they are too many, the bound leaves the twins out.

With a free order, up to 300 orders are all solved. Otherwise annealing ranks orders with their slack spread
evenly, and the best are solved exactly. The bound for all orders then runs each type alone, and is weak. A
run's first train follows none, so a free order gains a little from choosing where the period begins. Longer
runs lessen that.

The thesis sets aside a share of the period and sees how many trains fit. The *trade* here buffers each number
of trains in turn, so that no number is skipped. Each step takes out the train whose place the others use
best.

Expected delays come from 20,000 fresh runs, or as few as 1,000 if time is short. The *expected gap* solves
ten more samples, and takes the upper confidence limit of what the answer loses to each one's bound. It holds
because a sample's optimum is on average no higher than the true one.
"""

from turnback.capacity.buffers.checker import check
from turnback.capacity.buffers.problem import Answer, Problem, TradePoint
from turnback.capacity.buffers.solving import solve
from turnback.capacity.estimates import Estimate

__all__ = ["Answer", "Estimate", "Problem", "TradePoint", "check", "solve"]
