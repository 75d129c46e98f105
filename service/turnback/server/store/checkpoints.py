"""A checkpoint, to and from its message.

It holds what the events alone do not say, such as where trips were cut and how long they waited. A restore
applies the events up to it at once, and replays only the later batches one by one. The whole day is
replayed if it is damaged, or if one of its events has been withdrawn since.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from frozendict import frozendict

from turnback.formats.messages.convert import from_message, to_message
from turnback.formats.messages.scenarios import RAILWAY
from turnback.railway import InputError, Rescue, Trip, TripKind, Wait
from turnback.railway.events.checkpoint import Checkpoint, Running
from turnback.railway.events.cuts import Cuts, Hop
from turnback.railway.events.day import Departure
from turnback.railway.model.waits import by_trip
from turnback.v1 import plan_pb2, timetable_pb2
from turnback.v1.checkpoint_pb2 import Checkpoint as Message
from turnback.v1.plan_pb2 import Assignment


def checkpoint_message(checkpoint: Checkpoint) -> Message:
    return Message(
        held_trips=(Message.HeldTrip(trip_id=key, **run._asdict()) for key, run in checkpoint.held.items()),
        misses=_hops_messages(checkpoint.cuts.misses),
        breaks=_hops_messages(checkpoint.cuts.breaks),
        parts=(_part_message(key, part) for key, part in checkpoint.parts.items()),
        recalled=(Assignment(trip_id=key, unit_ids=units) for key, units in checkpoint.recalled.items()),
        waits=(_waited(wait) for its in checkpoint.waits.values() for wait in its),
        rescues=(to_message(rescue, plan_pb2.Rescue) for rescue in checkpoint.rescues),
        departures=(_departure_message(key, each) for key, each in checkpoint.departures.items()),
    )


def checkpoint_from_message(message: Message) -> Checkpoint:
    """Raises `InputError`."""
    return Checkpoint(
        {trip.trip_id: Running(trip.departure, trip.arrival, trip.unlinked) for trip in message.held_trips},
        Cuts(_hops(message.misses), _hops(message.breaks)),
        {part.id: _part(part) if part.HasField("trip") else None for part in message.parts},
        frozendict({each.trip_id: tuple(each.unit_ids) for each in message.recalled}),
        frozendict(by_trip(from_message(w.wait, Wait, since=w.since, until=w.until) for w in message.waits)),
        tuple(from_message(rescue, Rescue) for rescue in message.rescues),
        departures=frozendict({each.left_with.trip_id: _departure(each) for each in message.departures}),
    )


def _departure_message(trip_id: str, departure: Departure) -> Message.Departure:
    return Message.Departure(
        left_with=Assignment(trip_id=trip_id, unit_ids=departure.unit_ids),
        since=departure.since,
        ran=_part_message(trip_id, departure.ran) if departure.ran else None,
        stranded=departure.is_stranded,
    )


def _departure(message: Message.Departure) -> Departure:
    ran = _part(message.ran) if message.HasField("ran") else None
    return Departure(tuple(message.left_with.unit_ids), message.since, ran, message.stranded)


def _waited(wait: Wait) -> Message.Waited:
    return Message.Waited(wait=to_message(wait, plan_pb2.Wait), since=wait.since, until=wait.until)


def _hops_messages(by_trip: Mapping[str, frozenset[Hop]]) -> list[Message.TripHops]:
    return [
        Message.TripHops(trip_id=trip_id, hops=(Message.Hop(**hop._asdict()) for hop in sorted(hops)))
        for trip_id, hops in by_trip.items()
    ]


def _hops(messages: Iterable[Message.TripHops]) -> Mapping[str, frozenset[Hop]]:
    return frozendict(
        {
            each.trip_id: frozenset(Hop(hop.origin_id, hop.destination_id, hop.lap) for hop in each.hops)
            for each in messages
        }
    )


def _part_message(part_id: str, part: Trip | None) -> Message.Part:
    if part is None:
        return Message.Part(id=part_id)
    offsets = (offset for stop in part.stops for offset in (stop.arrival_offset, stop.departure_offset))
    seconds = [part.departure, part.arrival, *offsets]
    return Message.Part(
        id=part_id,
        trip=RAILWAY.write(part, timetable_pb2.Trip),
        seconds=seconds,
        empty=part.kind is TripKind.EMPTY,
    )


def _part(message: Message.Part) -> Trip:
    trip = RAILWAY.read(message.trip, Trip)
    if len(message.seconds) != 2 + 2 * len(trip.stops):
        raise InputError(f"part {message.id!r}: its times do not match its calls")
    departure, arrival, *offsets = message.seconds
    stops = tuple(
        stop._replace(arrival_offset=arrives, departure_offset=leaves)
        for stop, arrives, leaves in zip(trip.stops, offsets[::2], offsets[1::2], strict=True)
    )
    kind = TripKind.EMPTY if message.empty else TripKind.SERVICE
    return replace(trip, departure=departure, arrival=arrival, stops=stops, kind=kind)
