"""What the sequence stage is worth: its three settings, as in the paper's Appendix C.

The sequence stage's choices bind routing, are preferred by it, or are not made. Costs and measures are the
final plan's, after improvement. The paper needs the stage to keep routing small.
"""

from collections.abc import Iterator

from benchmarks.cases import Case
from benchmarks.generator.sizes import PAPER_SCENARIOS
from benchmarks.page import Row, gap, money, seconds, table
from benchmarks.suites.options import Options, say
from benchmarks.suites.sizes import BUDGET, DISRUPTION, NEAR
from benchmarks.trace import trace_turnback
from turnback.railway import check
from turnback.recovery import SequenceMode, SolveOptions, Stage

CASES = tuple(f"{scenario.name}/{DISRUPTION}" for scenario in PAPER_SCENARIOS if scenario.hours == 2)


def run(options: Options) -> str:
    return table(row for case in options.cases(*CASES) for row in _rows(case, BUDGET * options.time_factor))


def _rows(case: Case, budget: float) -> Iterator[Row]:
    say(case.label)
    runs = {
        mode: trace_turnback(case.situation(), SolveOptions(budget, sequence_mode=mode))
        for mode in SequenceMode
    }
    near = min(last.cost for _, last in runs.values()) * (1 + NEAR)
    for number, (mode, (trace, last)) in enumerate(runs.items()):
        measures = check(case.situation(), last.plan).measures
        routing = [report for report in last.stages if report.stage is Stage.ROUTING]
        yield {
            "Case": "" if number else case.label,
            "Sequence": f"`{mode.value}`",
            "Cost": money(last.cost),
            "Proven gap": gap(last.cost, last.lower_bound),
            "Unit km": f"{measures.unit_km:,.0f}",
            "Seats short a trip": f"{measures.seat_shortage / max(measures.trips, 1):.1f}",
            "Composition changes": measures.composition_changes,
            "Routing, a run": seconds(routing[0].seconds / max(routing[0].runs, 1)) if routing else "",
            f"Within {100 * NEAR:g} % of the best at": seconds(trace.time_to(near)),
        }
