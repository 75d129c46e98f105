"""The least safe headway for each pair of train types.

The rules are those of appendix A of Laurent Daudet's thesis on the Channel Tunnel. After an incident, the
first train runs on for the `detection_time` and its `brake_delay`, and then brakes. The second train's alarm
comes one `detection_time` after the incident, and it reacts in the same way. A train that has not entered by
its alarm is held outside. Braking from the speed v takes v^2 / 2(deceleration + 9.81 * rise), with the
gradient where it begins. As in the thesis, an incident counts only if the first train starts to brake before
its head leaves the line. The train in front of a burning one runs on, so it needs no gap.

Between changes of speed or gradient, a train's stopping place is linear in the place where it starts to
brake. So the last incident that stops the first train by some place, and the first alarm that takes the
second beyond its limit, are found exactly. They are compared at every such change and at 20,000 places
between. This is no search, so the budget never cuts it short.

The checker runs each pair of trains in 20,000 steps. It confirms that the headway is safe, and that a shorter
one breaks the rule that is named.

Three things are read otherwise than the thesis prints them:

- Table A.1 gives MA100 1,564 s and ME120 1,844 s. That would be 116 km/h for a train of 100 km/h, and Tables
  A.2 and A.4 fit the reverse, which the example uses.
- Formulas A.1 and A.2 subtract the detection time, but the inequalities that they come from add it. It is
  added here, which is the safer.
- The appendix takes the least of all the values. A safe headway is the greatest.

The example has the thesis's train lengths, brake delays, decelerations, running times, line length and fire
stations. The thesis does not give the rest, so it is made up: a steady speed from 4 km in, 12 km falling and
12 km rising at 11 per mille, blocks of 500 m, and a detection time of 15 s. One direction stands for both.
"""

from turnback.capacity.headways.checker import check
from turnback.capacity.headways.problem import Answer, Binding, Gradient, Problem, Rule, Speed, TrainType
from turnback.capacity.headways.solving import solve

__all__ = ["Answer", "Binding", "Gradient", "Problem", "Rule", "Speed", "TrainType", "check", "solve"]
