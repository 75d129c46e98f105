"""What it saves to plan for a blockage's earliest, likely and latest end, and not the likely one alone.

Each blockage is likely to last 10 to 60 minutes, at the earliest half as long, and at the latest three times.
It is planned calmly for 2 s. The true ends are drawn one from each eighth of a distribution with those as its
median, 10th and 90th percentile. The plan is followed until the line opens or the likely end passes. The true
end is then reported, and the day is planned again. The cost is that of the whole rest of the day.

For most blockages the two plans are the same, since a waiting train can still be cut when the end is known.
"""

import math
import random
from dataclasses import replace
from statistics import NormalDist, fmean, stdev

from benchmarks.cases import Case
from benchmarks.page import Row, money, table
from benchmarks.suites.options import Options, say
from benchmarks.suites.waiting import blockage_of
from turnback.railway import Event, Plan, SectionBlocked, Situation, TimePassed, check, open_day
from turnback.recovery import SolveOptions, recover

BLOCKAGES, ENDS, BUDGET = 40, 8, 2.0
# Minutes. The earliest end comes after half the likely time and the latest after three times, as the
# 10th and the 90th percentile of the true one.
SHORTEST, LONGEST, EARLIEST, LATEST = 10, 60, 0.5, 3.0
# Seconds after the case's own blockage in which one may begin.
SPREAD = 5400


def run(options: Options) -> str:
    solving = SolveOptions(BUDGET * options.time_factor, alternatives=0)
    return table(_row(case, solving) for case in options.cases("short-line/seven-minutes"))


def _row(case: Case, options: SolveOptions) -> Row:
    rng, (event, section) = random.Random(1), blockage_of(case)
    pairs = []
    for n in range(BLOCKAGES):
        say(f"{case.label}: blockage {n + 1}")
        start, likely = event.time + rng.randrange(0, SPREAD, 60), 60 * rng.randint(SHORTEST, LONGEST)
        blocked = SectionBlocked(section.from_station_id, section.to_station_id, start, start + likely)
        uncertain = replace(
            blocked, earliest_end=start + EARLIEST * likely, latest_end=start + LATEST * likely
        )
        told = [
            open_day(case.scenario).after([Event("blocked", start, each)]) for each in (blocked, uncertain)
        ]
        plans = [recover(situation, options).plan for situation in told]
        ends = [start + _true_length(likely, (k + rng.random()) / ENDS) for k in range(ENDS)]
        costs = {
            plan: fmean(_cost(told[0], blocked, plan, end, options) for end in ends)
            for plan in dict.fromkeys(plans)
        }
        pairs.append([costs[plan] for plan in plans])
    savings, usual = [one - three for one, three in pairs], fmean(one for one, _ in pairs)
    return {
        "Railway": case.label.partition("/")[0],
        "For the likely end": money(usual),
        "For three ends": money(fmean(three for _, three in pairs)),
        "Saving": f"{100 * fmean(savings) / usual:.1f} %",
        "Its standard error": f"{100 * stdev(savings) / math.sqrt(len(savings)) / usual:.1f} %",
        "Blockages cheaper": sum(saving > 0.5 for saving in savings),
        "Dearer": sum(saving < -0.5 for saving in savings),
    }


def _true_length(likely: float, quantile: float) -> float:
    """Log-normal on each side of the median, in whole minutes."""
    spread = NormalDist().inv_cdf(quantile) / NormalDist().inv_cdf(0.9)
    factor = LATEST**spread if spread > 0 else EARLIEST**-spread
    return 60 * max(round(likely * factor / 60), 1)


def _cost(
    situation: Situation, blocked: SectionBlocked, plan: Plan, end: float, options: SolveOptions
) -> float:
    """The plan is followed until the line opens or the likely end passes. Then the true end is reported."""
    assert blocked.end is not None
    known = min(end, blocked.end)
    unchanged = situation.after([Event("clock", known, TimePassed())], plan)
    so_far = check(situation, plan).cost.total - check(unchanged, plan).cost.total
    return (
        so_far
        + recover(situation.after([Event("end", known, replace(blocked, end=end))], plan), options).cost
    )
