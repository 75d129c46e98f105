"""A plan from nothing: where the units start, what they run, how few will do, and who drives them.

The position model gets a pool of units that it may place at any station. Units are then named for the places,
and the optimiser goes on from there with the starts settled. Starts are chosen by type, so km limits and end
stations are met only as far as those starts allow.

With `end_as_begun`, a unit that ends out of place costs 0.4 uncovered trips.

With `smallest_fleet`, the least fleet cost that gives full service is solved for first (`fleet_size`). That
is done by whole counts of each type on each trip, and on the network itself if those counts cannot be put in
order. Either gives a bound. Once a fleet meets it, the rest of the search only runs those units more cheaply,
and "optimal" speaks of that fleet. This step needs complete menus and a network of at most 60,000 arcs.

Larger days, and those with no full service, go by weights alone and prove nothing about their fleet. The unit
of highest `fleet_cost` then costs a tenth of an uncovered trip, and the others in proportion. A trip with
less than full service costs three such units. The weights of the service, from seats to end stations, are
raised together until ten seats short on an average trip cost as much as one such unit.
"""

from turnback.recovery.planning.day import PlannedDay, plan_day
from turnback.recovery.planning.duties import plan_duties

__all__ = ["PlannedDay", "plan_day", "plan_duties"]
