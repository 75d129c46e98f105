"""The suite of times and prices has the thesis's sizes, and writes its table."""

from benchmarks.command import main
from benchmarks.suites import prices


def test_each_size_has_its_customers_in_three_even_classes():
    assert len(set(prices.SIZES)) == 15
    for customers, trains in prices.SIZES:
        counts = [each.count for each in prices.instance(customers, trains).customers]
        assert (sum(counts), counts) == (customers, sorted(counts, reverse=True))
        assert counts[0] - counts[2] <= 1


def test_the_suite_writes_a_row_for_each_size(tmp_path, monkeypatch):
    monkeypatch.setattr(prices, "SIZES", ((4, 2),))
    # Whether it meets its target in so short a time depends on the machine.
    assert main(["prices", "--time-factor", "0.002", "--page", str(tmp_path / "page.md")]) in (0, 1)
    assert "\n| 4, 2 | " in (tmp_path / "page.md").read_text()
