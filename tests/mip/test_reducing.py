import numpy as np
import pytest

from turnback.mip import Deadline, Program, solve
from turnback.mip.reducing import reduced

AMPLE = 60.0


def with_settled_parts(seed):
    """A choice of two among five, three columns that a chain of equations settles, and their purchase."""
    rng, program = np.random.default_rng(seed), Program()
    program.constant = 7.0
    choice, settled = program.binaries(rng.normal(size=5)), program.binaries(rng.normal(size=3))
    bought = program.columns([3.0])
    program.put(np.repeat(program.equations([3.0]), 6), np.append(choice, settled[2]))
    program.put(program.equations([1.0]), settled[:1])
    for before, after in ((0, 1), (1, 2)):
        program.put(np.repeat(program.equations([0.0]), 2), settled[[before, after]], [1.0, -1.0])
    program.put(np.repeat(program.rows(at_least=[0.0]), 2), np.append(bought, settled[1]), [1.0, -2.5])
    return program, choice, settled


@pytest.mark.parametrize("seed", range(5))
def test_only_the_choice_is_left_and_it_has_the_same_optimum(seed):
    program, choice, _ = with_settled_parts(seed)
    smaller = reduced(program, Deadline(AMPLE))
    assert np.flatnonzero(smaller.open).tolist() == choice.tolist()
    part, whole = (solve(each, Deadline(AMPLE)) for each in (smaller.program, program))
    assert part.objective == pytest.approx(whole.objective)
    assert smaller.whole(part.values) == pytest.approx(whole.values)


def test_a_program_whose_settled_part_breaks_a_row_is_not_reduced():
    program, _, settled = with_settled_parts(0)
    program.put(program.rows(at_most=[0.0]), settled[2:])
    assert reduced(program, Deadline(AMPLE)) is None
