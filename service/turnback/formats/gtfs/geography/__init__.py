"""Where stops lie, which of them are one station, and how far apart they are.

A stop belongs to its outermost parent. Stops with no parent are one station if they have the same name and
lie within 250 m. Two such stations are then read as one if no trip runs from one to the other, and one of the
following holds. So the termini of two lines stay apart, however close they lie.

- Within 500 m, a block or a linked trip arrives at one and goes on from the other.
- Within 250 m, a route's trains would pile up at one and run short at the other.
- Within 250 m, they have the same name, and a route turns at both, or trains only end at one and only start
  at the other, or each serves one direction.

A stop is misplaced if even the slowest trip could not reach it in time at its mode's top speed. Its
coordinates are swapped, or their signs changed, if that makes it fit. Otherwise it has no position, and the
distances on either side are divided by running time.

GTFS names no unit for distances. Track is never shorter than the straight lines between its stops, so each
agency gets the smallest unit in which its median trip is 0.95 to 3 times that length. If none fits, the
figures are scaled to the straight lines.
"""
