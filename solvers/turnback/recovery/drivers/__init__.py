"""Drivers for a plan's trips, and units and waits that suit the drivers.

The units are planned as if there were no duties. Each such plan then gets drivers, and what they cannot do
goes back to the units. The units' search is told only which types each trip may have, so no model of units
has rows for drivers.

A *route* is one driver's work from now on. The best one is a shortest path through the trips in order of
time, on which each trip earns a prize. Rides are free and only driving is limited. So two ways from one trip
to the next differ only in their taxis and in when their last break ends. Both come from tables of how soon
each station can be reached and how late it can be left. On a large day such a way has at most two taxis, with
two rides before, between and after them. Drivers then change only where trips or duties end, and at the eight
busiest other stations that have a taxi.

1. The repair leaves every duty alone that still keeps the rules. The others keep what they can of their own
   trips. A trip with no driver then goes to whoever gains most among those drivers, the idle spares and the
   nearest others. If some trips remain, other rescues are tried, and trips are held for their own drivers.
   The rest lose their units, the units are repaired without them, and this is repeated.
2. Column generation plans 10 to 24 duties together, around a trip with no driver or a changed duty.
3. Moves change the plan for the drivers' sake: a hold, another unit type, no empty run, a cut in place of a
   wait or the reverse, or another rescue.
4. If the drivers have ruled out the best plan of units, the units are planned again after half of the budget,
   with only the trips and types that have a driver.

A calm solve changes a duty a second time only if that saves a tenth of the weight `changed_duty`.

Drivers only add to a cost, so the units' bound holds. A day with at most 24 trips and 60 timetables left is
also split into cases (`cases`), unless it has tracks or locks. Within 400 cases this nearly always proves the
optimum of a tiny day.
"""
