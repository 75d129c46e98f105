"""When imported trips run and call."""

from datetime import date

import pytest

from tests.formats.gtfs.made_up import LEG_KM, OUT, TUESDAY, trip
from turnback.railway import GtfsRef, Stop

FREQUENCIES = "trip_id,start_time,end_time,headway_secs,exact_times\n"


def offsets(result):
    return [(stop.arrival_offset / 60, stop.departure_offset / 60) for stop in result.trips["t"].stops]


def test_a_trip_keeps_its_id_its_stops_and_what_a_live_feed_names_them_by(imported):
    result = imported()
    out = result.trips["out"]
    assert (result.scenario.id, result.scenario.time_zone) == ("vale-railway-2027-03-09", "Europe/Copenhagen")
    assert result.times("out") == ("03-09 08:00+0100", "03-09 08:20+0100")
    assert (out.origin_id, out.stops, out.destination_id) == ("A", (Stop("B", 600, 660, LEG_KM),), "C")
    assert out.gtfs == GtfsRef("out", TUESDAY, "", "R", ("A", "B", "C"), (10, 20, 30))


@pytest.mark.parametrize(
    ("calls", "departure", "arrival"),
    [
        ("A 7:55-8:00, B 8:10-8:30", "03-09 08:00", "03-09 08:10"),
        ("A -08:00, B 08:10-", "03-09 08:00", "03-09 08:10"),
        ("A 23:50, B 24:10", "03-09 23:50", "03-10 00:10"),
        ("A 25:00, B 25:30", "03-10 01:00", "03-10 01:30"),
        ("A 09:55, B 110:29", "03-09 09:55", "03-13 14:29"),
        ("A 23:50, B 00:05, C 00:20", "03-09 23:50", "03-10 00:20"),
    ],
)
def test_first_departure_and_last_arrival(imported, calls, departure, arrival):
    assert imported(trip("t", calls)).times("t") == (f"{departure}+0100", f"{arrival}+0100")


def test_a_day_holds_its_own_night_trips_and_not_those_of_the_day_before(imported):
    result = imported(trip("t", "A 24:30, B 24:40"))
    assert [result.times(trip_id)[0] for trip_id in result.trips] == ["03-10 00:30+0100"]


@pytest.mark.parametrize(
    ("day", "calls", "times"),
    [
        (date(2027, 3, 28), "A 00:30, B 08:00", ("03-27 23:30+0100", "03-28 08:00+0200")),
        (date(2027, 3, 27), "A 25:30, B 26:30", ("03-28 01:30+0100", "03-28 03:30+0200")),
        (date(2027, 10, 31), "A 00:30, B 08:00", ("10-31 01:30+0200", "10-31 08:00+0100")),
    ],
)
def test_when_the_clocks_change_times_count_from_noon_less_twelve_hours(imported, day, calls, times):
    assert imported(trip("t", calls), day=day).times("t") == times


def test_times_are_the_agencys_whatever_a_stops_own_zone(imported):
    stops = "stop_id,stop_timezone\nA,Europe/London\nB,Europe/Helsinki\nC,\n"
    assert imported(files={"stops": stops}).times("out") == ("03-09 08:00+0100", "03-09 08:20+0100")


def test_blank_times_are_estimated_by_distance(imported):
    result = imported(trip("t", "A 08:00 0, B - 12, C - 36, D 08:48 48"))
    assert offsets(result) == [(12, 12), (36, 36)]
    assert "Blank times on the way, so estimated by distance: 1 trip (t)." in result.assumed


def test_blank_times_lie_between_the_nearest_given_ones(imported):
    assert offsets(imported(trip("t", "A 08:00, B 08:05-08:10, C -, D 08:30"))) == [(5, 10), (20, 20)]


def test_a_time_out_of_order_on_the_way_is_estimated(imported):
    result = imported(trip("t", "A 08:00, B 09:10, C 08:20"))
    assert offsets(result) == [(10, 10)]
    assert "Times out of order on the way" in result.assumed


def test_a_trip_within_one_minute_is_kept(imported):
    found = imported(trip("t", "A 08:00, B 08:00")).trips["t"]
    assert found.arrival - found.departure == 1


@pytest.mark.parametrize("exact", ["", "0", "1"])
def test_frequencies_repeat_a_trip_until_before_their_end(imported, exact):
    periods = f"out,06:00:00,07:00:00,1800,{exact}\nout,23:50:00,24:11:00,1200,{exact}\n"
    result = imported(OUT, files={"frequencies": FREQUENCIES + periods})
    assert list(result.trips) == ["out@06:00:00", "out@06:30:00", "out@23:50:00", "out@24:10:00"]
    last = result.trips["out@24:10:00"]
    assert result.times(last.id) == ("03-10 00:10+0100", "03-10 00:30+0100")
    assert (last.gtfs.trip_id, last.gtfs.start_time, last.stops[0].arrival_offset) == ("out", "24:10:00", 600)
    assert ("Only a headway is published" in result.assumed) == (exact != "1")


def test_periods_that_overlap_make_no_run_twice(imported):
    periods = "out,06:00:00,06:31:00,1800,1\nout,06:30:00,07:00:00,1800,1\n"
    result = imported(OUT, files={"frequencies": FREQUENCIES + periods}, days=2)
    assert list(result.trips) == [f"out@2027-03-{d}@06:{m}:00" for d in ("09", "10") for m in ("00", "30")]


def test_a_period_of_no_length_is_one_run_and_is_pointed_out(imported):
    result = imported(OUT, files={"frequencies": FREQUENCIES + "out,06:00:00,06:00:00,600,1\n"})
    assert list(result.trips) == ["out@06:00:00"]
    assert "ends as it starts, so one run: 1 row (frequencies.txt line 2)" in result.assumed


def test_periods_that_make_no_sense(refusal):
    assert refusal(files={"frequencies": FREQUENCIES + "out,06:00:00,07:00:00,0,\n"}) == (
        "frequencies.txt line 2: headway_secs must be above 0, not '0'"
    )
    assert "end_time must be after" in refusal(files={"frequencies": FREQUENCIES + "out,23:00,01:00,600,\n"})
