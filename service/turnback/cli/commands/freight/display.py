"""A freight design for the terminal."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict

from turnback.cli.display.printable import abridged
from turnback.formats.spreadsheets.sheets import Output
from turnback.formats.words import counted
from turnback.freight import Answer, Changes, Problem, changes

MOST_ROWS, MOST_NAMES = 30, 8
TITLES = {
    "trains": "Train plan",
    "blocks": "Blocking plan",
    "itineraries": "Itineraries",
    "not_carried": "Not carried",
}


def answer_lines(problem: Problem, answer: Answer, plans: Sequence[Output]) -> Iterator[str]:
    design, cost, cars = answer.design, answer.cost, sum(demand.cars for demand in problem.demands)
    carried = cars - sum(each.cars for each in answer.shortfalls)
    parts = [f"{name.replace('_', ' ')} {amount:,.0f}" for name, amount in asdict(cost).items() if amount]
    proof = "so none is cheaper" if answer.status.is_proven else f"a gap of {100 * answer.gap:.1f} %"
    yield f"Design   {counted(len(design.trains), 'train')} and {counted(len(design.blocks), 'block')}"
    yield f"Cars     {carried:,} of {cars:,} are carried"
    yield f"Cost     {cost.total:,.0f}" + (f" ({', '.join(parts)})" if parts else "")
    yield f"Bound    at least {answer.lower_bound:,.0f} (proven), {proof}"
    if closed := [*problem.closed_line_ids, *problem.closed_yard_ids]:
        yield f"Closed   {', '.join(closed)}"
    if problem.earlier:
        yield from _changes(changes(problem.earlier, design))
    for plan in plans:
        if rows := _aligned(plan):
            yield from ("", TITLES[plan.name], *abridged(rows, MOST_ROWS + 1, "--tables writes them all"))


def _changes(found: Changes) -> Iterator[str]:
    for words, trains, blocks in (
        ("Added  ", found.added_trains, found.added_block_ids),
        ("Dropped", found.dropped_trains, found.dropped_block_ids),
    ):
        names = f" ({', '.join(map(str, trains))})" if 0 < len(trains) <= MOST_NAMES else ""
        yield f"{words}  {counted(len(trains), 'train')}{names} and {counted(len(blocks), 'block')}"
    yield f"Changed  the itineraries of {counted(len(found.rerouted_demand_ids), 'demand')}"


def _aligned(plan: Output) -> list[str]:
    """Nothing for a table with no rows."""
    if not (body := list(plan.rows)):
        return []
    rows = [[name.capitalize() for name in plan.header], *([str(cell) for cell in row] for row in body)]
    widths = [max(map(len, column)) for column in zip(*rows[: MOST_ROWS + 1], strict=True)]
    sides = ["<" if isinstance(cell, str) else ">" for cell in body[0]]
    return [
        "  ".join(
            f"{cell:{side}{width}}" for cell, side, width in zip(row, sides, widths, strict=True)
        ).rstrip()
        for row in rows
    ]
