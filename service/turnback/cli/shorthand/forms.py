"""The forms and options that `report` and `what-if` take for an event."""

from dataclasses import dataclass
from typing import Annotated

import typer

from turnback.cli.options import OptionalEventsFile

FORMS = {
    "fail": "UNIT...",
    "strand": "UNIT [STATION]",
    "restore": "UNIT...",
    "restrict": "UNIT not-leading|not-alone|not-on LINE...|speed KMH|cab front|cab rear|cab STATION STATION",
    "unrestrict": "UNIT... [not-leading|not-alone|not-on|speed|cab]",
    "limit": "UNIT KM|none [UPKEEP]",
    "due": "UNIT TIME|none [UPKEEP]",
    "done": "UNIT [UPKEEP...]",
    "spare": "UNIT TYPE STATION",
    "locate": "UNIT STATION [SIDING]",
    "delay": "TRIP MINUTES [ARRIVAL_MINUTES]",
    "extra": "TRIP STATION STATION DEPARTURE [ARRIVAL] [seats=N] [km=N] [line=LINE] [next=TRIP]",
    "cancel": "TRIP...",
    "reinstate": "TRIP...",
    "shorten": "TRIP STATION STATION",
    "relink": "TRIP [NEXT_TRIP]",
    "demand": "TRIP SEATS [CLASS]",
    "request": "TRIP CLASS REVENUE... [priority=N] [seats=N]",
    "unrequest": "TRIP [CLASS]",
    "haul": "TRIP[,TRIP...] LOCOMOTIVE[=CARS][@rear]...",
    "lock": "TRIP [UNIT...]",
    "unlock": "TRIP...",
    "correct": "TRIP none|UNIT...",
    "block": "STATION STATION [TRACKS_LEFT]",
    "unblock": "[STATION STATION]",
    "close-storage": "STATION [METRES_LEFT]",
    "open-storage": "STATION",
    "close-shunting": "STATION",
    "open-shunting": "STATION",
    "close-platform": "STATION PLATFORM",
    "open-platform": "STATION PLATFORM",
    "driver-off": "DUTY...",
    "driver-back": "DUTY...",
    "driver-late": "DUTY TIME",
    "driver-at": "DUTY STATION",
    "driver-spare": "DUTY STATION END_TIME",
    "driver-lock": "TRIP [DUTY]",
    "driver-unlock": "TRIP...",
    "weight": "NAME=PRICE...",
    "policy": "NAME=VALUE...",
    "station": "STATION NAME=VALUE...",
    "type": "TYPE NAME=VALUE...",
    "new-type": "TYPE NAME=VALUE...",
    "book": "UNIT STATION TIME MINUTES [UPKEEP...]",
    "rebook": "UNIT TIME",
    "unbook": "UNIT...",
    "end-at": "UNIT [STATION]",
    "time": "",
}

Words = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="WORDS",
        show_default=False,
        # The backslash keeps the help's formatter from taking a bracket for its own.
        help="An event in words:\n\n"
        + "\n\n".join(f"{verb} {form}" for verb, form in FORMS.items()).replace("[", r"\["),
    ),
]
At = Annotated[
    str | None,
    typer.Option(metavar="TIME", help="When it became known, like 08:30. Default: the scenario's now."),
]
Start = Annotated[
    str | None,
    typer.Option(
        "--from",
        metavar="TIME",
        help="When a closure begins, or a spare or a driver is ready. Default: at once.",
    ),
]
Until = Annotated[
    str | None,
    typer.Option(
        metavar="TIME",
        help="When a closure or a repair ends, like 09:15 or +45. Default: not yet known.",
    ),
]
Note = Annotated[
    str | None,
    typer.Option(metavar="TEXT", help="What is wrong with a unit that has failed or is restricted."),
]
Earliest = Annotated[
    str | None,
    typer.Option(metavar="TIME", help="The soonest that a blockage may end. --until is then the likely end."),
]
Latest = Annotated[
    str | None,
    typer.Option(metavar="TIME", help="The latest that a blockage may end. --until is then the likely end."),
]


@dataclass(frozen=True)
class Typed:
    """What was typed after the scenario's id."""

    words: Words = None
    events: OptionalEventsFile = None
    at: At = None
    start: Start = None
    until: Until = None
    earliest: Earliest = None
    latest: Latest = None
    note: Note = None
