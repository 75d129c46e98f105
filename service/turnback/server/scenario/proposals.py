"""What a waiting proposal answers, and what waits for it."""

import math

from turnback.formats.messages.events import event_message
from turnback.railway import TripDelayed
from turnback.server.scenario.state import State
from turnback.v1.control_pb2 import ScenarioStatus
from turnback.v1.revision_pb2 import RequestOutcome, Revision

MOST_EVENTS = 50


def proposal_status(state: State, proposal: Revision) -> ScenarioStatus:
    """Just the fields that tell of the proposal's events and of what it mends."""
    ids = set(state.unanswered_by(state.in_force, proposal.batch_number))
    events = [event for batch in state.batches for event in batch.events if event.id in ids]
    # A feed's delays must not push out the failure that the proposal is really about.
    gravest = sorted(events, key=lambda event: not isinstance(event.incident, TripDelayed))[-MOST_EVENTS:]
    listed = {event.id for event in gravest}
    return ScenarioStatus(
        proposal_events=(event_message(event) for event in events if event.id in listed),
        proposal_event_count=len(events),
        awaited_trip_ids=_mended_trip_ids(state.in_force, proposal),
        awaited_requests=_better_requests(state.in_force, proposal),
    )


def _mended_trip_ids(in_force: Revision, proposal: Revision) -> list[str]:
    before, after = _lacks(in_force), _lacks(proposal)
    changed = (change.trip.id for change in proposal.changes if change.unit_ids)
    return [trip_id for trip_id in changed if after.get(trip_id, 0) < before.get(trip_id, 0)]


def _lacks(revision: Revision) -> dict[str, float]:
    """The seats that each trip is short of. Having no unit is worse than any number."""
    lacks: dict[str, float] = {each.trip.id: each.seats_short for each in revision.short_trips}
    lacks.update((each.trip.id, math.inf) for each in revision.uncovered)
    lacks.update((each.trip.id, math.inf) for each in revision.missed_visits)
    return lacks


def _better_requests(in_force: Revision, proposal: Revision) -> list[RequestOutcome]:
    granted = {(each.trip.id, each.seat_class): each.cars_granted for each in in_force.requests}
    changed = {change.trip.id for change in proposal.changes}
    return [
        each
        for each in proposal.requests
        if each.trip.id in changed and each.cars_granted > granted.get((each.trip.id, each.seat_class), 0)
    ]
