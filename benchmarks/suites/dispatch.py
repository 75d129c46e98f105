"""`turnback dispatch` on DISPLIB's problems, against their best known costs and against plain SCIP.

`TURNBACK_DISPLIB` names a folder with `problems/` and `best_known.csv`. Most of the best known costs took 10
minutes on 8 threads. Turnback's first answer is timed from the program's start. SCIP's model has a binary for
each two operations that share a resource, and building it counts towards its time.
"""

import csv
import math
import os
import re
import subprocess
import sys
import tempfile
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median
from typing import NamedTuple

from benchmarks.baselines.dispatching import search
from benchmarks.page import Row, mebibytes, seconds, table
from benchmarks.suites.options import Options, say
from turnback.dispatch import check, cost_of, prepare
from turnback.formats.dispatch.files import read_answer, read_problem
from turnback.mip import Deadline
from turnback.railway import InputError

BUDGET, THREADS = 60.0, 2
# Seconds that each program may take beyond its budget, to start and to stop.
GRACE = 5.0
# Against a best known cost of 0, a few seconds of delay would be infinitely worse.
LEAST_DIVISOR = 100


class Run(NamedTuple):
    """`excess` is in per cent of the best known cost, and infinite if there is no valid answer."""

    excess: float
    first: float
    memory: int


def run(options: Options) -> str:
    if not (folder := Path(os.environ.get("TURNBACK_DISPLIB", ""))).joinpath("best_known.csv").is_file():
        raise InputError("set TURNBACK_DISPLIB to a folder with best_known.csv, and with DISPLIB's problems/")
    with (folder / "best_known.csv").open(encoding="utf-8") as file:
        known = {row["problem"]: int(row["best_known"]) for row in csv.DictReader(file)}
    best = {path: known[_name(path)] for path in sorted(folder.glob("problems/*.json*"))}
    budget, families = BUDGET * options.time_factor, defaultdict(list)
    prepare()
    ours = {path: _turnback(path, budget, cost) for path, cost in best.items()}
    # SCIP uses one core, so it gets two problems at a time.
    with ThreadPoolExecutor(THREADS) as threads:
        scip = dict(zip(best, threads.map(lambda path: _scip(path, budget, best[path]), best), strict=True))
    for path in best:
        families[re.sub(r"_\d+$", "", _name(path))].append(path)
    families["All"] = list(best)
    rows = (
        _row(name, [ours[p] for p in paths], [scip[p] for p in paths]) for name, paths in families.items()
    )
    return f"With {budget:g} s for each problem:\n\n{table(rows)}"


def _name(path: Path) -> str:
    return path.name.partition(".")[0]


def _excess(cost: int | None, best: int) -> float:
    return math.inf if cost is None else 100 * (cost - best) / max(best, LEAST_DIVISOR)


def _turnback(path: Path, budget: float, best: int) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        answer = Path(folder, "answer.json")
        options = ["--budget", str(budget), "--threads", str(THREADS), "--output", str(answer)]
        command = [str(Path(sys.executable).with_name("turnback")), "dispatch", str(path), *options]
        late, first = Deadline(budget + GRACE), math.inf
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
            assert process.stderr
            process.stderr.readline()
            if answer.exists():
                first = budget + GRACE - late.left
            process.stderr.read()
            memory = os.wait4(process.pid, 0)[2].ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        events = read_answer(answer)[0] if answer.exists() and not late.passed else []
    problem = read_problem(path)
    excess = _excess(None if check(problem, events) else cost_of(problem, events), best)
    say(f"{_name(path)}: {_percent(excess)}")
    return Run(excess, first, memory)


def _scip(path: Path, budget: float, best: int) -> float:
    """In its own process, which prints each cost, as SCIP can overrun its limit by minutes."""
    command = [sys.executable, "-m", __name__, str(path), str(budget)]
    try:
        said = subprocess.run(command, capture_output=True, timeout=budget + GRACE, check=True).stdout
    except subprocess.TimeoutExpired as error:
        said = error.stdout or b""
    excess = _excess(min(map(int, said.split()), default=None), best)
    say(f"{_name(path)} on SCIP: {_percent(excess)}")
    return excess


def _percent(excess: float) -> str:
    return f"{excess:+.1f} %".replace("+0.0", "0.0").replace("-0.0", "0.0") if excess < math.inf else "none"


def _row(family: str, ours: list[Run], scip: list[float]) -> Row:
    excesses, solved = [each.excess for each in ours], [each for each in scip if each < math.inf]
    return {
        "Family": family,
        "Valid": f"{sum(map(math.isfinite, excesses))} of {len(ours)}",
        "Median": _percent(median(excesses)),
        "Worst": _percent(max(excesses)),
        "At or below best known": sum(each <= 0 for each in excesses),
        "First answer, at worst": seconds(max(each.first for each in ours)),
        "Peak memory": mebibytes(max(each.memory for each in ours)),
        "SCIP: valid": len(solved),
        "SCIP: median of those": _percent(median(solved)) if solved else "",
    }


if __name__ == "__main__":
    deadline = Deadline(float(sys.argv[2]))
    search(read_problem(sys.argv[1]), deadline, lambda cost: print(cost, flush=True))
