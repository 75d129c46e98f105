"""One revision on one screen: its figures, what needs attention and why, and what changed."""

import math
from collections.abc import Callable, Iterator, Sequence

from google.protobuf.timestamp_pb2 import Timestamp
from rich.cells import cell_len
from rich.console import Console, Group, RenderableType
from rich.table import Table
from rich.text import Text

from turnback.cli.display import words
from turnback.cli.display.comparisons import alternatives_parts
from turnback.cli.display.listings import listings
from turnback.cli.display.printable import printable
from turnback.cli.display.rows import Listing, Row
from turnback.formats.messages.times import seconds_of
from turnback.v1.revision_pb2 import Revision

FEWEST_ROWS = 4
GAP = "  "
INDENT = GAP * 2
# A route or an aside with fewer letters than this says nothing, and is left out.
NARROWEST = 12
# A feed's event ids are long, and only so much of an aside comes before the route.
SHORT_ASIDE = 24


def plain(text: str, style: str = "") -> Text:
    """Text that neither rich nor the terminal will take for anything else."""
    return Text(printable(text), style=style)


def screen(revision: Revision, console: Console, lines: int) -> Iterator[RenderableType]:
    """About `lines` lines at most. The earliest trips come first, as they cannot wait."""
    lists = list(listings(revision))
    trips = (row.trip for listing in lists for row in listing.rows)
    clock = words.clock_for((trip.departure for trip in trips if trip.HasField("departure")), revision)
    offer = Group(*alternatives_parts(revision))
    for is_brief in (False, True):
        head = _head(revision, console.width if is_brief else None)
        room = (
            lines - len(console.render_lines(Group(head, offer))) - len(lists) - bool(revision.alternatives)
        )
        wrapped = _wrapped(lists, clock, console.width, room)
        if sum(_height(each.rows[0], console.width) for each in wrapped if each.rows) <= room:
            break
    yield head
    lists = wrapped
    is_airy = room >= len(lists) + min(sum(len(each.rows) for each in lists), 3 * len(lists))
    counts = _shared(lists, max(FEWEST_ROWS, room - is_airy * len(lists)), console.width)
    for listing, count in zip(lists, counts, strict=True):
        if is_airy:
            yield Text()
        heading = plain(listing.heading, "bold red" if listing.is_alarming else "bold")
        if count < len(listing.rows):
            note = f" ({count} shown; --json lists them all)"
            fits = heading.cell_len + len(note) <= console.width
            heading.append(note if fits else f" ({count} shown)", "not bold dim")
        for line in (heading, *_lines(listing.rows[:count], clock, console.width)):
            line.truncate(console.width, overflow="ellipsis")
            yield line
    if revision.alternatives:
        yield Group(Text(), offer)


def _head(revision: Revision, cut_to: int | None) -> Group:
    """Where lines are scarce, the amounts and the cost are `cut_to` one line each, and the stages go."""

    def fitted(text: str) -> Text:
        line = plain(text)
        if cut_to:
            line.truncate(cut_to - len("Decide") - len(GAP), overflow="ellipsis")
        return line

    took = f", after {seconds_of(revision.elapsed):.1f} s" if revision.stages else ""
    title = f"{revision.scenario_id}, {words.title(revision)}: {words.status(revision)}{took}"
    facts = Table.grid(padding=(0, 2))
    if revision.HasField("now"):
        now = words.local_time(revision.now, revision.time_zone)
        facts.add_row("Now", plain(f"{now:%a %Y-%m-%d %H:%M %Z}"))
    facts.add_row("Plan", fitted(words.amounts(revision.measures)))
    if lost := words.losses(revision.measures):
        facts.add_row("Lost", plain(lost, "bold red" if revision.measures.passengers_left_behind else ""))
    if drivers := words.drivers(revision.measures):
        facts.add_row("Duties", fitted(drivers))
    if revision.HasField("decision_due"):
        due = words.clock_for([revision.decision_due], revision)(revision.decision_due)
        facts.add_row(
            "Decide", plain(f"by {due}: report the end again. The cost is the mean over its ends", "bold")
        )
    cost = f"{revision.cost.total:,.0f} ({words.gap(revision)}): {words.cost_terms(revision.cost)}"
    facts.add_row("Cost", fitted(cost))
    if forgone := words.price_of_calm(revision):
        facts.add_row("Calm", plain(forgone))
    if revision.stages and not cut_to:
        facts.add_row("Stages", plain(words.stage_times(revision)), style="dim")
    return Group(plain(title, "bold"), facts)


def _wrapped(
    lists: Sequence[Listing], when: Callable[[Timestamp], str], width: int, lines: int
) -> list[Listing]:
    """Where even the first rows would not fit, only the reasons that are alarming are given in full."""
    whole = [_reasons_placed(each, _room_for_reason(each, when, width)) for each in lists]
    if sum(_height(each.rows[0], width) for each in whole if each.rows) <= lines:
        return whole
    pairs = zip(lists, whole, strict=True)
    return [full if each.is_alarming else _reasons_placed(each, math.inf) for each, full in pairs]


def _room_for_reason(listing: Listing, when: Callable[[Timestamp], str], width: int) -> int:
    """On its trip's line, with some left for the route."""
    starts = (cell_len(when(row.trip.departure) + printable(words.name(row.trip))) for row in listing.rows)
    return width - max(starts, default=0) - NARROWEST - 3 * len(GAP)


def _reasons_placed(listing: Listing, room: float) -> Listing:
    def placed(row: Row) -> Row:
        if not row.reason:
            return row
        line = f"{row.text} {row.reason}".lstrip()
        return row._replace(text=line) if plain(line).cell_len <= room else row._replace(below=row.reason)

    return listing._replace(rows=[placed(row) for row in listing.rows])


def _shared(lists: Sequence[Listing], lines: int, width: int) -> list[int]:
    """How many rows each listing gets. Each has its first, however long, before any has a second."""
    claims = sorted(
        (n / listing.share, place, n)
        for place, listing in enumerate(lists)
        for n in range(min(len(listing.rows), lines))
    )
    counts = [0] * len(lists)
    for _, place, n in claims:
        height = _height(lists[place].rows[n], width)
        if n == 0 or (n == counts[place] and height <= lines):
            lines -= height
            counts[place] += 1
    return counts


def _lines(rows: Sequence[Row], when: Callable[[Timestamp], str], width: int) -> Iterator[Text]:
    """Where the screen is narrow, the route is shortened first, and then the aside; an id never is."""
    if not rows:
        return
    table = [
        [
            plain(when(row.trip.departure) if row.trip.HasField("departure") else ""),
            plain(words.name(row.trip)),
            plain(words.route(row.trip)),
            plain(row.text),
            plain(row.aside, "dim"),
        ]
        for row in rows
    ]
    columns = zip(*table, strict=True)
    clock, trip_id, route, text, aside = (max(cell.cell_len for cell in column) for column in columns)
    spare = width - clock - trip_id - text - 3 * len(GAP)
    route = _fitted(route, spare - (aside and min(aside, SHORT_ASIDE) + len(GAP)))
    aside = _fitted(aside, spare - (route and route + len(GAP)))
    sizes = clock, trip_id, route, text, aside
    for row, cells in zip(rows, table, strict=True):
        kept = [(cell, size) for cell, size in zip(cells, sizes, strict=True) if size]
        for cell, size in kept:
            cell.truncate(size, overflow="ellipsis", pad=True)
        line = Text(GAP).join(cell for cell, _ in kept)
        line.rstrip()
        yield line
        yield from map(Text, _below(row, width))


def _height(row: Row, width: int) -> int:
    return 1 + len(_below(row, width))


def _below(row: Row, width: int) -> list[str]:
    if not row.below:
        return []
    lines = plain(row.below).wrap(Console(), max(1, width - len(INDENT)), overflow="fold")
    return [INDENT + line.plain.rstrip() for line in lines]


def _fitted(wanted: int, room: int) -> int:
    return min(wanted, room) if room >= min(wanted, NARROWEST) else 0
