"""The most trains through a junction, each with a route and a delay.

The model is the set packing of Merel, Demassey and Gandibleux, "Un algorithme de génération de colonnes pour
le problème de capacité d'infrastructure ferroviaire" (ROADEF 2010). A *column* is a train, a route and a
delay. A *row* is a train, or a second of a section.

1. Simulated annealing gives the first answer, and uses whatever time the other steps leave.
2. Column generation solves the relaxation, adding in each round the best delay for each train and route. The
   bound is computed from the prices over all columns, so it holds even if time runs out. It is rounded down
   to a weight that an answer can have.
3. SCIP takes the columns that the prices do not rule out, if there are at most 3,000. It solves first for
   weight and then for delay. When it proves both, the solve ends early.

The paper leaves open how to remove dominated rows, since their prices go with them. Here each round keeps one
row for each largest set of generated columns that hold a section together. A row's price is spread evenly
over the seconds that it stands for, which is an optimal dual solution of the program with all rows. The
interior method's central prices take fewer rounds than those of a basis.

Listing the columns and finding the first answer are not interrupted by the budget.
"""

from turnback.capacity.junction.checker import check
from turnback.capacity.junction.problem import Answer, FixedTrain, Occupation, Passage, Problem, Route, Train
from turnback.capacity.junction.solving import solve

__all__ = ["Answer", "FixedTrain", "Occupation", "Passage", "Problem", "Route", "Train", "check", "solve"]
