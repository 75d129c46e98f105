"""The stated limits, each well above real use. docs/service/guarantees.md has them in a table."""

from pathlib import Path
from zipfile import ZipFile

from turnback.railway import InputError, Scenario
from turnback.railway.errors import LONGEST_BUDGET as LONGEST_BUDGET

LARGEST_MESSAGE = 64 * 2**20
MOST_TRIPS = 100_000
MOST_UNITS = 10_000
LARGEST_MAX_UNITS = 24
MOST_EVENTS_IN_BATCH = 20_000
MOST_WAITING_BATCHES = 5_000
MOST_QUEUED_SOLVES = 64
MOST_WATCHERS = 512
# Each call holds a thread while it lasts. A report lasts for its budget, and they may come many a second.
MOST_CALLS = MOST_WATCHERS + 1024
# A feed is read row by row, and a whole country's is some gigabytes. A worksheet is held in memory.
LARGEST_UNPACKED_FEED = 8 * 2**30
LARGEST_UNPACKED_WORKBOOK = 512 * 2**20
LARGEST_FILE = 2**30
# A small zip can hold one endless line, rows without end, or a cell in the last column of every row.
LONGEST_FEED_LINE = 1_000_000
MOST_RUN_EVENTS = 1_000_000
MOST_CELLS = 20_000_000
# More than the largest dispatching problem needs. They are counted before any takes up memory.
MOST_BRACKETS = 4_000_000


def require_at_most(owner: str, count: int, things: str, limit: int) -> None:
    if count > limit:
        raise InputError(f"{owner} has {count:,} {things}; the limit is {limit:,}")


def require_within_limits(scenario: Scenario) -> None:
    """For a scenario that was not read from a message: its file could not be read otherwise."""
    require_at_most("the scenario", len(scenario.trips), "trips", MOST_TRIPS)
    require_at_most("the scenario", len(scenario.units), "units", MOST_UNITS)
    for noun, items in (("trip", scenario.trips), ("empty route", scenario.empty_routes)):
        for item in items.values():
            require_at_most(f"{noun} {item.id!r}", item.max_units, "as max_units", LARGEST_MAX_UNITS)


def whole_file(path: Path) -> bytes:
    """For a file that is held in memory. A pipe states no size, so is measured as it comes."""
    pieces, size = list[bytes](), 0
    with path.open("rb") as file:
        stated = path.stat().st_size
        while max(size, stated) <= LARGEST_FILE:
            if not (piece := file.read(2**20)):
                return b"".join(pieces)
            pieces.append(piece)
            size += len(piece)
    raise InputError(f"it holds more than the limit of {LARGEST_FILE // 2**20:,} MiB")


def require_unpacked_size(owner: str, archive: ZipFile, limit: int) -> None:
    """The sizes that a zip declares will do, as `zipfile` reads no further than they say."""
    if (size := sum(member.file_size for member in archive.infolist())) > limit:
        raise InputError(f"{owner} unpacks to {-(-size // 2**20):,} MiB; the limit is {limit // 2**20:,} MiB")
