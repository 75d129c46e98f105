"""Chooses between one network that holds every plan, regions of it, and samples of it."""

import math

from turnback.recovery.progress import Stage
from turnback.recovery.search.model import Context, Model
from turnback.recovery.units.focus import has_many_freedoms
from turnback.recovery.units.large_day import LargeDay
from turnback.recovery.units.network.compositions import choices
from turnback.recovery.units.network.problem import UnitProblem
from turnback.recovery.units.network.regions import Region, regions_of
from turnback.recovery.units.small_day import SmallDay
from turnback.recovery.units.tuning.networks import REGIONS
from turnback.recovery.units.wide_day import WideDay


def unit_model(context: Context) -> Model:
    incumbent = context.incumbent
    with context.stopwatch.timing(Stage.BOUND):
        if not has_many_freedoms(incumbent.situation):
            problem = UnitProblem(incumbent.situation, change_price=incumbent.change_price)
            if choices(problem) < math.inf:
                regions = _regions(problem)
                return WideDay(context, problem, regions) if regions else SmallDay(context, problem)
        return LargeDay(context)


def _regions(problem: UnitProblem) -> list[Region]:
    """None if the day is better planned at once."""
    regions = list(regions_of(problem, REGIONS.least_trips)) if len(problem.trips) >= REGIONS.wide_day else []
    return regions if all(each.trips.mean() <= REGIONS.largest_share for each in regions) else []
