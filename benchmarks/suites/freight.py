"""Made-up freight railways: Turnback beside SCIP on the whole model, and what each of its parts adds.

Each has the yards, lines, periods, possible trains and demands of the instance of that name in Crainic's
talk, which gave its solver ten hours. Demands have 1 to 3 periods to spare, and in p28 2 to 4. The possible
blocks are those that some demand could use, with at most one transfer.

In SCIP's model cars need not be whole, and its time is on its own CPU clock once the model is built. The aim
is a cheaper design wherever SCIP proves no optimum. Gains are shares of the first design's cost. With
`TURNBACK_JOURNAL=FOLDER`, finished runs are kept there and not made again.
"""

from typing import Any

from benchmarks.freight.instances import SIZES
from benchmarks.freight.ours import NOTHING, TRANSFERS
from benchmarks.freight.runs import MEMORY
from benchmarks.freight.runs import run as measure
from benchmarks.page import Row, gap, mebibytes, money, seconds, table
from benchmarks.suites.options import MissedTargetsError, Options, say
from turnback.freight import Part

BUDGET, SCIP_BUDGET, SHORT_BUDGET = 120.0, 600.0, 20.0
PARTS = (Part.SLOPE_SCALING, Part.PERTURBATION, Part.ANNEALING, Part.ELLIPSOIDS)
LEFT_OUT = {part.name: part.value for part in PARTS} | {TRANSFERS: "blocks that change trains"}
LEFT_OUT_ON = ("p06", "p30")
ENDINGS = {"optimal": "proven", "timelimit": "out of time"}

Facts = dict[str, Any]


def run(options: Options) -> str:
    def measured(module: str, name: str, budget: float, *more: str) -> Facts:
        say(" ".join((name, module, *more)))
        return measure(module, name, options.shelf.seed, f"{budget * options.time_factor:g}", *more)

    ours = {name: measured("ours", name, BUDGET, NOTHING) for name in SIZES}
    short = {
        name: {part: measured("ours", name, SHORT_BUDGET, part) for part in (NOTHING, *LEFT_OUT)}
        for name in LEFT_OUT_ON
    }
    whole = {name: measured("whole", name, SCIP_BUDGET) for name in SIZES}
    tables = (
        [_size(name, whole[name]) for name in SIZES],
        [_comparison(name, ours[name], whole[name]) for name in SIZES],
        [_gains(name, ours[name]) for name in SIZES],
        [_left_out(name, short[name]) for name in LEFT_OUT_ON],
    )
    figures = "\n\n".join(map(table, tables))
    if missed := [words for name in SIZES if (words := missed_by(name, ours[name], whole[name]))]:
        raise MissedTargetsError(figures, missed)
    return figures


def missed_by(name: str, ours: Facts, whole: Facts) -> str | None:
    if ours["memory"] > MEMORY:
        return f"{name}: Turnback took more than {mebibytes(MEMORY)}"
    if whole["status"] != "optimal" and whole.get("cost") is not None and ours["cost"] >= whole["cost"]:
        return f"{name}: Turnback's design costs {money(ours['cost'])}, and SCIP's {money(whole['cost'])}"
    return None


def _size(name: str, whole: Facts) -> Row:
    size = SIZES[name]
    return {
        "Size": name,
        "Yards": size.yards,
        "Lines": size.tracks // 2,
        "Periods": size.periods,
        "Demands": size.demands,
        "Possible trains": f"{size.trains:,}",
        "Possible blocks": f"{whole['blocks']:,}",
        "Pairs of a demand and a block": f"{whole['flows']:,}",
    }


def _comparison(name: str, ours: Facts, whole: Facts) -> Row:
    cost = whole.get("cost")
    return {
        "Size": name,
        "Turnback": money(ours["cost"]),
        "Its proven gap": gap(ours["cost"], ours["bound"]),
        "Cars left": ours["left"],
        "Ran for": seconds(ours["seconds"]),
        "CPU": seconds(ours["cpu"]),
        "Memory": mebibytes(ours["memory"]),
        "SCIP": "no design" if cost is None else money(cost),
        "SCIP's gap": "" if cost is None else gap(cost, whole["bound"]),
        "SCIP ended": f"{ENDINGS.get(whole['status'], whole['status'])}, {seconds(whole['cpu'])} of CPU",
        "Turnback is cheaper by": "" if cost is None else _share(cost - ours["cost"], cost),
    }


def _gains(name: str, ours: Facts) -> Row:
    gains = {f"Saved by {part.value}": _share(ours["gains"][part.name], ours["first"]) for part in PARTS}
    return {"Size": name, "First design": money(ours["first"]), **gains}


def _left_out(name: str, runs: dict[str, Facts]) -> Row:
    """With the CPU seconds that each run got, since other work on the machine would blur the comparison."""
    cost = runs[NOTHING]["cost"]
    row = {"Size": name, "With every part": f"{money(cost)} ({runs[NOTHING]['cpu']:.0f} s)"}
    for part, words in LEFT_OUT.items():
        row[f"Without {words}"] = (
            f"{100 * (runs[part]['cost'] / cost - 1):+.1f} % ({runs[part]['cpu']:.0f} s)"
        )
    return row


def _share(part: float, whole: float) -> str:
    return f"{100 * part / whole:.1f} %"
