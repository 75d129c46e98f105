"""When shuttles or replacement buses should leave, and how full, so that passengers wait least.

The rules are those of chapter 7 of Laurent Daudet's thesis on scheduling at Eurotunnel, whose passengers are
`divisible`. Whole passengers each come in the middle of an equal share of their arrival's time, which keeps
the average arrival the same. The method depends on the case:

- If everyone arrives at one moment, the crowd is shared evenly, and the closed forms of section 7.4 apply.
- The longest wait with no return is found by bisection, each shuttle taking all that it can (7.5.1).
- The average wait with no return is a shortest path over places in the queue. The thesis also keeps the last
  load, to forbid overtaking. Without that rule the costs are Monge, so a shuttle's step takes n log n for n
  places. The result bounds the wait, and guides an A* search that restores the rule for whole passengers.
- The longest wait with return is found by bisection, with a sweep along the queue that keeps the fleet's last
  departure times for each place. With one shuttle only the earliest matters, so time needs no grid. With
  several, similar fleets are grouped: one of each group gives timetables, and the earliest times of each give
  a bound. The number of groups doubles each round.
- The average wait with return and spread-out arrivals is refused. The thesis leaves it open.

The first two cases are exact to a millisecond. So are the third, and the fourth with one shuttle, if
passengers are whole. The others have a proven gap. A flow of divisible passengers is cut into cells, which
are halved each round. Forgiving each load one cell's arrival and loading gives a bound for loads of any size.

The search goes on while a gap remains, until the budget ends or a table would pass 21 million numbers. The
bound holds for shuttles that take turns. Letting one go twice while another loads can do better.
"""

from turnback.capacity.shuttles.checker import check
from turnback.capacity.shuttles.problem import Answer, Arrival, Departure, Objective, Problem
from turnback.capacity.shuttles.solving import solve

__all__ = ["Answer", "Arrival", "Departure", "Objective", "Problem", "check", "solve"]
