"""What imported trips are called, and their lines' colours."""

import pytest

from tests.formats.gtfs.made_up import BACK, OUT, trip, with_columns


def test_a_trip_goes_by_its_short_name_or_else_its_id(imported):
    trips = imported(files=with_columns([OUT, BACK], "trips", trip_short_name={"out": "2305"})).trips
    assert [trips[key].label for key in ("out", "back")] == ["2305", "back"]


def test_a_description_that_many_trips_share_is_not_a_name(imported):
    hourly = [trip(f"t{hour}", f"A {hour}:00, B {hour}:10") for hour in range(10, 16)]
    names = {f"t{hour}": "Aston to Brill" for hour in range(11, 16)} | {"t10": "1"}
    result = imported(*hourly, files=with_columns(hourly, "trips", trip_short_name=names))
    assert [each.label for each in result.trips.values()] == ["1", "t11", "t12", "t13", "t14", "t15"]
    assert "Aston to Brill" in result.left_out


@pytest.mark.parametrize(("written", "taken"), [("0072bc", "0072BC"), ("#0072BC", "0072BC"), ("blue", "")])
def test_a_route_gives_its_trips_its_colour(imported, written, taken):
    trips = imported(files={"routes": f"route_id,route_type,route_color\nR,2,{written}\n"}).trips
    assert trips["out"].line_colour == taken
