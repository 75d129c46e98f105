"""Revisions, costs and times in a dispatcher's words. Plain text, with no layout."""

from collections import Counter
from collections.abc import Callable, Iterable

from google.protobuf.timestamp_pb2 import Timestamp

from turnback.formats.history.words import full_time as full_time
from turnback.formats.history.words import local_time as local_time
from turnback.formats.history.words import train as train
from turnback.formats.messages.times import seconds_of
from turnback.formats.phrases import COST_TERMS, INCIDENTS, STOP_REASONS
from turnback.formats.words import counted
from turnback.recovery.progress import is_proven
from turnback.v1 import reason_pb2
from turnback.v1 import revision_pb2 as pb
from turnback.v1.event_pb2 import Event
from turnback.v1.scenario_pb2 import Scenario
from turnback.v1.verdict_pb2 import Cost, Measures


def scenario_in_brief(scenario: Scenario) -> str:
    return f"{scenario.id}: {counted(len(scenario.trips), 'trip')}, {counted(len(scenario.units), 'unit')}"


def events_in_brief(events: Iterable[Event]) -> str:
    kinds = Counter(str(event.WhichOneof("incident")) for event in events)
    return ", ".join(counted(count, INCIDENTS.get(kind, ["event"])[0]) for kind, count in kinds.items())


def title(revision: pb.Revision) -> str:
    """Only a plan that trains may run by is called a revision."""
    match revision.standing:
        case pb.STANDING_PROPOSED:
            return f"proposal {revision.number}"
        case pb.STANDING_REJECTED:
            return f"proposal {revision.proposal_number} rejected"
        case pb.STANDING_SUPPOSED:
            return "what-if"
    return f"revision {revision.number}"


def status(revision: pb.Revision) -> str:
    if not revision.final:
        return "provisional"
    reasons = {pb.StopReason.Value(name): f", {words}" for name, words in STOP_REASONS.items()}
    return f"final{reasons.get(revision.stop_reason, '')}"


def gap(revision: pb.Revision) -> str:
    cost, bound = revision.cost.total, revision.lower_bound
    if _is_calm(revision):
        return "calm"
    return "no bound" if cost and not bound else f"gap {1 - bound / cost if cost else 0:.2%}"


def price_of_calm(revision: pb.Revision) -> str:
    """What a calm plan forgoes, as far as that is known. Empty for any other."""
    if not _is_calm(revision):
        return ""
    cost, bound = revision.cost.total, revision.lower_bound
    costs = [each.cost.total for each in revision.alternatives]
    if (saving := cost - min(costs, default=cost)) >= 1:
        cheapest = f"the cheapest plan found, alternative {costs.index(min(costs)) + 1}"
        return f"{cheapest}, would save {saving:,.0f} ({saving / cost:.1%})"
    if bound:
        return f"no plan could save more than {cost - bound:,.0f} ({1 - bound / cost:.1%})"
    return "no bound yet, so what the cheapest plan would save is not known"


def _is_calm(revision: pb.Revision) -> bool:
    """A plan that is proven the cheapest has given nothing up."""
    return revision.calm and not is_proven(revision.cost.total, revision.lower_bound)


def figures(revision: pb.Revision) -> str:
    return f"cost {revision.cost.total:,.0f}  {gap(revision)}  {trips_lost(revision.measures)}"


def trips_lost(measures: Measures) -> str:
    return f"{measures.uncovered_trips:,} uncovered" + f", {measures.cut_trips:,} cut" * bool(
        measures.cut_trips
    )


def losses(measures: Measures) -> str:
    """What passengers lose. Empty if nothing."""
    minutes, left = round(measures.passenger_minutes), round(measures.passengers_left_behind)
    if not (measures.cut_trips or measures.missed_calls or minutes):
        return ""
    return (
        f"{counted(measures.cut_trips, 'trip')} cut, {counted(measures.missed_calls, 'call')} missed, "
        f"{counted(minutes, 'passenger-minute')}{f', {left:,} left behind' * bool(left)}"
    )


def drivers(measures: Measures) -> str:
    """What a plan asks of its drivers. Empty if nothing."""
    changed = measures.changed_duties
    amounts = (
        (changed, f"{changed:,} {'duty' if changed == 1 else 'duties'} changed"),
        (measures.spare_drivers, f"{counted(measures.spare_drivers, 'spare')} called out"),
        (measures.overtime_minutes, f"{max(measures.overtime_minutes, 1):,.0f} min of overtime"),
        (measures.taxis, counted(measures.taxis, "taxi")),
        (measures.drivers_over_hours, f"{measures.drivers_over_hours:,} over their hours"),
        (measures.drivers_not_home, f"{measures.drivers_not_home:,} not home"),
    )
    return ", ".join(text for amount, text in amounts if amount)


def cause(traced: reason_pb2.Cause) -> str:
    events = ", ".join(traced.event_ids)
    if traced.trace == reason_pb2.TRACE_KNOCK_ON:
        return f"knock-on of {events}"
    return f"for {events}" if events else "traced to no event"


def progress_line(revision: pb.Revision) -> str:
    state = "final" if revision.final else "provisional"
    return f"{seconds_of(revision.elapsed):5.2f} s  {title(revision)}  {figures(revision)}  {state}"


def cost_terms(cost: Cost) -> str:
    amounts = ((words, getattr(cost, term)) for term, words in COST_TERMS.items())
    return ", ".join(f"{words} {amount:,.0f}" for words, amount in amounts if amount) or "nothing"


def amounts(measures: Measures) -> str:
    return (
        f"{counted(measures.trips, 'trip')} to run, {measures.unit_km:,.0f} unit km, "
        f"{counted(measures.composition_changes, 'composition change')}, "
        f"{counted(round(measures.seat_shortage), 'seat')} short"
    )


def plan_line(measures: Measures) -> str:
    return f"Plan: {amounts(measures)}, {measures.uncovered_trips:,} uncovered"


def cars_granted(measures: Measures) -> str:
    return f"{measures.cars_granted:,} of {counted(measures.cars_requested, 'requested car')} granted"


def stage_times(revision: pb.Revision) -> str:
    names = {number: name.removeprefix("STAGE_").lower() for name, number in pb.Stage.items()}
    return ", ".join(f"{names.get(s.stage, 'other')} {seconds_of(s.duration):.2f} s" for s in revision.stages)


def clock_for(instants: Iterable[Timestamp], revision: pb.Revision) -> Callable[[Timestamp], str]:
    """Tells these times apart: with a weekday for the night before or after, and dates if there is more."""
    zone = revision.time_zone
    days = {local_time(instant, zone).date() for instant in instants}
    today = local_time(revision.now, zone).date() if revision.HasField("now") else min(days, default=None)
    is_long = today is not None and any(abs((day - today).days) > 1 for day in days)

    def clock(instant: Timestamp) -> str:
        moment = local_time(instant, zone)
        if is_long:
            return f"{moment:%a %d %b %H:%M}"
        return f"{moment:%H:%M}" if moment.date() == today else f"{moment:%a %H:%M}"

    return clock


def name(trip: pb.TripSummary) -> str:
    return trip.name or trip.id


def route(trip: pb.TripSummary) -> str:
    stays = trip.kind == pb.TRIP_KIND_WORKSHOP or not trip.destination
    return trip.origin if stays else f"{trip.origin} - {trip.destination}"
