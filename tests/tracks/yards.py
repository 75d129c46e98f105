"""A depot with sidings, and railways that are given random ones."""

from dataclasses import replace

from tests.tiny import trip
from turnback.railway import Policy, Scenario, Siding, Station, Unit, UnitType, Weights, by_id


def depot(sidings, diagrams, *, plan=None, **fields):
    """Each unit comes to the depot D and leaves it at its two times, like `"S1": "08:00-09:00"`.

    With no first time it starts there, and with no second it stays. Its trips are `S1 in` and `S1 out`.
    A unit's id begins with its type: S is 40 m long, and L 80 m.
    """
    units, trips = [], []
    for unit_id, times in diagrams.items():
        comes, leaves = times.split("-")
        units.append(Unit(unit_id, unit_id[0], "X" if comes else "D"))
        trips += [trip(f"{unit_id} in", "XD", "05:00", comes)] if comes else []
        trips += [trip(f"{unit_id} out", "DX", leaves, "23:00")] if leaves else []
    return Scenario(
        "depot",
        by_id([Station("D", "Depot", sidings=tuple(sidings)), Station("X")]),
        by_id([UnitType("S", 100, 40.0, 1.0), UnitType("L", 300, 80.0, 2.0)]),
        by_id(units),
        by_id(trips),
        {each.id: [each.id.split()[0]] for each in trips} | (plan or {}),
        **{"policy": Policy(Weights(end_deficit=0)), **fields},
    )


def with_sidings(rng, scenario):
    def sidings():
        return tuple(
            Siding(str(n), rng.choice([40.0, 80.0, 100.0, 160.0, 200.0]), rng.choice([1, 1, 2]))
            for n in range(rng.randint(1, 2))
        )

    stations = (
        replace(each, storage_length_m=None, sidings=sidings()) for each in scenario.stations.values()
    )
    return replace(scenario, stations=by_id(stations))


def places(plan, unit_id):
    return [berth.siding_id for berth in plan.parking["D"] if berth.unit_id == unit_id]
