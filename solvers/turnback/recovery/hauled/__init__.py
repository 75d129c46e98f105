"""The model for hauled cars: counts of cars, their order, and which car is which.

A train of ten cars of four types has too many compositions to list, and inspections tie a car's week
together. So a scenario with locomotives, facings, bases, body switching or end conditions goes through the
three stages with other models, and is solved whole.

1. *Counts.* Each trip takes a *load*, which is so many cars of each type in no order. Cars flow through halts
   and storage, within facing, sidings, shifts, availability and end stock. Loads enter the linear program as
   its prices call for them, and SCIP then chooses among those within 0.5 % of it. Every valid plan is a
   solution, so this gives the bound.
2. *Order.* Each trip takes a *consist*, which is an order of its load or of the best plan's. Each halt takes
   a block that stays. Only what the tail or the body allows can be switched, and ties go to the planned
   order.
3. *Cycles.* A cycle is the trips of one car. Cars fill the places in order of time. Pairs of one type then
   exchange parts of their cycles while that saves, or mends a missed inspection. Faults that remain weigh
   more in each round, so that they pass to cars that can shed them. Long stops at the base are rewarded while
   too many cars are out.

If too few fit cars end somewhere, the first two stages follow that type's fit cars as a flow within the flow.
A car that still breaks its limits becomes a type of its own in the second stage, with its inspections. Until
the budget ends, the last two stages run again with more loads on some 80 trips. A railway with at most 1,000
possible trains is solved exactly, with each car as its own type. Until the first optimised plan the repair
stands, and it grants few requests for cars.

N. Lingaya's thesis on VIA Rail generates car cycles by column generation instead, and then positions the
cars. But cars of one type are alike, so very many cycles tie, and the rounds grow with the horizon. Counting
first removes those ties, and inspections leave enough freedom to be met afterwards.

The options of a solve work as follows here.

- A try has one timetable. Half of the later tries draw other holds for up to three trips, mostly where the
  plan loses most, and each hold is then cut to what its train needs. The exact solve goes through every
  choice of holds, if there are at most 256.
- With holds, the bound comes from counts in which each trip leaves as late as it may and yet arrives on time.
  They leave out storage, couplings per hour and the price of the holds, so this bound is weaker.
- A horizon works as in `units`. The bound comes from counts with no horizon.
- With `sequence` set to `bind`, a car that the order keeps in its train is not exchanged, unless the plan
  would break a rule. Cycles always start from the order, so `off` is the same as `prefer`.
- The models price no changed trip, so a calm search pays that price for each reassignment instead.

A railway of multiple units that has bases or end conditions is searched by both models at once, with one best
plan and one bound. The model in `units` leaves out those rules, and with a base the km and time limits too,
so it relies on the checker and the repair for them. On a large day it runs alone until it has nothing left to
try, because the counts take so long.
"""
