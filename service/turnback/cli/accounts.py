"""A scenario's status, its history and comparisons of plans, as a dispatcher reads them."""

from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

from google.protobuf.timestamp_pb2 import Timestamp
from rich.console import Console
from rich.table import Table

from turnback.cli.output import show_verdict
from turnback.cli.screen import plain
from turnback.cli.words import cars_granted
from turnback.formats.json_form import json_line
from turnback.formats.words import counted
from turnback.v1 import control_pb2 as pb
from turnback.v1.control_calls_pb2 import EditPlanResponse
from turnback.v1.event_pb2 import Event
from turnback.v1.recovery_calls_pb2 import WhatIfResponse
from turnback.v1.verdict_pb2 import Verdict

MOST_NAMED = 5

_MEASURES = {
    "trips": "Trips to run",
    "uncovered_trips": "Uncovered",
    "seat_shortage": "Seats short",
    "unit_km": "Unit km",
    "composition_changes": "Composition changes",
    "reassignments": "Reassignments",
}
_REQUEST_MEASURES = {"cars_requested": "Cars requested", "cars_granted": "Cars granted"}


def say(lines: Iterable[str]) -> None:
    console = Console()
    for line in lines:
        console.print(plain(line), soft_wrap=True)


def control_in_words(control: pb.Control) -> str:
    manual, wall = control.approval == pb.APPROVAL_MANUAL, control.clock == pb.CLOCK_WALL
    approval = "wait as proposals" if manual else "come into force by themselves"
    return f"revisions {approval}, and time follows the {'wall clock' if wall else 'events'}"


def status_lines(status: pb.ScenarioStatus) -> Iterator[str]:
    yield f"{status.scenario_id}: {control_in_words(status.control)}."
    if status.HasField("now"):
        yield f"It is {_local(status.now, status.time_zone)}."
    yield from in_force_lines(status)
    if status.proposal_number or status.control.approval == pb.APPROVAL_MANUAL:
        yield proposal_line(status)


def in_force_lines(status: pb.ScenarioStatus) -> Iterator[str]:
    verdict, start = status.in_force_verdict, f"Revision {status.in_force_number} is in force"
    if verdict.valid:
        trips, uncovered = counted(verdict.measures.trips, "trip"), verdict.measures.uncovered_trips
        requests = f", {cars_granted(verdict.measures)}" * bool(verdict.measures.cars_requested)
        yield f"{start}, and keeps the rules: {trips} to run, {uncovered:,} uncovered{requests}."
        return
    yield f"{start}, but no longer keeps the rules:"
    yield from (f"- {violation.message}" for violation in verdict.violations[:MOST_NAMED])
    if len(verdict.violations) > MOST_NAMED:
        yield f"... and {len(verdict.violations) - MOST_NAMED:,} more; `turnback status --json` has all"


def proposal_line(status: pb.ScenarioStatus) -> str:
    if status.proposal_overtaken:
        return f"Proposal {status.proposal_number} is overtaken by departures: {status.proposal_overtaken}"
    if status.proposal_number:
        return f"Proposal {status.proposal_number} waits to be accepted or rejected."
    return "No proposal waits."


def history_lines(entries: Iterable[pb.HistoryEntry], zone: str) -> Iterator[str]:
    entries = list(entries)
    days = {_moment(event.time, zone).date() for entry in entries for event in entry.reported.events}
    form = "%a %d %b %H:%M:%S" if len(days) > 1 else "%H:%M:%S"
    for entry in entries:
        outcome = f" (revision {entry.revision_number})" if entry.revision_number else ""
        who = entry.caller or "(no name)"
        yield f"{entry.number:4}  {_local(entry.time, zone)}  {who} {_deed(entry)}{outcome}"
        yield from (f"      {_moment(e.time, zone):{form}}  {_event(e)}" for e in entry.reported.events)


def show_edit(outcome: EditPlanResponse) -> None:
    if not outcome.verdict.valid:
        show_verdict(outcome.verdict)
        return
    _compare(
        {
            "Before" if outcome.revision.number else "In force": outcome.in_force_verdict,
            "Edited": outcome.verdict,
        }
    )
    done = f"The plan is in force as revision {outcome.revision.number}."
    say([done if outcome.revision.number else "The plan is valid. Nothing was changed."])


def show_what_if(response: WhatIfResponse) -> None:
    revision = response.revision
    Console().line()
    _compare(
        {
            "In force now": response.in_force_verdict,
            "If left unchanged": response.unchanged_verdict,
            "If re-planned": Verdict(valid=True, cost=revision.cost, measures=revision.measures),
        }
    )
    say(["Nothing was changed."])


def _compare(verdicts: dict[str, Verdict]) -> None:
    """A plan that breaks a rule cannot be run, so its figures would mislead."""
    table = Table("", box=None, pad_edge=False)
    for heading in verdicts:
        table.add_column(heading, justify="right")
    table.add_row("Rules broken", *(f"{len(verdict.violations):,}" for verdict in verdicts.values()))
    has_requests = any(verdict.measures.cars_requested for verdict in verdicts.values())
    for name, label in (_MEASURES | _REQUEST_MEASURES if has_requests else _MEASURES).items():
        table.add_row(
            label, *(f"{getattr(v.measures, name):,.0f}" if v.valid else "-" for v in verdicts.values())
        )
    table.add_row("Cost", *(f"{v.cost.total:,.0f}" if v.valid else "-" for v in verdicts.values()))
    Console().print(table)


def _deed(entry: pb.HistoryEntry) -> str:
    match entry.WhichOneof("action"):
        case "loaded":
            start = f", from the end of {day}" if (day := entry.loaded.after_scenario_id) else ""
            return f"{'replaced' if entry.loaded.replaced else 'loaded'} the scenario{start}"
        case "reported":
            return f"reported {counted(len(entry.reported.events), 'event')}"
        case "accepted":
            return f"accepted proposal {entry.accepted.proposal_number}{_quoted(entry.accepted.note)}"
        case "rejected":
            return f"rejected proposal {entry.rejected.proposal_number}{_quoted(entry.rejected.note)}"
        case "edited":
            trip_ids = entry.edited.trip_ids
            others = f" and {len(trip_ids) - MOST_NAMED:,} more" if len(trip_ids) > MOST_NAMED else ""
            return (
                f"edited {', '.join(trip_ids[:MOST_NAMED]) or 'no trip'}{others}{_quoted(entry.edited.note)}"
            )
        case "control_changed":
            return f"changed the settings: {control_in_words(entry.control_changed)}"
    return "did something that this version cannot show"


def _event(event: Event) -> str:
    """In the words of the API, which cover every kind."""
    kind = event.WhichOneof("incident")
    facts = f"{kind} {json_line(getattr(event, kind))}" if kind else "of a kind that this version cannot show"
    return f"{event.id}: {facts}"


def _quoted(note: str) -> str:
    return f': "{note}"' if note else ""


def _local(instant: Timestamp, zone: str) -> str:
    return f"{_moment(instant, zone):%Y-%m-%d %H:%M:%S %Z}"


def _moment(instant: Timestamp, zone: str) -> datetime:
    return instant.ToDatetime(UTC).astimezone(ZoneInfo(zone or "UTC"))
