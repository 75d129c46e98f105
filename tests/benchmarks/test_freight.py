import json

import pytest

from benchmarks.freight.instances import SIZES, generate
from benchmarks.freight.runs import run
from benchmarks.suites.freight import missed_by


@pytest.mark.parametrize("size", SIZES.values(), ids=SIZES)
def test_a_generated_railway_has_its_size(size):
    problem = generate(size)
    found = len(problem.yards), 2 * len(problem.lines), problem.periods
    assert (*found, len(problem.services) * problem.periods, len(problem.demands)) == size
    assert problem == generate(size) != generate(size, seed=2)


def test_a_run_in_the_journal_is_not_made_again(tmp_path, monkeypatch):
    monkeypatch.setenv("TURNBACK_JOURNAL", str(tmp_path))
    (tmp_path / "freight-whole-p30-1-600.json").write_text(json.dumps({"cost": 7}))
    assert run("whole", "p30", 1, 600) == {"cost": 7}


def test_only_a_design_that_scip_has_not_proven_must_be_beaten():
    ours = {"cost": 10, "memory": 1}
    assert "SCIP's 10" in missed_by("p", ours, {"status": "timelimit", "cost": 10})
    assert not missed_by("p", ours, {"status": "optimal", "cost": 10})
    assert not missed_by("p", ours, {"status": "out of memory"})
