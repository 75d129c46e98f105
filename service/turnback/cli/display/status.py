"""A loaded scenario's settings, and how its plan in force and its proposal stand."""

from collections.abc import Iterator
from copy import copy

from turnback.cli.display import words
from turnback.cli.display.printable import abridged
from turnback.formats.history.words import control_in_words
from turnback.formats.words import counted
from turnback.v1 import control_pb2 as pb
from turnback.v1.revision_pb2 import Revision

MOST_VIOLATIONS = 5


def status_lines(status: pb.ScenarioStatus) -> Iterator[str]:
    yield f"{status.scenario_id}: {control_in_words(status.control)}."
    if status.HasField("now"):
        yield f"It is {words.full_time(status.now, status.time_zone)}."
    yield from in_force_lines(status)
    if day_before := status.control.follows.scenario_id:
        yield f"It starts from the end of {day_before}, and takes any later change to that."
    if status.not_carried:
        yield f"Not taken from {day_before}: {status.not_carried}"
    if status.held_up:
        yield f"A solve is held up, and goes on by itself once it can be stored: {status.held_up}"
    if status.proposal_number or status.control.approval == pb.APPROVAL_MANUAL:
        yield proposal_line(status)


def in_force_lines(status: pb.ScenarioStatus) -> Iterator[str]:
    verdict, start = status.in_force_verdict, f"Revision {status.in_force_number} is in force"
    if verdict.valid:
        trips, lost = counted(verdict.measures.trips, "trip"), words.trips_lost(verdict.measures)
        requests = f", {words.cars_granted(verdict.measures)}" * bool(verdict.measures.cars_requested)
        yield f"{start}, and keeps the rules: {trips} to run, {lost}{requests}."
        return
    yield f"{start}, but no longer keeps the rules:"
    violations = [f"- {violation.message}" for violation in verdict.violations]
    yield from abridged(violations, MOST_VIOLATIONS, "`turnback status --json` has all")


def proposal_line(status: pb.ScenarioStatus) -> str:
    if status.proposal_overtaken:
        return f"Proposal {status.proposal_number} is overtaken by departures: {status.proposal_overtaken}"
    if status.proposal_number:
        return f"Proposal {status.proposal_number} waits to be accepted or rejected."
    return "No proposal waits."


def with_what_waits(revision: Revision, status: pb.ScenarioStatus) -> Revision:
    """The revision in force was published before the proposal, whose remedies its reasons do not know."""
    if revision.number != status.in_force_number:
        return revision
    shown, waits = copy(revision), f"Waits for proposal {status.proposal_number}"
    for shortfalls in (shown.uncovered, shown.short_trips, shown.missed_visits):
        for each in shortfalls:
            if each.trip.id in status.awaited_trip_ids:
                each.reason.message = f"{waits}."
    granted = {(each.trip.id, each.seat_class): each.cars_granted for each in status.awaited_requests}
    for request in shown.requests:
        if cars := granted.get((request.trip.id, request.seat_class)):
            request.reason.message = f"{waits}, which grants {cars}."
    return shown
