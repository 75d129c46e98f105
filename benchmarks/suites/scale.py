"""Ten times a full day, apart and connected, and a mixed fleet in long trains.

Each railway has a new server, and is measured as in the `service` suite. The server estimates how long a
final revision takes to check and send, so at this size one can arrive a little after its budget.
"""

from benchmarks.cases import Case
from benchmarks.page import Row, gap, mebibytes, money, seconds, table
from benchmarks.serving import warm_server
from benchmarks.suites.options import Options, say

CASES = ("ten-networks/storm", "ten-connected/storm", "mixed-fleet/storm")
BUDGET, NEAR = 60.0, 0.05


def run(options: Options) -> str:
    return table(_row(case, BUDGET * options.time_factor) for case in options.cases(*CASES))


def _row(case: Case, budget: float) -> Row:
    say(case.label)
    with warm_server() as server:
        answer = server.load(case.scenario).report(case.events, budget, cheapest=True)
    first, final = answer.heard[0], answer.heard[-1]
    near = (heard.seconds for heard in answer.heard if heard.lower_bound >= (1 - NEAR) * heard.cost)
    return {
        "Case": case.label,
        "Trips": f"{len(case.scenario.trips):,}",
        "Units": f"{len(case.scenario.units):,}",
        "Valid plan at": seconds(first.seconds),
        "Its cost": money(first.cost),
        f"Proven within {100 * NEAR:g} % at": seconds(next(near, None)),
        "Final at": f"{final.seconds:.2f} s ({answer.stop_reason})",
        "Final cost": money(final.cost),
        "Proven gap": gap(final.cost, final.lower_bound),
        "Peak memory": mebibytes(server.peak_memory),
    }
