"""The three stages: position, sequence and routing.

*Position* chooses each trip's composition, as one path through the network for each train:

    minimise    running, seat shortage, uncovered trips and couplings on the arcs
                + end deficit + overflow
    such that   each train takes one path
                each station's stock of each type never falls below 0
                each station's room, plus its overflow, never falls below 0
                each station's last stock, plus its deficit, is at least what is wanted

An arc takes its seats' cost from the checker's own seating, with classes, substitution and refused cars. It
also pays for classes that are split along the train. It pays for couplings at the price of the station and
the shift in which the trip leaves, held or not. Groth, Larsen and Clausen have a variable for each place in a
train instead. That relaxation is weak, while this one is whole on most trips.

A model by type cannot see reassignments, km limits, end stations or notice. So single units are followed
through it as flows of their own. Most are followed only along their planned and best trips, which keeps the
model small. *Watched* units are followed to the end of the day. A *roaming* unit may take any trips, and not
only its own.

*Sequence* names the first units. A *stretch* is the trips for which one place in a train keeps one unit. The
stretches that last a whole train get units from an assignment problem: as many as possible, within km limits,
and with the fewest reassignments and missed end stations. The option `sequence` says what routing does with
these choices. With `bind` it keeps them unless they leave no routing at all, so the optimum may be out of
reach. With `prefer` they settle ties, and with `off` there are none.

*Routing* is a flow of every unit through the stretches that it can reach. Each stretch has one unit, each
unit keeps its km limit, and reassignments and missed end stations cost. The model is exact for the given
compositions. Unless a proof is sought, routing and position are solved to within 0.01 to 0.1 % of the cost.
"""
