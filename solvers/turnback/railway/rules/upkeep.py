"""A unit that will soon need an exam, fuel or cleaning should end the day where that is done."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from turnback.railway.events.situation import Situation
from turnback.railway.model.scenario import Scenario
from turnback.railway.model.timetable import Trip
from turnback.railway.model.upkeep import Gauge, Upkeep
from turnback.railway.movements.outcome import Outcome
from turnback.railway.movements.whereabouts import TOLERANCE, Whereabouts

# What falls due within so many seconds of the last arrival cannot wait for another night.
SOON = 24 * 3600.0


class Allowance(NamedTuple):
    """The km that a unit may run and still end the day away from an upkeep's stations, as a model needs it.

    It has `km` from now on. If its workshop visit renews the upkeep and it makes that, it has
    `km_after_visit` from then on instead. With less than none, it is wanted there however little it runs.
    """

    station_ids: tuple[str, ...]
    km: float
    km_after_visit: float | None


def places_for(scenario: Scenario, upkeep: Upkeep) -> tuple[str, ...]:
    return upkeep.station_ids or scenario.workshops


def soon_due(scenario: Scenario, at: Whereabouts) -> Iterator[Gauge]:
    """Of a unit at the end of the day. What is done at no known station is left out."""
    for gauge in at.gauges if scenario.plans_upkeep else ():
        if _spare_km(scenario, gauge) < -TOLERANCE and places_for(scenario, gauge.upkeep):
            yield gauge


def out_of_place(scenario: Scenario, at: Whereabouts) -> list[Gauge]:
    return [each for each in soon_due(scenario, at) if at.station_id not in places_for(scenario, each.upkeep)]


def missed_upkeep(outcome: Outcome) -> int:
    situation = outcome.situation
    unit_ids = situation.units.keys() - situation.failed if situation.scenario.plans_upkeep else ()
    return sum(len(out_of_place(situation.scenario, outcome.fleet[unit_id])) for unit_id in unit_ids)


def allowances(situation: Situation, at: Whereabouts, visit: Trip | None) -> Iterator[Allowance]:
    """For each upkeep that could come to decide where a working unit should end."""
    scenario = situation.scenario
    for gauge in at.gauges if scenario.plans_upkeep else ():
        km, then = _spare_km(scenario, gauge), None
        if visit and gauge.upkeep.id in visit.upkeep_ids:
            then = _spare_km(scenario, Gauge.renewed(gauge.upkeep, visit.arrival))
        if (places := places_for(scenario, gauge.upkeep)) and min(
            km, km if then is None else then
        ) < math.inf:
            yield Allowance(places, km, then)


def _spare_km(scenario: Scenario, gauge: Gauge) -> float:
    if gauge.time_limit < scenario.last_arrival + SOON:
        return -math.inf
    return gauge.km_left - gauge.upkeep.reserve_km
