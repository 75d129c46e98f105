"""A made-up tram operator, whose timetable runs round the clock so that its live feed always has news."""

import time
import zipfile
from contextlib import contextmanager
from datetime import UTC, datetime

from tests.formats.gtfs.made_up import CALENDAR, texts, trip
from tests.formats.realtime.made_up import snapshot, update, web_server

HOURS = range(26)


def gtfs_zip(path):
    out = [trip(f"out-{h}", f"A {h:02}:00, B {h:02}:10, C {h:02}:20") for h in HOURS]
    back = [trip(f"back-{h}", f"C {h:02}:30, B {h:02}:40, A {h:02}:50") for h in HOURS]
    files = texts(
        *out,
        *back,
        agency="agency_id,agency_name,agency_timezone\nvale,Vale Tramway,UTC\n",
        routes="route_id,route_short_name,route_type\nR,Red,0\n",
        calendar=CALENDAR + "daily,1,1,1,1,1,1,1,20200101,20991231\n",
    )
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)


@contextmanager
def live_feed():
    def next_tram_is_late(handler):
        late = update(f"out-{datetime.now(UTC).hour + 1}", delay=300)
        handler.answer(200, {}, snapshot(int(time.time()), late))

    with web_server(next_tram_is_late) as server:
        yield server.url
