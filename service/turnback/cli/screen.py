"""One revision on one screen: its figures, what changed, and what is left uncovered."""

from collections.abc import Iterator, Sequence

from rich.console import Console, Group, RenderableType
from rich.table import Table
from rich.text import Text

from turnback.cli import words
from turnback.cli.text import printable
from turnback.formats.times import seconds_of
from turnback.formats.words import counted
from turnback.v1.revision_pb2 import Change, Revision, TripSummary

FEWEST_ROWS = 4


def plain(text: str, style: str = "") -> Text:
    """Text that neither rich nor the terminal will take for anything else."""
    return Text(printable(text), style=style)


def screen(revision: Revision, console: Console, lines: int) -> Iterator[RenderableType]:
    """About `lines` lines at most. The earliest trips come first, as they cannot wait."""
    head = _head(revision)
    yield head
    changed = [change for change in revision.changes if not change.trip.cancelled]
    # Each of the two lists has a blank line and a heading, and may end on a line that counts the rest.
    rows = max(FEWEST_ROWS, lines - len(console.render_lines(head)) - 6)
    uncovered_rows = min(len(revision.uncovered), max(rows // 2, rows - len(changed)))
    yield Text()
    yield plain(_changes_heading(revision, len(changed)), "bold")
    yield from _rows([_change_cells(c, revision) for c in changed[: rows - uncovered_rows]], len(changed))
    yield Text()
    count = len(revision.uncovered)
    yield plain(f"Uncovered: {counted(count, 'trip') if count else 'none'}", "bold red" if count else "bold")
    yield from _rows(
        [_trip_cells(each.trip, revision) for each in revision.uncovered[:uncovered_rows]], count
    )


def _head(revision: Revision) -> Group:
    took = f", after {seconds_of(revision.elapsed):.1f} s" if revision.stages else ""
    title = f"{revision.scenario_id}, {words.title(revision)}: {words.status(revision)}{took}"
    facts = Table.grid(padding=(0, 2))
    if revision.HasField("now"):
        facts.add_row("Now", plain(f"{words.local_time(revision.now, revision):%a %Y-%m-%d %H:%M %Z}"))
    facts.add_row("Plan", plain(words.amounts(revision.measures)))
    cost = f"{revision.cost.total:,.0f} ({words.gap(revision)}): {words.cost_terms(revision.cost)}"
    facts.add_row("Cost", plain(cost))
    if revision.stages:
        facts.add_row("Stages", plain(words.stage_times(revision)), style="dim")
    return Group(plain(title, "bold"), facts)


def _changes_heading(revision: Revision, changed: int) -> str:
    since = f" since revision {revision.previous_number}" if revision.previous_number else ""
    cancelled = len(revision.changes) - changed
    others = f", besides {cancelled:,} cancelled" if cancelled else ""
    return f"Changed{since}: {counted(changed, 'trip') if changed else 'none'}{others}"


def _trip_cells(trip: TripSummary, revision: Revision) -> tuple[str, ...]:
    return words.clock(trip.departure, revision), trip.id, f"{trip.origin} - {trip.destination}"


def _change_cells(change: Change, revision: Revision) -> tuple[str, ...]:
    units = f"{words.train(change.previous_unit_ids)} -> {words.train(change.unit_ids)}"
    return *_trip_cells(change.trip, revision), units


def _rows(rows: Sequence[Sequence[str]], total: int) -> Iterator[RenderableType]:
    if rows:
        yield _table([[plain(cell) for cell in row] for row in rows])
    if total > len(rows):
        yield plain(f"... and {total - len(rows):,} more; --json lists them all", "dim")


def _table(rows: list[list[Text]]) -> Table:
    table = Table.grid(padding=(0, 2))
    # Where the screen is narrow, rich shortens the one column that may wrap: the route, and never an id.
    for column in range(len(rows[0])):
        table.add_column(no_wrap=column != 2)
    for row in rows:
        row[2].no_wrap = True
        table.add_row(*row)
    return table
