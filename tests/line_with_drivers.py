"""The short line with four runs each way, 45 minutes apart, and made-up drivers.

DA drives out1, in2, out3 and in4 from A, and DD the others from D. Each stays with one unit.
"""

from dataclasses import replace

from tests.short_line import short_line
from tests.tiny import at
from turnback.railway import Duty, TaxiRoute, by_id

NAMES = {"DA": "Driver Alpha", "DD": "Driver Delta"}
TAXI = (TaxiRoute("A", "D", 1200.0),)


def spare(duty_id="SA", station_id="A", start="07:00", end="12:00", **fields):
    return Duty(duty_id, station_id, at(start), at(end), **fields)


def with_drivers(*spares, id="short", taxis=(), names=NAMES, **policy):
    booked = [
        Duty(key, key[1], at("07:45"), at("11:00"), 900.0, tuple(trips.split()), driver_name=names[key])
        for key, trips in (("DA", "out1 in2 out3 in4"), ("DD", "in1 out2 in3 out4"))
    ]
    line = short_line(runs=4, paths=False, spare="", **{"driver_change_time": 300.0, **policy})
    trips = by_id(replace(trip, line="main") for trip in line.trips.values())
    return replace(line, id=id, trips=trips, duties=by_id([*booked, *spares]), taxi_routes=taxis)
