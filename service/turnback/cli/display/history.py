"""Who did what to a scenario, as lines of text."""

from collections.abc import Iterator, Sequence

from google.protobuf.timestamp_pb2 import Timestamp

from turnback.cli.display import words
from turnback.cli.display.events import Teller
from turnback.cli.display.status import control_in_words
from turnback.formats.words import choice_name, counted
from turnback.v1 import control_pb2 as pb
from turnback.v1.scenario_pb2 import Scenario

MOST_TRIPS = 5


def history_lines(entries: Sequence[pb.HistoryEntry], scenario: Scenario) -> Iterator[str]:
    zone = scenario.time_zone
    days = {words.local_time(event.time, zone).date() for entry in entries for event in entry.reported.events}

    def clock(instant: Timestamp) -> str:
        moment = words.local_time(instant, zone)
        form = "%H:%M:%S" if days == {moment.date()} else "%a %d %b %H:%M:%S"
        return f"{moment:{form}}".removesuffix(":00")

    teller = Teller({station.id: station.name for station in scenario.stations}, clock)
    for entry in entries:
        outcome = f" (revision {entry.revision_number})" if entry.revision_number else ""
        who = entry.caller or "(no name)"
        yield f"{entry.number:4}  {words.full_time(entry.time, zone)}  {who} {_deed(entry)}{outcome}"
        yield from (f"      {clock(e.time)}  {e.id}: {teller.tell(e)}" for e in entry.reported.events)


def _deed(entry: pb.HistoryEntry) -> str:
    match entry.WhichOneof("action"):
        case "loaded":
            start = f", from the end of {day}" if (day := entry.loaded.after_scenario_id) else ""
            return f"{'replaced' if entry.loaded.replaced else 'loaded'} the scenario{start}"
        case "reported":
            return f"reported {counted(len(entry.reported.events), 'event')}"
        case "accepted":
            choice = entry.accepted
            moves = f" ({choice.summary})" if choice.summary else ""
            name = choice_name(choice.proposal_number, choice.alternative_number)
            return f"accepted {name}{moves}{_quoted(choice.note)}"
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


def _quoted(note: str) -> str:
    return f': "{note}"' if note else ""
