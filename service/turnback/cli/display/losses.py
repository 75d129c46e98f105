"""What a day loses when another scenario replaces it, as lines of text."""

from collections.abc import Iterator

from grpc import StatusCode

from turnback.cli.display.words import events_in_brief
from turnback.client import Client, Refused
from turnback.formats.messages.events import event_message, events_from_messages
from turnback.formats.messages.scenarios import scenario_from_message
from turnback.railway import TimePassed
from turnback.railway.events.reports import Reports
from turnback.railway.words import listed
from turnback.v1.control_pb2 import ScenarioStatus
from turnback.v1.revision_pb2 import STOP_REASON_LOADED

MOST_NAMED = 6


def what_replacing_loses(client: Client, scenario_id: str, after: str) -> list[str]:
    """Nothing if there is no such day, or it is still as loaded. `after` is the new one's day before."""
    try:
        status = client.status(scenario_id)
    except Refused as error:
        if error.code is StatusCode.NOT_FOUND:
            return []
        raise
    if not (losses := list(_losses(client, status, after))):
        return []
    hint = "`turnback update` changes master data and keeps all this. `turnback export day` keeps a copy."
    return [f"Replacing {scenario_id} discards:", *(f"- {line}" for line in losses), hint]


def _losses(client: Client, status: ScenarioStatus, after: str) -> Iterator[str]:
    loaded, day_before = client.scenario(status.scenario_id), status.control.follows.scenario_id
    scenario = scenario_from_message(loaded.scenario)
    events = events_from_messages(event for batch in loaded.batches for event in batch.events)
    reports = Reports.none(scenario).adding(scenario, events)
    if told := [event for event in reports.events if not isinstance(event.incident, TimePassed)]:
        yield f"its reports: {events_in_brief(map(event_message, told))}"
    # A day that follows the one that it replaces takes its failures over.
    if (failed := sorted(reports.conditions.failed)) and after != status.scenario_id:
        unless = f", unless {after} has them as failed" * bool(after)
        yield f"the failure of {listed(failed, MOST_NAMED)}, which will count as fit{unless}"
    if client.revision(status.scenario_id).stop_reason != STOP_REASON_LOADED:
        yield f"revision {status.in_force_number}, the plan in force, with the record of what has run"
    if status.proposal_number:
        yield f"proposal {status.proposal_number}"
    following = (
        each for each in client.scenarios() if each.control.follows.scenario_id == status.scenario_id
    )
    if told and after != status.scenario_id and (later := [each.scenario_id for each in following]):
        yield f"what those reports have passed on to {listed(later, MOST_NAMED)}"
    if day_before and not after:
        yield f"its link to {day_before}; give --after to keep that"
