"""Blockages of any length on a real timetable whose yards are nearly full."""

from dataclasses import replace

import pytest

from turnback.formats.files import read_events, read_scenario
from turnback.railway import check, open_day
from turnback.recovery import repair


@pytest.mark.parametrize("minutes", [15, 45, 60, 120, 180])
def test_the_first_plan_overfills_no_station(cases, minutes):
    scenario = read_scenario(cases / "philadelphia" / "scenario.json")
    (event,) = read_events(cases / "philadelphia" / "blockage.json")
    lasting = replace(event, incident=replace(event.incident, end=event.time + 60 * minutes))
    situation = open_day(scenario).after([lasting])
    verdict = check(situation, repair(situation))
    assert verdict.valid and not verdict.measures.overflow_m
