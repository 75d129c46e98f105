"""The thin client's commands."""

from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer

from turnback.cli.connection import Connection, connected
from turnback.cli.parameters import (
    DEFAULT_BUDGET,
    LARGEST_NUMBER,
    Approval,
    AsJson,
    Budget,
    Caller,
    Clock,
    Horizon,
    ScenarioFile,
    ScenarioId,
    Sequence,
    control_of,
    options_of,
)
from turnback.cli.shorthand import At, Said, Start, Until, Words, events_given

if TYPE_CHECKING:
    from turnback.v1.control_pb2 import ScenarioStatus
    from turnback.v1.revision_pb2 import Revision

T = TypeVar("T")


@connected
def load(
    scenario: ScenarioFile,
    replace: Annotated[
        bool, typer.Option("--replace", help="Replace a scenario of the same id, and discard its events.")
    ] = False,
    after: Annotated[
        str,
        typer.Option(
            metavar="SCENARIO_ID", help="Start from the end of this loaded day: units, km and failures."
        ),
    ] = "",
    budget: Annotated[
        float, typer.Option(metavar="SECONDS", help="With --after, the wall-clock time to the final plan.")
    ] = DEFAULT_BUDGET,
    approval: Approval = None,
    clock: Clock = None,
    caller: Caller = None,
    *,
    connection: Connection,
) -> None:
    """Load a scenario into a server, and put its own plan in force."""
    from turnback.cli.output import show_loaded, show_solve
    from turnback.formats.files import read_message
    from turnback.v1.scenario_pb2 import Scenario

    options, control = options_of(budget, None, "prefer"), control_of(approval, clock)
    message = read_message(scenario, Scenario)
    with connection.client(caller) as client, blaming_refusals(scenario):
        revision = client.load(message, replace=replace, control=control, after=after, options=options)
        show_loaded(message)
        if not revision.final:
            show_solve(_up_to_final(client.watch(message.id, after=revision.number - 1)), budget)
            note_what_waits(client.status(message.id))


@connected
def report(
    scenario_id: ScenarioId,
    words: Words = None,
    events: Annotated[Path | None, typer.Option(metavar="FILE", help="A file of events.")] = None,
    at: At = None,
    start: Start = None,
    until: Until = None,
    budget: Budget = DEFAULT_BUDGET,
    horizon: Horizon = None,
    sequence: Sequence = "prefer",
    as_json: AsJson = False,
    caller: Caller = None,
    *,
    connection: Connection,
) -> None:
    """Report events, and follow the revisions up to the final one."""
    from turnback.cli.output import print_json, show_solve
    from turnback.v1.revision_pb2 import STANDING_IN_FORCE

    options, said = options_of(budget, horizon, sequence), Said(words, at, start, until)
    with connection.client(caller) as client, blaming_refusals(events):
        revisions = client.report(scenario_id, events_given(client, scenario_id, events, said), options)
        if as_json:
            print_json(revisions)
        else:
            last: deque[Revision] = deque(maxlen=1)
            show_solve(noting(revisions, last), budget)
            if last and last[0].standing != STANDING_IN_FORCE:
                note_what_waits(client.status(scenario_id))


@connected
def watch(
    scenario_id: ScenarioId,
    after: Annotated[
        int | None,
        typer.Option(
            min=0,
            max=LARGEST_NUMBER,
            metavar="NUMBER",
            help="Start after this revision. Default: with the one in force.",
        ),
    ] = None,
    as_json: AsJson = False,
    *,
    connection: Connection,
) -> None:
    """Follow a scenario's revisions until interrupted."""
    from turnback.cli.output import print_json, show_each

    with connection.client() as client:
        (print_json if as_json else show_each)(client.watch(scenario_id, after=after))


@connected
def show(
    scenario_id: ScenarioId,
    proposal: Annotated[bool, typer.Option("--proposal", help="Show the proposal that waits.")] = False,
    number: Annotated[
        int | None,
        typer.Option("--number", min=1, max=LARGEST_NUMBER, metavar="NUMBER", help="Show this revision."),
    ] = None,
    as_json: AsJson = False,
    *,
    connection: Connection,
) -> None:
    """Show the revision in force, or another."""
    from turnback.cli.output import print_json, show_revision
    from turnback.railway import InputError

    if proposal and number:
        raise InputError("give --proposal or --number, not both")
    with connection.client() as client:
        found = client.status(scenario_id)
        if proposal and not found.proposal_number:
            raise InputError(f"scenario {scenario_id!r} has no proposal that waits")
        revision = client.revision(scenario_id, found.proposal_number if proposal else number or 0)
    print_json([revision]) if as_json else show_revision(revision)
    note_what_waits(found)


@contextmanager
def blaming_refusals(path: Path | None) -> Iterator[None]:
    """The server does not know which file a request came from."""
    from grpc import StatusCode

    from turnback.client import Refused

    try:
        yield
    except Refused as error:
        # A scenario that is not loaded is no fault of the file.
        if path is None or error.code is StatusCode.NOT_FOUND:
            raise
        raise Refused(error.code, f"{path}: {error}") from None


def _up_to_final(revisions: Iterable["Revision"]) -> Iterator["Revision"]:
    for revision in revisions:
        yield revision
        if revision.final:
            return


def noting(stream: Iterable[T], seen: deque[T]) -> Iterator[T]:
    for item in stream:
        seen.append(item)
        yield item


def note_what_waits(status: "ScenarioStatus") -> None:
    """A revision tells of the moment when it was published, and not of what is wanted now."""
    from turnback.cli.accounts import in_force_lines, proposal_line
    from turnback.cli.output import note

    for line in () if status.in_force_verdict.valid else in_force_lines(status):
        note(line)
    if status.proposal_number:
        note(proposal_line(status))
