"""The first plan after large disruptions, on a real timetable whose yards are nearly full."""

from dataclasses import replace

import pytest

from turnback.formats.files import read_events, read_scenario
from turnback.railway import Event, UnitLocated, check, open_day
from turnback.recovery import repair


@pytest.mark.parametrize("minutes", [15, 45, 60, 120, 180])
def test_the_first_plan_overfills_no_station(cases, minutes):
    scenario = read_scenario(cases / "philadelphia" / "scenario.json")
    (event,) = read_events(cases / "philadelphia" / "blockage.json")
    lasting = replace(event, incident=replace(event.incident, end=event.time + 60 * minutes))
    situation = open_day(scenario).after([lasting])
    verdict = check(situation, repair(situation))
    assert verdict.valid and not verdict.measures.overflow_m


def test_the_first_plan_covers_most_of_a_day_that_starts_where_it_ends(cases):
    """Most units are then out of place, as on a morning after."""
    scenario = read_scenario(cases / "philadelphia" / "scenario.json")
    order = sorted(scenario.plan, key=lambda key: scenario.all_trips[key].arrival)
    ends = {u: scenario.all_trips[key].destination_id for key in order for u in scenario.plan[key]}
    night = scenario.first_departure - 3 * 3600
    situation = open_day(scenario).after([Event(u, night, UnitLocated(u, at)) for u, at in ends.items()])
    verdict = check(situation, repair(situation))
    assert verdict.valid and verdict.measures.uncovered_trips <= 0.015 * len(scenario.trips)
