"""Who did what to a scenario, as lines of text."""

from collections.abc import Iterable, Iterator

from turnback.cli.display import words
from turnback.cli.display.status import control_in_words
from turnback.formats.json_form import json_line
from turnback.formats.words import counted
from turnback.v1 import control_pb2 as pb
from turnback.v1.event_pb2 import Event

MOST_TRIPS = 5


def history_lines(entries: Iterable[pb.HistoryEntry], zone: str) -> Iterator[str]:
    entries = list(entries)
    days = {words.local_time(event.time, zone).date() for entry in entries for event in entry.reported.events}
    form = "%a %d %b %H:%M:%S" if len(days) > 1 else "%H:%M:%S"
    for entry in entries:
        outcome = f" (revision {entry.revision_number})" if entry.revision_number else ""
        who = entry.caller or "(no name)"
        yield f"{entry.number:4}  {words.full_time(entry.time, zone)}  {who} {_deed(entry)}{outcome}"
        yield from (
            f"      {words.local_time(e.time, zone):{form}}  {_event(e)}" for e in entry.reported.events
        )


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
            others = f" and {len(trip_ids) - MOST_TRIPS:,} more" if len(trip_ids) > MOST_TRIPS else ""
            return (
                f"edited {', '.join(trip_ids[:MOST_TRIPS]) or 'no trip'}{others}{_quoted(entry.edited.note)}"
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
