"""An operator's GTFS-Realtime trip updates as events.

How untidy feeds are read. Each inference, and each update that is passed over, is counted in the import's
notes.

- Stops. A stop_id goes before a stop_sequence, and any platform of the station will do. Sequences that
  differ from the timetable's are counted from 0 or from 1, whichever fits the numbers and the times.
- Delays. A time goes before a delay. The last delay carries forward to the trip's end, also past NO_DATA,
  as a plan needs a time. It is never carried back to the origin.
- Departures. A train is known to have left once a report puts its departure at least a minute before that
  report. No update then puts that departure off, though a dispatcher may.
- Days. An update with no start_date is of the run nearest to its times. One with no known trip_id goes by
  its start_time, route, direction and order of stops. A run after midnight that is given its calendar date
  is taken as the day before's, if its times show that.
- Added trips. Distances come from the timetable, or from its mean speed. The line and the limits are those
  of the trip that shares most stations. A copy with no id of its own is called like 4711+10:30:00.
- Odd updates. A trip that arrives before it departs, or in under a quarter of its running time, gets its
  scheduled running time. A time that is about a day out is moved by a day. A trip that leaves over 30
  minutes early, or is over 3 days late, is passed over.
"""

from turnback.formats.realtime.reader import DEFAULT_THRESHOLD, Reading, SnapshotReader
from turnback.formats.realtime.snapshot import Snapshot, parse_snapshot

__all__ = ["DEFAULT_THRESHOLD", "Reading", "Snapshot", "SnapshotReader", "parse_snapshot"]
