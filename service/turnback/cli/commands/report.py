"""The commands that give a server events, in earnest or as a what-if, and follow the solve."""

import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from turnback.cli.connection import Connection, NamedConnection, blaming_refusals
from turnback.cli.display.printable import abridged, note, print_json
from turnback.cli.files import names_of
from turnback.cli.options import AsJson, ScenarioId, SolvingWithAlternatives, prices_of, refusal
from turnback.cli.shorthand.forms import FORMS, Typed

if TYPE_CHECKING:
    from turnback.client import Client
    from turnback.v1.event_pb2 import Event
    from turnback.v1.remark_pb2 import Remark
    from turnback.v1.revision_pb2 import Revision

MOST_QUESTIONS = 10


def report(
    connection: NamedConnection,
    scenario_id: ScenarioId,
    typed: Typed,
    solving: SolvingWithAlternatives,
    as_json: AsJson = False,
    yes: Annotated[
        bool, typer.Option("--yes", help="Do not ask about a report that looks like a mistake.")
    ] = False,
) -> None:
    """Report events, and follow the revisions up to the final one.

    Give one event in words, or files of events. Reporting the same file again changes nothing, and prints
    the current revision. With --json, it prints each Revision as it arrives.
    """
    from turnback.client import LooksLikeASlip

    options = solving.options()
    with connection.client() as client, blaming_refusals(names_of(typed.events)):
        events = _events_given(client, scenario_id, typed)

        def send(*, ask_first: bool) -> None:
            revisions = client.report(
                scenario_id, events, options=options, ask_first=ask_first, on_remark=note_remark
            )
            follow_report(client, scenario_id, revisions, solving.budget, as_json=as_json)

        try:
            send(ask_first=not yes and is_attended())
        except LooksLikeASlip as slip:
            _confirm(slip.questions, is_one_of_many=len(events) > 1)
            send(ask_first=False)


def follow_report(
    client: "Client", scenario_id: str, revisions: "Iterable[Revision]", budget: float, *, as_json: bool
) -> None:
    from turnback.cli.display.output import note_what_waits, show_solve
    from turnback.v1.revision_pb2 import STANDING_IN_FORCE

    if as_json:
        print_json(revisions)
    elif (last := show_solve(revisions, budget)) and last.standing != STANDING_IN_FORCE:
        note_what_waits(client.status(scenario_id))


def note_remark(remark: "Remark") -> None:
    note(remark.text)


def is_attended() -> bool:
    """A script that is run from a terminal must not wait at a question that it has hidden."""
    return all(stream is not None and stream.isatty() for stream in (sys.stdin, sys.stderr))


def _confirm(questions: "Sequence[Remark]", *, is_one_of_many: bool) -> None:
    lines = [f"{each.event_id}: {each.text}" if is_one_of_many else each.text for each in questions]
    for line in abridged(lines, MOST_QUESTIONS, "--yes asks about none"):
        note(line)
    if not typer.confirm("Report it all the same?", err=True):
        note("Nothing was reported.")
        raise typer.Exit(1)


def what_if(
    connection: Connection,
    scenario_id: ScenarioId,
    typed: Typed,
    weight: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=PRICE", help="A weight to suppose, like coupling=500. May be repeated."),
    ] = None,
    *,
    solving: SolvingWithAlternatives,
    as_json: AsJson = False,
) -> None:
    """Try events or weights on a loaded scenario without changing it, and compare with the plan in force.

    With --json, it prints the final WhatIfResponse.
    """
    from turnback.cli.display.output import show_what_if
    from turnback.v1.scenario_pb2 import Weights

    options = solving.options()
    weights = Weights(**prices_of("--weight", weight or ()))
    with connection.client() as client, blaming_refusals(names_of(typed.events)):
        supposed = _events_given(client, scenario_id, typed, required=False)
        responses = client.what_if(scenario_id, supposed, options=options, weights=weights)
        if as_json:
            print_json(response for response in responses if response.revision.final)
        else:
            show_what_if(responses, solving.budget)


def _events_given(
    client: "Client", scenario_id: str, typed: Typed, *, required: bool = True
) -> "list[Event]":
    """The events in the files, or else in the words. How words were understood goes to standard error."""
    from turnback.formats.files import read_message
    from turnback.v1.event_pb2 import EventBatch

    if typed.words and typed.events:
        raise refusal("give an event in words or --events FILE, not both")
    if typed.words and scenario_id in FORMS and typed.words[0].lower() not in FORMS:
        raise refusal(f"the scenario's id comes before `{scenario_id}`; `turnback scenarios` lists them")
    if typed.words:
        return _events_in_words(client, scenario_id, typed)
    if required and not typed.events:
        raise refusal("say what happened, like `fail UNIT` or `delay TRIP MINUTES`, or give --events FILE")
    if (typed.earliest, typed.latest) != (None, None):
        raise refusal("--earliest and --latest go with `block` in words; a file has its own times")
    if typed.note is not None:
        raise refusal("--note goes with `fail` or `restrict` in words; a file has its own notes")
    if (typed.at, typed.start, typed.until) != (None, None, None):
        raise refusal("--at, --from and --until go with an event in words; a file has its own times")
    return [event for file in typed.events or () for event in read_message(file, EventBatch).events]


def _events_in_words(client: "Client", scenario_id: str, typed: Typed) -> "list[Event]":
    from turnback.cli.shorthand.verbs import events_meant
    from turnback.cli.shorthand.vocabulary import Vocabulary
    from turnback.formats.messages.events import event_message

    events, notes = events_meant(typed, Vocabulary.fetch(client, scenario_id))
    for line in notes:
        note(line)
    return [event_message(event) for event in events]
