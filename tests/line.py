"""A made-up line with halts, on which trains can wait and a stranded unit is in the way.

    Aston - Brook - Cole - Denby      10 km and 10 minutes apart

Only the two ends have sidings, and only there can a train turn. From 08:00 a train leaves each end every 20
minutes: `down1` to `down6` from Aston, and `up1` to `up6` from Denby. Each comes back 40 minutes after it
left. U1 and U2 start at Aston, U3 and U4 at Denby, and U5 is spare at Aston.
"""

from tests.tiny import MINUTE, at
from turnback.railway import Plan, Scenario, Station, Stop, Trip, Unit, UnitType, by_id

TRIPS_EACH_WAY = 6


def line(**fields):
    stations = [
        Station("A", "Aston"),
        Station("B", "Brook", storage_length_m=0.0, may_turn=False),
        Station("C", "Cole", storage_length_m=0.0, may_turn=False),
        Station("D", "Denby"),
    ]
    starts = {"U1": "A", "U2": "A", "U3": "D", "U4": "D", "U5": "A"}
    numbers = range(1, TRIPS_EACH_WAY + 1)
    rota = {"down": ["U1", "U2", "U3", "U4"], "up": ["U3", "U4", "U1", "U2"]}
    return Scenario(
        stations=by_id(stations),
        unit_types=by_id([UnitType("T", 200, 50.0, 1.0)]),
        units=by_id(Unit(unit_id, "T", station_id) for unit_id, station_id in starts.items()),
        trips=by_id(_trip(way, n) for way in rota for n in numbers),
        plan=Plan({f"{way}{n}": [units[(n - 1) % 4]] for way, units in rota.items() for n in numbers}),
        **{"id": "line", **fields},
    )


def _trip(way, n):
    (origin, *halts, destination), back = ("ABCD", "up") if way == "down" else ("DCBA", "down")
    departure = at("08:00") + (n - 1) * 20 * MINUTE
    stops = (Stop(halt, k * 10 * MINUTE, k * 10 * MINUTE, k * 10.0) for k, halt in enumerate(halts, 1))
    return Trip(
        f"{way}{n}",
        origin,
        destination,
        departure,
        departure + 30 * MINUTE,
        30.0,
        line="L",
        demand=100,
        stops=tuple(stops),
        next_trip_id=f"{back}{n + 2}" if n + 2 <= TRIPS_EACH_WAY else None,
        reverses=True,
    )


def times_of(day):
    """A `RunningDay` by trip id, each like "U1: A 08:00, B 08:10-08:20, C 08:30"."""

    def stay(call):
        times = (getattr(call, name) for name in ("arrival", "departure") if call.HasField(name))
        return f"{call.station_id} {'-'.join(dict.fromkeys(f'{time.ToDatetime():%H:%M}' for time in times))}"

    return {trip.id: f"{' '.join(trip.unit_ids)}: {', '.join(map(stay, trip.calls))}" for trip in day.trips}
