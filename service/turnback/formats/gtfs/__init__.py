"""An operator's GTFS timetable as a scenario, with a fleet and a plan, and a plan as GTFS blocks.

docs/planner/gtfs.md says what a user must know. These are the finer rules for trips and their times.

- Times count from noon less 12 hours, which differs from midnight on the two days when the clocks change.
- A call with only an arrival or only a departure has the same time for both. A time on the way that is blank
  or out of order is estimated by distance. After 23:50, 00:05 is read as 24:05. A trip that arrives as it
  departs takes one second.
- A period in frequencies.txt has a run at its start and at every headway before its end, whatever
  `exact_times` says. One that ends as it starts has one run.
- Of two trips with the same route, stops, times and distances, one is left out on the days when both run.
  Both are kept if their blocks or short names differ.
- A trip of a rail route is left out if its own route type is a bus's. One that is only named like a
  replacement bus is kept, with a note.
- Of two rows with one key, the first counts.
- A trip's `line` is its route's short name, or the long name if another imported route has the same short
  one.
"""

from turnback.formats.gtfs.reader import read_gtfs
from turnback.formats.gtfs.writer import write_blocks

__all__ = ["read_gtfs", "write_blocks"]
