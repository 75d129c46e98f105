"""Made-up files of the kinds that users keep and give back. They are never written again.

Stores are in tests/store/written, and an exported day and a journal in tests/study/written.
"""

from dataclasses import astuple
from pathlib import Path

from turnback import dispatch, freight
from turnback.capacity import headways, prices
from turnback.formats.capacity import cyclic as cyclic_files
from turnback.formats.capacity import headways as headway_files
from turnback.formats.capacity import prices as price_files
from turnback.formats.dispatch import files as dispatch_files
from turnback.formats.freight import messages as freight_files
from turnback.server.auth.tokens import Tokens

WRITTEN = Path(__file__).with_name("written")


def test_a_tokens_file_of_the_first_release_names_its_holders():
    tokens = Tokens(WRITTEN / "tokens.txt")
    holders = [tokens.holder(f"made-up-{number}") for number in (1, 2, 3)]
    assert [(str(each.role), each.name) for each in holders] == [
        ("reader", "Wall screen"),
        ("dispatcher", "Desk 2"),
        ("admin", "Operations"),
    ]
    assert tokens.holder("made-up-4") is None


def test_a_freight_design_keeps_the_rules_and_its_cost():
    problem = freight_files.read_problem(WRITTEN / "freight/problem.json")
    design = freight_files.read_design(WRITTEN / "freight/answer.json")
    assert freight.check(problem, design) == []
    # Ten of the twelve cars go in one block, which changes trains at the hub.
    assert astuple(freight.cost_of(problem, design)) == (300, 15, 40, 20, 30, 1000, 0)


def test_a_dispatching_answer_keeps_the_rules_and_its_cost():
    problem = dispatch_files.read_problem(WRITTEN / "dispatch/problem.json")
    events, stated = dispatch_files.read_answer(WRITTEN / "dispatch/answer.json")
    assert dispatch.check(problem, events) == []
    # The second train waits for the bridge until 70, and leaves it 50 late.
    assert dispatch.cost_of(problem, events) == stated == 50 + 7


def test_a_table_of_headways_is_still_that_of_its_line():
    line = headway_files.read_problem(WRITTEN / "headways/problem.json")
    table = cyclic_files.read_problem(WRITTEN / "headways/cyclic.json", WRITTEN / "headways/answer.json")
    assert [each.time for each in table.headways] == [68, 68, 267, 130]
    assert tuple(headways.solve(line).headways) == tuple(table.headways)


def test_a_problem_of_prices_is_read_whole():
    customers = prices.Customers(6, 0.25, (0, 900)), prices.Customers(4, 0.5, (1200,))
    expected = prices.Problem(1800, 2, 10, customers, headway=300, late_factor=2)
    assert price_files.read_problem(WRITTEN / "prices/problem.json") == expected
