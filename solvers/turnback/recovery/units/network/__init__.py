"""The day as a graph of compositions, and the paths that trains and single units can take in it.

Only the arcs exist that the train's open end, its reversal and the length of its stop allow. Trains compete
for two kinds of thing. A *balance* is one station's stock of one type, or its room in the sidings, through
time; it is cut into *periods*. A *quota* is any other limit that they share, such as a station's couplings in
an hour.

What a plan is free to do enters the network as follows.

- Each time at which an empty run may leave is a train of one trip, which costs nothing if it is not run.
- A workshop visit or a locked trip has one composition, whose places are reserved for their units. Rows on a
  unit's flow renew its km and time limits only if it takes the visit.
- A trip that may be held has a set of nodes for each minute to which it may be held, so a halt has several
  *variants*. Stock and room are counted at each variant's own times.
- A changed turn, a split or a join is a further variant of the leaving trip's halt. It takes units out of
  stock at the instant at which the giving train puts them in. A quota for each place in that train makes sure
  that the taker gets the types that were uncoupled there, in their order. The units' flows do the same by
  name.
- A failed unit that may be towed is a type of its own, here and for hauled cars. It has no seats, no limits
  and no end stock, and may not lead. A sample tows it on an empty run only from a station where it stands, or
  to which a plan takes it.

The whole network holds every plan that the rules allow, so its bound is a true one. That is why the rules
offer a finite choice: set times for empty runs, and whole minutes for holds.
"""
