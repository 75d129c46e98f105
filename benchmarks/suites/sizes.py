"""Railways of the paper's nine sizes (its Appendix A), beside the times that it reports.

They are generated with the paper's lines, hours, units and trips to plan, and meet unit failures and delays
at 07:00. Four of them cost far more than the rest, which is partly why their gaps are small in per cent.
"""

from benchmarks.generator.sizes import PAPER_SCENARIOS
from benchmarks.page import gap, money, seconds, table
from benchmarks.suites.options import Options, say
from benchmarks.trace import trace_turnback
from turnback.railway import trains
from turnback.recovery import SolveOptions

BUDGET, NEAR = 5.0, 0.005
# Neither cancels a trip, so the trips to re-plan number what the paper's do.
DISRUPTION = "failure+delays"


def run(options: Options) -> str:
    published = {scenario.name: scenario.seconds for scenario in PAPER_SCENARIOS}
    rows = []
    for case in options.cases(*(f"{name}/{DISRUPTION}" for name in published)):
        say(case.label)
        situation = case.situation()
        trace, last = trace_turnback(situation, SolveOptions(BUDGET * options.time_factor))
        rows.append(
            {
                "Case": case.label,
                "Trains": sum(not situation.has_departed(train[-1]) for train in trains(case.scenario.trips)),
                "Units": len(case.scenario.units),
                "Trips to plan": len(situation.remaining),
                "Cost": money(last.cost),
                "Proven gap": gap(last.cost, last.lower_bound),
                f"Within {100 * NEAR:g} % of that cost at": seconds(trace.time_to(last.cost * (1 + NEAR))),
                "Ran for": seconds(trace.seconds),
                "The paper's time": seconds(time) if (time := published.get(case.scenario.id)) else "",
            }
        )
    return table(rows)
