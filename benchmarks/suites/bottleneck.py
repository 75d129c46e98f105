"""One section of a made-up full day has a single track, for two to eight hours.

It is single from 07:00, reported at 06:30, with a headway of 180 s and a margin of 120 s. The sections are
the fifth busiest, the second and the busiest for two hours, and then the second for four and eight. The suite
has no target.
"""

import time
from collections import Counter

from benchmarks.generator import generate
from benchmarks.generator.timetable import HOUR, MIDNIGHT
from benchmarks.page import Row, money, seconds, table
from benchmarks.suites.options import Options, say
from turnback.capacity.bottleneck import Problem, SingleTrack, solve
from turnback.railway import open_day

BUDGET = 10.0
START, NOTICE = MIDNIGHT + 7 * HOUR, 1800
HEADWAY, MARGIN = 180, 120
# The section, counted from the busiest, and the hours.
CASES = ((4, 2), (1, 2), (0, 2), (1, 4), (1, 8))


def run(options: Options) -> str:
    scenario = generate("full-day", options.shelf.seed)[0]
    hops = (hop for trip in scenario.trips.values() for hop in scenario.tracks.of_hops(trip))
    sections = Counter(tuple(sorted(track)) for hop in hops for track in hop).most_common()
    situation, rows = open_day(scenario), list[Row]()
    for rank, hours in CASES:
        (one, other), _ = sections[rank]
        say(f"{one} - {other} for {hours} hours")
        place = SingleTrack(one, other, headway=HEADWAY, margin=MARGIN)
        problem = Problem(situation, place, START, START + hours * HOUR, time=START - NOTICE)
        began = time.perf_counter()
        answer = solve(problem, budget=BUDGET * options.time_factor)
        rows.append(
            {
                "Section": f"{one} - {other}",
                "Hours": hours,
                "Trips through": len(answer.passages),
                "Delayed": sum(change.delay > 0 for change in answer.changes),
                "Cancelled": sum(not change.runs for change in answer.changes),
                "Cost": money(answer.cost or 0),
                "Proven gap": f"{100 * answer.gap:.2f} %",
                "Ran for": seconds(time.perf_counter() - began),
            }
        )
    return table(rows)
