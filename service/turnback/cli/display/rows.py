"""The parts of a screen's lists."""

from typing import NamedTuple

from turnback.formats.words import counted
from turnback.v1 import revision_pb2 as pb


class Row(NamedTuple):
    """The `aside` is the first thing to go on a narrow screen.

    A `reason` follows the text, or goes below if it is too long. What is `below` is wrapped, and never cut.
    """

    trip: pb.TripSummary
    text: str = ""
    aside: str = ""
    below: str = ""
    reason: str = ""


class Listing(NamedTuple):
    """Where not all rows fit, listings get them in proportion to their `share`."""

    heading: str
    rows: list[Row]
    share: int = 1
    is_alarming: bool = False


def trips(count: int) -> str:
    return counted(count, "trip") if count else "none"
