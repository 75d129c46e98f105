"""What a revision lists, as headings and rows of plain text."""

from collections import Counter
from collections.abc import Iterator, Sequence

from turnback.cli.display import drivers, sidings, traffic, words
from turnback.cli.display.rows import Listing, Row, trips
from turnback.formats.messages.times import seconds_of
from turnback.formats.words import counted
from turnback.railway.model.seat_classes import class_label
from turnback.v1 import notice_pb2
from turnback.v1 import revision_pb2 as pb


def listings(revision: pb.Revision) -> Iterator[Listing]:
    """What needs attention comes first. That nothing is uncovered or changed is worth saying."""
    if dropped := [Row(each.lock.trip, reason=_dropped(each)) for each in revision.dropped_locks]:
        yield Listing(f"Dropped: {counted(len(dropped), 'lock')}", dropped, share=4, is_alarming=True)
    yield from drivers.dropped_locks(revision)
    yield from traffic.rescues(revision)
    conflicts = list(traffic.conflicts(revision))
    yield from (each for each in conflicts if each.is_alarming)
    uncovered = [Row(each.trip, reason=each.reason.message) for each in revision.uncovered]
    cut = len(revision.cut_trips)
    but = f", but {trips(cut)} cut" * bool(cut and not uncovered)
    yield Listing(f"Uncovered: {trips(len(uncovered))}{but}", uncovered, share=3, is_alarming=bool(uncovered))
    if missed := [Row(each.trip, reason=each.reason.message) for each in revision.missed_visits]:
        yield Listing(f"Missed: {counted(len(missed), 'workshop visit')}", missed, is_alarming=True)
    yield from drivers.late(revision)
    yield from _notices(revision)
    if revision.waits:
        yield traffic.waits(revision)
    if revision.cut_trips:
        yield traffic.cuts(revision)
    if (displaced := traffic.displaced(revision)).rows:
        yield displaced
    if revision.requests:
        yield _requests(revision)
    yield _changes(revision)
    yield from drivers.changed(revision)
    if (measures := _measures(revision)).rows:
        yield measures
    if revision.platform_changes:
        yield traffic.platforms(revision)
    if revision.siding_moves:
        yield sidings.moves(revision)
    if short := [Row(s.trip, f"{_seats(s)} short.", reason=s.reason.message) for s in revision.short_trips]:
        yield Listing(f"Short of seats: {trips(len(short))}", short)
    yield from (each for each in conflicts if not each.is_alarming)
    if (parked := sidings.parked(revision)).rows:
        yield parked


def _notices(revision: pb.Revision) -> Iterator[Listing]:
    headings = {
        notice_pb2.UNIT_NOTICE_KIND_NO_LOCOMOTIVE: "With no locomotive",
        notice_pb2.UNIT_NOTICE_KIND_RAN_UNCONFIRMED: "Out with no word of a repair",
        notice_pb2.UNIT_NOTICE_KIND_OVERDUE: "Not back from repair",
        notice_pb2.UNIT_NOTICE_KIND_COUNTED_ON: "Counted on after repair",
        notice_pb2.UNIT_NOTICE_KIND_AWAY_FROM_UPKEEP: "Left away from upkeep",
    }
    for kind, heading in headings.items():
        if notices := [each for each in revision.unit_notices if each.kind == kind]:
            rows = [
                Row(pb.TripSummary(id=each.unit_id), reason=each.message.removeprefix(f"{each.unit_id} "))
                for each in notices
            ]
            units = counted(len({each.unit_id for each in notices}), "unit")
            is_alarming = kind != notice_pb2.UNIT_NOTICE_KIND_COUNTED_ON
            yield Listing(f"{heading}: {units}", rows, is_alarming=is_alarming)


def _seats(short: pb.ShortTrip) -> str:
    by_class = (f"{each.seats_short:,} {class_label(each.seat_class)}" for each in short.classes)
    return " and ".join(by_class) or f"{short.seats_short:,}"


def _requests(revision: pb.Revision) -> Listing:
    """Those that are not met come first, as someone must be told."""
    rows = [
        Row(
            each.trip,
            f"{each.cars_granted} of {counted(each.cars_requested, f'{class_label(each.seat_class)} car')}",
            _revenue([each]),
            each.reason.message,
        )
        for each in sorted(revision.requests, key=lambda each: not each.HasField("reason"))
    ]
    granted, asked = revision.measures.cars_granted, counted(revision.measures.cars_requested, "car")
    revenue = _revenue(revision.requests)
    return Listing(f"Requests: {granted:,} of {asked} granted{revenue and '; '}{revenue}", rows, share=3)


def _revenue(outcomes: Sequence[pb.RequestOutcome]) -> str:
    amounts = {
        "earned": sum(each.revenue_earned for each in outcomes),
        "forgone": sum(each.revenue_forgone for each in outcomes),
    }
    return ", ".join(f"{amount:,.0f} {what}" for what, amount in amounts.items() if amount)


def _dropped(dropped: pb.DroppedLock) -> str:
    why = dropped.message.partition(f"{words.name(dropped.lock.trip)} is dropped. ")[2] or dropped.message
    return f"{words.train(dropped.lock.unit_ids)}: {why}"


def _changes(revision: pb.Revision) -> Listing:
    """The runs of a rescue come last, as they have a listing of their own."""
    rescuing = {run.trip.id for rescue in revision.rescues for run in rescue.runs}
    running = [change for change in revision.changes if not change.trip.cancelled]
    running.sort(key=lambda change: change.trip.id in rescuing)
    rows = [Row(change.trip, _change(change), words.cause(change.cause)) for change in running]
    since = f" since revision {revision.previous_number}" if revision.previous_number else ""
    cut = {each.trip.id for each in revision.cut_trips}
    gone = Counter(_how_gone(c.trip, cut) for c in revision.changes if c.trip.cancelled)
    others = " and ".join(f"{count:,} {how}" for how, count in sorted(gone.items()))
    others = others and f", besides {others}"
    return Listing(f"Changed{since}: {trips(len(rows))}{others}", rows, share=3)


def _how_gone(trip: pb.TripSummary, cut: set[str]) -> str:
    """Nobody has cancelled the part of a trip that is whole again, or a rescue that is called off."""
    if trip.id in cut:
        return "cut"
    return "no longer needed" if "@" in trip.id or trip.id.startswith("rescue/") else "cancelled"


def _change(change: pb.Change) -> str:
    if change.previous_unit_ids == change.unit_ids and not change.towed_unit_ids:
        return f"{words.train(change.unit_ids)}, its hold changed"
    return f"{words.train(change.previous_unit_ids)} -> {words.train(change.unit_ids, change.towed_unit_ids)}"


def _held(hold: pb.Hold) -> str:
    whom = f"the driver of {hold.duty_id}" if hold.duty_id else "a unit"
    return f"held {seconds_of(hold.duration) / 60:.3g} min for {whom}"


def _turn(turn: pb.ChangedTurn) -> str:
    arriving = turn.arriving_trip_name or turn.arriving_trip_id
    return f"{words.train(turn.unit_ids, turn.towed_unit_ids)} turns from {arriving}"


def _measures(revision: pb.Revision) -> Listing:
    """Empty runs that stay as they were come last, since a real day has enough to hide all else."""
    kinds = {
        "hold": [Row(hold.trip, _held(hold)) for hold in revision.holds],
        "changed turn": [Row(turn.trip, _turn(turn)) for turn in revision.changed_turns],
        "empty run": [
            Row(run.trip, f"{words.train(run.unit_ids, run.towed_unit_ids)} runs empty")
            for run in revision.empty_runs
        ],
        "tow": [
            Row(tow.trip, f"{tow.unit_ids[0]} tows {words.train(tow.towed_unit_ids)}")
            for tow in revision.tows
        ],
        "lock": [Row(lock.trip, f"locked to {words.train(lock.unit_ids)}") for lock in revision.locks],
        "driver lock": [Row(each.trip, f"locked to duty {each.duty_id}") for each in revision.driver_locks],
    }
    counts = ", ".join(counted(len(rows), kind) for kind, rows in kinds.items() if rows)
    changed = {change.trip.id for change in revision.changes}
    routine = {run.trip.id for run in revision.empty_runs} - changed
    rows = [row for rows in kinds.values() for row in rows]
    rows.sort(key=lambda row: (row.trip.id in routine, seconds_of(row.trip.departure)))
    return Listing(f"Arranged: {counts}", rows, share=2)
