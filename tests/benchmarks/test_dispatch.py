import math

from benchmarks.baselines.dispatching import search
from benchmarks.command import main
from tests.dispatch.problems import as_json, due, optimum, run, tiny
from turnback.mip import Deadline


def test_the_textbook_model_agrees_with_exhaustive_search():
    for problem in map(tiny, range(25)):
        costs = []
        search(problem, Deadline(60), costs.append)
        assert min(costs, default=math.inf) == optimum(problem)


def test_the_suite_has_a_row_for_each_family_with_scip_beside_it(tmp_path, monkeypatch):
    (tmp_path / "problems").mkdir()
    (tmp_path / "problems" / "made_up_1.json").write_text(as_json(due([run((120, "a"))], 10)))
    (tmp_path / "best_known.csv").write_text("problem,best_known\nmade_up_1,100\n")
    monkeypatch.setenv("TURNBACK_DISPLIB", str(tmp_path))
    page = tmp_path / "page.md"
    assert main(["dispatch", "--page", str(page)]) == 0
    (row,) = (line for line in page.read_text().splitlines() if line.startswith("| made_up |"))
    assert row.startswith("| made_up | 1 of 1 | +10.0 % | +10.0 % | 0 |") and row.endswith("| 1 | +10.0 % |")
