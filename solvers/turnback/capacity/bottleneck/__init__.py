"""Which trips to keep, delay, shorten or cancel at a bottleneck, as events for recovery.

The dispatching engine gives the first answer and improves it briefly. Each train takes one path through its
trips' options, of which the engine gets at most about 1,500. An *option* is how far a trip runs, how late,
and by which routes. The engine cannot let one train make up for another that a station lacks, so an integer
program finishes the search and gives the bound.

That program has a column for each option. Each set of claims that meet at one instant gives a row, and on a
single track a variable says which direction has it then. The solver of `junction` does not serve here,
because links and stocks are not packing rows. The relaxation gives half the track to each direction, so SCIP
runs three times: with whole directions and trips in fractions, which gives a bound; within those directions;
and on everything.

The model takes the following for granted.

- Between calls a train runs at an even speed. Between two trips it is clear of the place.
- A trip that runs both ways on a single track has it to itself from first entering to last leaving. A train
  that enters from `end` on has the second track.
- Headways and sections count until `max_delay` after `end`, or all that wait for the end would leave at once.
- A delay passes on to the train's next trips, and is reported for each, since recovery would break the link
  beyond `max_hold`. A link that was already broken is ended by `trip_relinked` if its second trip moves.
- Each station pays for the most trains that it lacks at any time, against the timetable as it was. So the
  trips just before and after one through the place may be cancelled too. Stocks count trains, not units or
  types, at the times before the new delays.
- A trip's passengers are the demand of all classes, and at least 1. A possible empty run counts as 1 and is
  moved or cancelled like a trip, so that recovery cannot send units against the traffic.
- A trip is *fixed* if it has departed, or a blockage has cut or turned it. At a junction it takes its first
  open route. No trip is delayed into a blockage, and one that calls at a station twice is not shortened.

The checker shares only the passage times, the fixed trips and the prices with the model.
"""

from turnback.capacity.bottleneck.checker import check
from turnback.capacity.bottleneck.problem import (
    Answer,
    Change,
    Junction,
    Movement,
    Passage,
    Problem,
    SingleTrack,
)
from turnback.capacity.bottleneck.solving import solve

__all__ = ["Answer", "Change", "Junction", "Movement", "Passage", "Problem", "SingleTrack", "check", "solve"]
