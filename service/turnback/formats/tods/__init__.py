"""Drivers' duties to and from the Transit Operational Data Standard (TODS), version 2.

docs/planner/duties.md says how a run's events are read. A run may leave these things open:

- If the scenario lacks the place of its first event, or nothing leads from there to its first trip, the
  duty's station is that trip's origin.
- With no events for signing on and off, the duty lasts from its first event to its last.
- If a second run drives the same trip, that driver rides.
- A taxi route takes the least time that any run takes on it. One that is made up to bring a driver back takes
  as long as the quickest train, and lengthens the duty if need be.
- Work on a trip of the feed that was not imported is left out. A trip that neither the scenario nor a
  trips.txt beside the runs has is refused.

An export has a service for each day. A feed's trip that is cancelled, uncovered, cut or rerouted is deleted
in the supplements, and the parts that run are added. A duty with trips of two service days is written as a
run on each.
"""

from turnback.formats.tods.reader import has_runs, read_tods
from turnback.formats.tods.writer import write_tods

__all__ = ["has_runs", "read_tods", "write_tods"]
