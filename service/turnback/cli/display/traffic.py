"""What a revision lists where the line is not clear: rescues, waits, cuts and displaced passengers."""

from collections.abc import Iterator

from google.protobuf.timestamp_pb2 import Timestamp

from turnback.cli.display import words
from turnback.cli.display.rows import Listing, Row, trips
from turnback.formats.words import counted
from turnback.railway.model.waits import KNOCK_ON_CAUSES, WAITS_FOR, waits_for
from turnback.v1 import revision_pb2 as pb
from turnback.v1.plan_pb2 import WaitCause
from turnback.v1.verdict_pb2 import RULE_NO_PATH

_CAUSES = {WaitCause.Value(f"WAIT_CAUSE_{cause.name}"): cause for cause in WAITS_FOR}


def rescues(revision: pb.Revision) -> Iterator[Listing]:
    for each in revision.rescues:
        if not each.runs:
            unit = pb.TripSummary(id=each.unit_id, origin=each.station)
            heading = (
                f"In the way: {each.unit_id} is left standing at {each.station}, and no train can pass it"
            )
            yield Listing(heading, [Row(unit, reason=each.why_not)], is_alarming=True)
            continue
        clock = words.clock_for((each.line_clear, each.arrival), revision)
        rescuers = words.train(each.rescuer_unit_ids)
        rows = [Row(run.trip, f"{rescuers} goes to couple") for run in each.runs[:-1]]
        rows.append(
            Row(each.runs[-1].trip, f"{rescuers} hauls {each.unit_id}, arriving {clock(each.arrival)}")
        )
        way = f"from {each.station} to {each.destination}"
        heading = f"Rescue: {each.unit_id} {way}; the line is clear at {clock(each.line_clear)}"
        yield Listing(heading, rows, share=4)


def waits(revision: pb.Revision) -> Listing:
    """A row is timed by the beginning of its wait. Trips that are only late for their train come last."""
    clock = words.clock_for((wait.until for wait in revision.waits), revision)
    rows = []
    for wait in sorted(revision.waits, key=lambda wait: _CAUSES.get(wait.cause) in KNOCK_ON_CAUSES):
        trip = _timed(wait.trip, wait.since)
        until = clock(Timestamp(seconds=wait.until.seconds + 59))
        where, cause = "outside" if wait.is_outside else "at", _CAUSES.get(wait.cause)
        why = waits_for(cause, wait.for_trip_name or wait.for_trip_id) if cause else ""
        text = f"{where} {wait.station} until {until}"
        rows.append(Row(trip, text, reason=why) if wait.for_trip_id else Row(trip, text, why))
    count, minutes = len({wait.trip.id for wait in revision.waits}), revision.measures.late_minutes
    return Listing(f"Waiting: {trips(count)}, {max(minutes, 1):,.0f} min in all", rows, share=3)


def platforms(revision: pb.Revision) -> Listing:
    """A row is timed by the call."""
    rows = []
    for each in revision.platform_changes:
        trip = _timed(each.trip, each.time)
        rows.append(
            Row(trip, f"platform {each.platform_id} at {each.station}", f"not {each.booked_platform_id}")
        )
    return Listing(f"Platforms: {counted(len(rows), 'change')}", rows)


def _timed(trip: pb.TripSummary, time: Timestamp) -> pb.TripSummary:
    return pb.TripSummary(
        id=trip.id, name=trip.name, origin=trip.origin, destination=trip.destination, departure=time
    )


def conflicts(revision: pb.Revision) -> Iterator[Listing]:
    """The trips that have no path, and then the other conflicts that the plan leaves."""
    rows = dict[bool, list[Row]]({True: [], False: []})
    for each in revision.conflicts:
        trip = pb.TripSummary(id=each.trip_id, name=each.trip_name)
        said = each.message.removeprefix(f"Trip {words.name(trip)} ")
        rows[each.rule == RULE_NO_PATH].append(Row(trip, reason=said))
    if rows[True]:
        yield Listing(f"No path: {trips(len(rows[True]))}", rows[True], share=3, is_alarming=True)
    if rows[False]:
        yield Listing(f"Conflicts that the plan has not caused: {len(rows[False]):,}", rows[False])


def cuts(revision: pb.Revision) -> Listing:
    rows = [Row(cut.trip, _left_of(cut), _for(cut)) for cut in revision.cut_trips]
    gone = sum(not cut.parts for cut in revision.cut_trips)
    wholly = ", wholly" if gone == len(rows) else f", of which {gone:,} wholly"
    return Listing(f"Cut: {trips(len(rows))}{wholly * bool(gone)}", rows, share=2)


def _left_of(cut: pb.CutTrip) -> str:
    parts = cut.parts
    is_whole = len(parts) == 2 and parts[0].destination_id == parts[1].origin_id
    if is_whole and (parts[0].trip.id, parts[1].trip.destination) == (cut.trip.id, cut.trip.destination):
        rest = "" if parts[1].trip.name else f", and the rest is {parts[1].trip.id}"
        return f"is split at {parts[0].trip.destination}{rest}"
    return "; ".join(_part(cut, part) for part in parts) or "does not run"


def _part(cut: pb.CutTrip, part: pb.TripPart) -> str:
    if part.trip.id == cut.trip.id:
        return f"ends at {part.trip.destination}"
    if part.trip.destination == cut.trip.destination:
        return f"starts at {part.trip.origin}"
    return f"runs {words.route(part.trip)}"


def _for(cut: pb.CutTrip) -> str:
    return f"for {', '.join(cut.event_ids)}" if cut.event_ids else ""


def displaced(revision: pb.Revision) -> Listing:
    groups = [each for each in revision.displaced if each.passengers]
    everyone, left = sum(each.passengers for each in groups), sum(each.left_behind for each in groups)
    rows = [
        Row(each.trip, f"{each.passengers:,} at {each.station}:", reason=_onward(each)) for each in groups
    ]
    fate = (
        f"of whom {left:,} left behind"
        if 0 < left < everyone
        else "left behind"
        if left
        else "on later trains"
    )
    return Listing(f"Displaced: {counted(everyone, 'passenger')}, {fate}", rows, is_alarming=bool(left))


def _onward(group: pb.DisplacedPassengers) -> str:
    def share(passengers: int) -> str:
        return "" if passengers == group.passengers else f"{passengers:,} "

    ways = [
        f"{share(each.passengers)}on {words.name(each.trip)}, {each.minutes_lost:,.0f} min late"
        for each in group.transfers
    ]
    return "; ".join([*ways, f"{share(group.left_behind)}left behind"] if group.left_behind else ways)
