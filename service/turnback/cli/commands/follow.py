"""`turnback follow`."""

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated

import typer

from turnback.cli.connection import NamedConnection, sure_to_stop
from turnback.cli.display.imports import events_of, findings_of, updates_of
from turnback.cli.display.printable import note, print_json
from turnback.cli.options import AsJson, ScenarioId, Solving, refusal

if TYPE_CHECKING:
    from turnback.client.follower import Follower

HEADERS_VARIABLE = "TURNBACK_FEED_HEADERS"
LONGEST_SPAN = 86_400
# The parser would quote a stray word back, and a header that lacks its quotes leaves its key as one.
KEEP_STRAY_WORDS = {"allow_extra_args": True}


def follow(
    connection: NamedConnection,
    context: typer.Context,
    scenario_id: ScenarioId,
    url: Annotated[
        str,
        typer.Argument(
            metavar="URL", envvar="TURNBACK_FEED_URL", help="A feed of GTFS-Realtime trip updates."
        ),
    ],
    header: Annotated[
        list[str] | None,
        typer.Option(
            "--header",
            "-H",
            metavar="'NAME: VALUE'",
            help=f"A request header, such as a key. May be repeated. Also {HEADERS_VARIABLE}, one a line.",
        ),
    ] = None,
    interval: Annotated[
        float, typer.Option(metavar="SECONDS", help="From the start of one poll to the next.")
    ] = 30.0,
    timeout: Annotated[float, typer.Option(metavar="SECONDS", help="The time allowed for one fetch.")] = 10.0,
    threshold: Annotated[
        float, typer.Option(metavar="SECONDS", help="Report a delay once it has changed by more than this.")
    ] = 60.0,
    polls: Annotated[
        int | None,
        typer.Option(
            min=1, metavar="N", help="Stop after N polls, and exit 1 if the last failed. Default: never."
        ),
    ] = None,
    *,
    solving: Solving,
    as_json: AsJson = False,
) -> None:
    """Poll a GTFS-Realtime feed, and report what changes in it.

    Revisions go to standard output, and a line for each poll to standard error. After a failed poll it
    doubles its wait, up to 16 intervals or 5 minutes, and it obeys Retry-After up to an hour. Requests are
    conditional, and use HTTPS_PROXY or HTTP_PROXY except on loopback.

    Messages name only the feed's host and port. A redirect to another host or port is followed without your
    headers, password and query, and not at all if it spells out something that looks like your key. A
    redirect from https to http is never followed.
    """
    from turnback.client.feed_source import FeedSource
    from turnback.client.follower import Follower

    if context.args:
        raise refusal("there are too many arguments; put quotes round the URL and round each header")
    for name, seconds in (("interval", interval), ("timeout", timeout)):
        if not 0 < seconds <= LONGEST_SPAN:
            raise refusal(f"--{name} must be above 0 and at most {LONGEST_SPAN:,} seconds, not {seconds:g}")
    if not 0 <= threshold <= LONGEST_SPAN:
        raise refusal(f"--threshold must be from 0 to {LONGEST_SPAN:,} seconds, not {threshold:g}")
    options = solving.options()
    headers = _headers([*os.environ.get(HEADERS_VARIABLE, "").splitlines(), *(header or ())])
    source = FeedSource(url, headers, timeout=timeout)
    with sure_to_stop(), connection.client() as client:
        follower = Follower(
            client, scenario_id, source, interval=interval, threshold=threshold, options=options
        )
        ended_well = _show(follower, polls, as_json)
    raise typer.Exit(int(not ended_well))


def _headers(lines: Iterable[str]) -> dict[str, str]:
    headers = {}
    for number, line in enumerate(filter(str.strip, lines), 1):
        name, colon, value = line.partition(":")
        if not colon:
            raise refusal(f"header {number} must be 'Name: value'")
        headers[name.strip()] = value.strip()
    return headers


def _show(follower: "Follower", polls: int | None, as_json: bool) -> bool:
    """Whether the last poll went well. Each kind of finding is spelled out the first time only."""
    from turnback.cli.display.output import show_each
    from turnback.client.follower import Setback
    from turnback.formats.realtime import Reading

    news, kinds = None, set()
    for news in follower.follow(polls):
        if isinstance(news, Setback):
            stop = "" if news.cause.endswith((".", "?")) else "."
            note(f"Warning: {news.cause}{stop} Next poll in {news.wait:.4g} s.")
        elif isinstance(news, Reading):
            note(f"{news.time:%H:%M:%S}  {updates_of(news)}: {events_of(news) or 'nothing new'}")
            for finding in findings_of(news):
                if (kind := finding.partition(":")[0]) not in kinds:
                    kinds.add(kind)
                    note(f"  - {finding}")
        else:
            (print_json if as_json else show_each)([news])
    return not isinstance(news, Setback)
