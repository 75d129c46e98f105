import csv
import os
from pathlib import Path

import pytest

from turnback.dispatch import Options, prepare, solve
from turnback.formats.dispatch.files import read_problem


@pytest.fixture(scope="module")
def displib():
    if not os.environ.get("TURNBACK_DISPLIB"):
        pytest.fail("set TURNBACK_DISPLIB to the folder of dispatching problems", pytrace=False)
    prepare()
    return Path(os.environ["TURNBACK_DISPLIB"])


@pytest.mark.parametrize(
    "name",
    ["nor1_critical_0", "nor2_1", "nor4_small_4", "smi_close_8", "smi_headway_10", "swi_4", "wab_large_8"],
)
def test_a_few_seconds_of_moves_come_near_the_best_known_cost(displib, name):
    with (displib / "best_known.csv").open() as file:
        best = next(int(row["best_known"]) for row in csv.DictReader(file) if row["problem"] == name)
    answer = solve(read_problem(displib / "problems" / f"{name}.json.gz"), Options(moves=12_000, budget=600))
    assert answer.bound <= best and answer.cost <= 1.1 * best
