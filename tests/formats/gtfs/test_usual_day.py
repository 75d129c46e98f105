"""The day that is imported where none is asked for."""

from datetime import date

import pytest

from tests.formats.gtfs.made_up import CALENDAR, FILES, Imported, texts, trip, write
from tests.formats.internals import Feed, open_files, usual_day
from turnback.railway import InputError

# Ten trains on weekdays and three at weekends, from Monday 1 March to Sunday 28 March. The last Friday is
# a holiday, one train runs on to the end of April, and the buses never stop.
TRIPS = {"week": 10, "weekend": 3, "last": 1}
MARCH = texts(
    *(trip(f"{key}{n}", f"A 08:0{n}, B 09:0{n}", service=key) for key in TRIPS for n in range(TRIPS[key])),
    *(trip(f"bus{n}", "A 08:00, D 09:00", route="7", service="always") for n in range(20)),
    routes=FILES["routes"] + "7,X,,3\n",
    calendar=CALENDAR
    + "week,1,1,1,1,1,0,0,20270301,20270328\nweekend,0,0,0,0,0,1,1,20270301,20270328\n"
    + "last,1,1,1,1,1,1,1,20270329,20270430\nalways,1,1,1,1,1,1,1,20200101,99991231\n",
    calendar_dates="service_id,date,exception_type\nweek,20270326,2\nweekend,20270326,1\nweek,20270310,2\n",
)
NEAREST = "the nearest with a full service, as"


@pytest.mark.parametrize(
    ("today", "day", "why"),
    [
        ("2027-03-09", "Tuesday 2027-03-09", "today"),
        ("2027-03-14", "Sunday 2027-03-14", "today"),
        ("2027-03-10", "Tuesday 2027-03-09", f"{NEAREST} no trains run today"),
        ("2027-04-15", "Thursday 2027-03-25", f"{NEAREST} few trains run today"),
        ("2031-01-01", "Thursday 2027-03-25", f"{NEAREST} the timetable ended on 2027-04-30"),
        ("2026-01-01", "Monday 2027-03-01", f"{NEAREST} the timetable begins on 2027-03-01"),
    ],
)
def test_it_is_today_or_the_nearest_usual_weekday(tmp_path, today, day, why):
    with open_files(write(tmp_path, MARCH)) as files:
        feed = Feed(files, None, lambda step, share: None)
        assert str(usual_day(feed, {"R"}, date.fromisoformat(today))) == day.split()[1]
    assert list(feed.notes.assumed) == [f"The day is {day}, which is {why}. --date chooses another."]


def test_a_railway_that_ran_only_at_weekends_gets_its_last_one(tmp_path):
    files = texts(calendar=CALENDAR + "daily,0,0,0,0,0,1,1,20190101,20191231\n")
    assert Imported(write(tmp_path, files), day=None).scenario.id == "vale-railway-2019-12-29"


def test_routes_that_never_run_are_refused(tmp_path):
    files = texts(calendar=CALENDAR + "daily,0,0,0,0,0,0,0,20190101,20191231\n")
    with pytest.raises(InputError, match="nor on any other date"):
        Imported(write(tmp_path, files), day=None)
