"""Departure times and ticket prices together, for the most expected revenue.

The problem is that of chapter 6 of Laurent Daudet's thesis on the Channel Tunnel. An *offer* is a time and a
price for each train, and a *sale* is all the customers booking once. The thesis does not name the unit in
which a train is early or late. Minutes give revenues of the size that it reports, so they are the default.

There are three methods, of which the first two are the thesis's heuristics.

- *Sequential* takes the times with the least weighted distance from the customers to their nearest train, by
  dynamic programming. It then chooses the prices on one fixed sample of sales.
- *Gauss-Seidel* goes on from there on the same sample, with one time or price after another, until a round
  gains nothing. The thesis solves each step with a MIP solver, on a few sales. Here a step is a search along
  its line, on up to 50,000.
- *Joint* fits no one sample. Annealing looks for the peaks of revenue (`exploring`). A move can put a train
  at any time with any price, so it finds timetables that one change at a time cannot reach, such as a dear
  train just before a cheap one. Twelve offers then climb the true expected revenue by stochastic gradients,
  then the best four, and then one (`climbing`).

The bound (`bounds`) is valid for any tolls, so a short budget only weakens it. It leaves out the headway, the
order of booking, and the seats that chance leaves empty. The thesis's Proposition 2, summed over the
customers, is used where it is lower. One customer with one preferred time, and no headway, gets that closed
form as the answer.
"""

from turnback.capacity.prices.checker import check
from turnback.capacity.prices.problem import Answer, Customers, Departure, Method, Problem
from turnback.capacity.prices.solving import solve

__all__ = ["Answer", "Customers", "Departure", "Method", "Problem", "check", "solve"]
