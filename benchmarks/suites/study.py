"""Every single failure of a railway, as a user runs it, on one worker and on two.

Units fail at 07:00. "In all" is the whole command's time. "Overhead" is the workers' time that no case used,
from the command's start to its end, for each case. The undisturbed day is one more case.
"""

import json
import subprocess
import sys
import sysconfig
import tempfile
import time
from pathlib import Path

from benchmarks.page import seconds, table
from benchmarks.suites.options import Options, say
from turnback.formats.files import write_scenario

BUDGET, AT = 3.0, "07:00"


def run(options: Options) -> str:
    rows, alone = [], 0.0
    for case in options.cases("paper-size/failure"):
        for workers in (1, 2):
            say(f"{case.scenario.id} on {workers}")
            with tempfile.TemporaryDirectory() as folder:
                write_scenario(case.scenario, Path(folder, "scenario.json"))
                took, each = _study(Path(folder), workers, BUDGET * options.time_factor)
            alone = took if workers == 1 else alone
            rows.append(
                {
                    "Railway": case.scenario.id,
                    "Workers": workers,
                    "Cases": len(each),
                    "In all": seconds(took),
                    "Speed-up": f"{alone / took:.2f}",
                    "Solving, a case": seconds(sum(each) / len(each)),
                    "Overhead, a case": seconds((workers * took - sum(each)) / len(each)),
                }
            )
    return table(rows)


def _study(folder: Path, workers: int, budget: float) -> tuple[float, list[float]]:
    """The command's seconds, and each case's."""
    turnback = sys.executable, str(Path(sysconfig.get_path("scripts"), "turnback"))
    options = f"--at {AT} --budget {budget} --workers {workers} --journal journal --json".split()
    began = time.perf_counter()
    command = [*turnback, "study", "failures", "scenario.json", *options]
    subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
    took = time.perf_counter() - began
    return took, [json.loads(line)["seconds"] for line in (folder / "journal").read_text().splitlines()[1:]]
