"""`turnback plan` on the Amsterdam-Vlissingen line, whose smallest fleets are known.

The line is from A. Schrijver, "Minimum circulation of railway stock" (CWI Quarterly, 1993).
TURNBACK_SCHRIJVER names a folder with its stations.csv, unit_types.csv and legs.csv.
"""

import csv
import os
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

from tests.tiny import at
from turnback.formats.files import read_scenario, write_scenario
from turnback.railway import Scenario, Station, Trip, Unit, UnitType, by_id, check, open_day

CAR_M, UNITS_OF_A_TYPE = 25.0, 30


def rows(name):
    if not os.environ.get("TURNBACK_SCHRIJVER"):
        pytest.fail("set TURNBACK_SCHRIJVER to the folder with the line's tables", pytrace=False)
    with (Path(os.environ["TURNBACK_SCHRIJVER"]) / f"{name}.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def line(type_ids, most_cars):
    """Shunting takes no time. The tables have no distances, so a made-up km a minute stands in."""
    stations = by_id(Station(row["code"], row["name"], None, 0.0, 0.0, 0.0, 0.0) for row in rows("stations"))
    types = by_id(
        UnitType(
            row["type"],
            int(row["second_class_seats"]),
            int(row["cars"]) * CAR_M,
            class_seats={"first": int(row["first_class_seats"])},
            fleet_cost=float(row["cost"]),
        )
        for row in rows("unit_types")
        if row["type"] in type_ids
    )
    units = by_id(Unit(f"{t}-{n}", t, next(iter(stations))) for t in types for n in range(UNITS_OF_A_TYPE))
    legs = rows("legs")
    trips = by_id(
        Trip(
            f"leg{n}",
            leg["from"],
            leg["to"],
            at(leg["departure"]),
            at(leg["arrival"]),
            distance_km=(at(leg["arrival"]) - at(leg["departure"])) / 60,
            demand=int(leg["second_class_demand"]),
            class_demand={"first": int(leg["first_class_demand"])},
            max_units=most_cars,
            max_length_m=most_cars * CAR_M,
            next_trip_id=f"leg{n + 1}" if following and following["train"] == leg["train"] else None,
        )
        for n, (leg, following) in enumerate(zip(legs, [*legs[1:], None], strict=True))
    )
    return Scenario("amsterdam-vlissingen", stations, types, units, trips)


@pytest.mark.parametrize(
    ("fleet", "most_cars", "said"),
    [
        ({"tu1": 22}, 15, "22 tu1; fleet cost 88"),
        ({"tu2": 17}, 16, "17 tu2; fleet cost 85"),
        ({"tu1": 5, "tu2": 12}, 15, "5 tu1, 12 tu2; fleet cost 80"),
    ],
    ids=["tu1", "tu2", "both"],
)
def test_the_smallest_fleet_is_found_and_proven(fleet, most_cars, said, tmp_path):
    write_scenario(line(set(fleet), most_cars), tmp_path / "line.json")
    command = "plan line.json --output planned.json --smallest-fleet --end-as-begun --budget 60"
    turnback = Path(sys.executable).with_name("turnback")
    ran = subprocess.run(
        [turnback, *command.split()], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert f"In service: {said} (proven the least)" in ran.stdout + ran.stderr

    day = read_scenario(tmp_path / "planned.json")
    verdict = check(open_day(day), day.plan)
    assert verdict.valid
    assert (verdict.measures.trips, verdict.measures.uncovered_trips, verdict.measures.seat_shortage) == (
        99,
        0,
        0,
    )
    assert Counter(day.type_of[u].id for u in {u for units in day.plan.values() for u in units}) == fleet
    assert day.end_stock == Counter((unit.station_id, unit.type_id) for unit in day.units.values())
