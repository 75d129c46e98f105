"""`turnback what-if`."""

from collections import deque
from typing import TYPE_CHECKING, Annotated

import typer

from turnback.cli.connection import Connection, connected
from turnback.cli.parameters import (
    DEFAULT_BUDGET,
    AsJson,
    Budget,
    Horizon,
    OptionalEventsFile,
    ScenarioId,
    Sequence,
    options_of,
    prices_of,
)
from turnback.cli.shorthand import At, Said, Start, Until, Words, events_given

if TYPE_CHECKING:
    from turnback.v1.recovery_calls_pb2 import WhatIfResponse


@connected
def what_if(
    scenario_id: ScenarioId,
    words: Words = None,
    events: OptionalEventsFile = None,
    at: At = None,
    start: Start = None,
    until: Until = None,
    weight: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=PRICE", help="A weight to suppose, like coupling=500. May be repeated."),
    ] = None,
    budget: Budget = DEFAULT_BUDGET,
    horizon: Horizon = None,
    sequence: Sequence = "prefer",
    as_json: AsJson = False,
    *,
    connection: Connection,
) -> None:
    """Try events or weights on a loaded scenario without changing it, and compare with the plan in force."""
    from turnback.cli.accounts import show_what_if
    from turnback.cli.output import print_json, show_solve
    from turnback.cli.remote import blaming_refusals, noting
    from turnback.v1.scenario_pb2 import Weights

    options, weights = options_of(budget, horizon, sequence), Weights(**prices_of("--weight", weight or ()))
    last: deque[WhatIfResponse] = deque(maxlen=1)
    with connection.client() as client, blaming_refusals(events):
        supposed = events_given(client, scenario_id, events, Said(words, at, start, until), required=False)
        responses = client.what_if(scenario_id, supposed, options, weights=weights)
        if as_json:
            print_json(response for response in responses if response.revision.final)
        else:
            show_solve((response.revision for response in noting(responses, last)), budget)
            show_what_if(last[0])
