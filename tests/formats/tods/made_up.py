"""Made-up runs for the made-up GTFS feed, in which `out` and `back` run between Aston and Cole."""

from tests.formats.gtfs import made_up as gtfs
from tests.formats.internals import read_tods

HEADER = (
    "service_id,run_id,event_sequence,job_type,event_type,trip_id,"
    "start_location,start_time,start_mid_trip,end_location,end_time,end_mid_trip\n"
)


def run(run_id, *events, job="Operator", service="daily"):
    """An event is like "Drive out: A 08:00 B* 08:10". A star marks a place in mid-trip."""
    rows = []
    for number, event in enumerate(events):
        what, where = event.split(": ")
        (kind, *trip_id), (origin, start, destination, end) = what.split(), where.split()
        ends = [
            (at.rstrip("*"), time, "1" * ("*" in at)) for at, time in ((origin, start), (destination, end))
        ]
        rows.append(",".join([service, run_id, str(number), job, kind, "".join(trip_id), *ends[0], *ends[1]]))
    return "".join(f"{row}\n" for row in rows)


OUT, BACK = "Drive out: A 08:00 C 08:20", "Drive back: C 08:30 A 08:50"
WHOLE = run("1", "Sign-on: A 07:40 A 07:50", OUT, "Break: C 08:20 C 08:30", BACK, "Sign-off: A 09:00 A 09:05")


def feed(folder, *runs, trips=(), **files):
    return gtfs.write(folder, gtfs.texts(*trips, run_events=HEADER + "".join(runs), **files))


class Crewed:
    def __init__(self, folder, days=1, **options):
        self.bare = gtfs.Imported(folder, days=days).scenario
        self.scenario, notes = read_tods(folder, self.bare, **options)
        self.duties, self.notes = self.scenario.duties, "\n".join([*notes.assumed, *notes.left_out])

    def legs(self, duty_id):
        parts = ((g.kind.value, g.trip_id, g.origin_id, g.destination_id) for g in self.duties[duty_id].legs)
        return [" ".join(filter(None, each)) for each in parts]

    def hours(self, duty_id):
        duty = self.duties[duty_id]
        return duty.station_id, self.scenario.clock(duty.start)[:5], self.scenario.clock(duty.end)[:5]
