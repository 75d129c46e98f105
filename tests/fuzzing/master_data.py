"""Random changes to the master data."""

from tests.tiny import MINUTE
from turnback import railway as r


def master_news(rng, situation, now):
    scenario = situation.scenario
    station_id, unit_id = rng.choice(list(scenario.stations)), rng.choice(list(situation.units))
    span = rng.choice([0, 1, 4, 12]) * MINUTE
    time = rng.choice(["min_turn", "min_turn", "transfer_time", "couple_time"])
    rule = rng.choice(["max_hold", "max_hold_for_unit", "headway"])
    size = rng.choice(["seats", "cost_per_km"])
    return rng.choice(
        [
            r.PolicyChanged(r.Policy(r.Weights(coupling=rng.choice([0.0, 500.0])), **{rule: span}), (rule,)),
            r.StationChanged(r.Station(station_id, **{time: span}), (time,)),
            r.UnitTypeChanged(r.UnitType(rng.choice(list(scenario.unit_types)), **{size: 40})),
            r.VisitBooked(unit_id, rng.choice([None, *[r.Maintenance(station_id, now + span, 600.0)] * 3])),
            r.EndStationChanged(unit_id, rng.choice([None, station_id])),
        ]
    )
