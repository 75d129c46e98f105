"""Which call a stop's update is about.

out    A 08:00, B 08:10-08:11, C 08:20-08:21, D 08:30
loop   A 12:00, B 12:10, C 12:20, B 12:30, A 12:40
"""

from dataclasses import replace

import pytest

from tests.formats.realtime.made_up import at, skipped, stop, update, vale
from turnback.railway import TripDelayed, TripShortened, by_id

# No trip calls at A2, B2 or D2. B2 has no parent station.
STOPS = (
    "stop_id,stop_name,stop_lat,stop_lon,parent_station\nSA,Aston,55.0,12,\nA,Aston 1,55.0,12,SA\n"
    "A2,Aston 2,55.0,12,SA\nB,Brill,55.1,12,\nB2,Brill,55.1,12.001,\nC,Cole,55.2,12,\n"
    "SD,Dean,55.3,12,\nD,Dean 1,55.3,12,SD\nD2,Dean 2,55.3,12,SD\nfar,Dean 1,56,12,\n"
)
INTO_D2 = stop("A", departs="08:00"), stop("B", "08:10"), stop("C", "08:20"), stop("D2", "08:31")


@pytest.fixture(scope="module")
def scenario(tmp_path_factory):
    return vale(tmp_path_factory.mktemp("platforms"), files={"stops": STOPS})


@pytest.mark.parametrize(
    ("stops", "delays"),
    [
        ([stop("D2", "08:37")], (0, 420)),
        ([stop("A2", departs="08:07")], (420, 420)),
        ([stop("B2", "08:12")], (0, 120)),
        ([stop("", "08:37", stop_time_properties={"assigned_stop_id": "D2"})], (0, 420)),
        ([stop("A", departs=60), stop("far", "08:37")], (60, 60)),
    ],
)
def test_a_platform_that_no_trip_uses_is_its_station(day, stops, delays):
    assert day.read("07:59", update("out", *stops)) == [TripDelayed("out", *delays)]


def test_neither_a_replacement_nor_a_new_trip_is_cut_at_such_a_platform(day):
    updates = update("out", *INTO_D2, kind="REPLACEMENT"), update("x", *INTO_D2, kind="NEW")
    delayed, added = day.read("07:50", *updates)
    assert (delayed, added.trip.destination_id) == (TripDelayed("out", 0, 60), "SD")


@pytest.mark.parametrize(("arrival", "cuts"), [("08:31", []), ("08:50", [TripShortened("out", None, "C")])])
def test_a_scenario_that_lists_no_platforms_goes_by_the_order_and_the_times(day_of, scenario, arrival, cuts):
    stations = by_id(replace(station, gtfs_stop_ids=()) for station in scenario.stations.values())
    day = day_of(replace(scenario, stations=stations))
    replacement = update("out", *INTO_D2[:3], stop("D2", arrival), kind="REPLACEMENT")
    assert day.read("07:50", replacement) == [*cuts, TripDelayed("out", 0, 0 if cuts else 60)]


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("numbered", [True, False])
@pytest.mark.parametrize(
    ("trip_id", "station", "sequence", "delays"),
    [("out", "A", 10, (60, 60)), ("out", "D", 40, (0, 60)), ("loop", "A", 10, (60, 60))],
)
def test_a_station_that_is_skipped_and_served_is_served(
    day, order, numbered, trip_id, station, sequence, delays
):
    number = {"stop_sequence": sequence} if numbered else {}
    both = skipped(station)[0] | number, stop(f"{station}2", 60, 60, **number)
    assert day.read("07:50", update(trip_id, *both[::order])) == [TripDelayed(trip_id, *delays)]
    assert "both skipped and served" in day.findings


@pytest.mark.parametrize(
    ("clock", "stops", "delays"),
    [
        ("12:35", [stop("A", "12:46")], (0, 360)),
        ("12:35", [stop("A", "12:36", "12:36")], (0, -240)),
        ("12:35", [stop("A", 360)], (0, 360)),
        ("12:35", [stop("A", 360, 360)], (0, 360)),
        ("11:55", [stop("A", 360)], (0, 360)),
        ("11:55", [stop("A", "12:02")], (120, 120)),
        ("11:55", [stop("A", departs="12:45")], (2700, 2700)),
        ("11:55", [stop("A", 300, 300), stop("A", 60, 60)], (300, 60)),
        ("12:25", [stop("B", "12:33"), stop("A", "12:43")], (0, 180)),
        ("12:25", [stop("B", "12:33")], (0, 180)),
        ("12:25", [stop("B", "12:33"), stop("C", "12:43")], (0, 1380)),
        ("12:25", [stop("B", arrival={"time": at("12:33"), "delay": 1380})], (0, 1380)),
    ],
)
def test_with_no_sequence_the_times_say_which_of_two_calls_is_meant(day, clock, stops, delays):
    assert day.read(clock, update("loop", *stops)) == [TripDelayed("loop", *delays)]


def test_a_ring_that_skips_its_end_is_not_taken_to_skip_its_start(day):
    assert day.read("12:25", update("loop", *skipped("A"))) == [TripShortened("loop", None, "B")]


@pytest.fixture(scope="module")
def from_one(scenario):
    trips = (
        replace(t, gtfs=replace(t.gtfs, stop_sequences=tuple(n // 10 for n in t.gtfs.stop_sequences)))
        for t in scenario.trips.values()
    )
    return replace(scenario, trips=by_id(trips))


@pytest.mark.parametrize(
    ("stops", "delays"),
    [
        ([stop(0, departs="08:00"), stop(1, "08:10"), stop(2, "08:20"), stop(3, "08:30")], (0, 0)),
        ([stop(0, departs=300), stop(3, 60)], (300, 60)),
        ([stop(2, arrival={"time": at("08:22"), "delay": 120})], (0, 120)),
        ([stop("B", 60, stop_sequence=1), stop(3, "08:32")], (0, 120)),
    ],
)
def test_stops_that_are_counted_from_0_and_not_from_1(day_of, from_one, stops, delays):
    day = day_of(from_one)
    assert day.read("07:55", update("out", *stops)) == [TripDelayed("out", *delays)]
    assert "Stops numbered otherwise than in the timetable" in day.findings


def test_one_trip_shows_how_the_feed_numbers_the_others(day_of, from_one):
    updates = update("out", stop(3, "08:31")), update("back", stop(0, departs=120))
    assert day_of(from_one).read("08:25", *updates) == [
        TripDelayed("out", 0, 60),
        TripDelayed("back", 120, 120),
    ]


def test_one_stray_number_does_not_renumber_the_rest(day_of, from_one):
    stops = stop(1, departs="08:10"), stop(9, "08:50")
    assert day_of(from_one).read("07:55", update("out", *stops)) == [TripDelayed("out", 600, 600)]


@pytest.mark.parametrize(
    ("stops", "found"),
    [
        ([stop(1, departs=120), stop(4, 60)], [TripDelayed("out", 120, 60)]),
        ([stop(2, "08:12")], [TripDelayed("out", 0, 120)]),
        ([stop(2, "08:22")], [TripDelayed("out", 0, 120)]),
        ([stop(1, departs=120)], []),
    ],
)
def test_stops_that_are_counted_in_ones_and_not_in_tens(day, stops, found):
    assert day.read("07:55", update("out", *stops)) == found


@pytest.mark.parametrize(
    ("stops", "arrival"),
    [
        ([stop(20, 300), stop(30)], 0),
        ([stop("B", 300), stop("D")], 0),
        ([stop(10), stop(20, 300)], 300),
        ([stop(20, 1200), stop(30)], 1200),
        ([stop(20, 300), stop(30, arrival={})], 300),
        ([stop(20, 300), stop(40, stop_time_properties={"assigned_stop_id": "D2"})], 300),
    ],
)
def test_a_stop_with_nothing_but_its_name_is_on_time_if_the_train_can_be(day, stops, arrival):
    assert day.read("08:05", update("out", *stops)) == [TripDelayed("out", 0, arrival)]
    assert ("taken as on time" in day.findings) == (arrival == 0)


def test_a_loop_can_end_at_the_first_of_its_two_calls_at_a_station(day):
    beyond = skipped(30, 40, 50)
    day.read("11:50", update("loop", stop(10, departs=0), stop(20, 60), *beyond))
    ran = day.situation.trips["loop"]
    assert (ran.destination_id, ran.stops, ran.arrival) == ("B", (), at("12:11"))
    day.read("12:05", update("loop", stop(20, 120), *beyond))
    assert day.situation.trips["loop"] == replace(ran, arrival=at("12:12"))
