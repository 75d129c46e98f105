"""The sidings as they stand, and the moves between them, as messages."""

from collections.abc import Iterator, Mapping

from turnback.briefing.sidings import siding_moves, siding_states
from turnback.formats.messages.times import timestamp
from turnback.railway import Situation, words
from turnback.railway.parking.replay import Replayed
from turnback.v1 import layout_pb2 as pb


def state_messages(yards: Mapping[str, Replayed]) -> Iterator[pb.SidingState]:
    for station, siding, unit_ids, used_m in siding_states(yards):
        message = pb.SidingState(
            station_id=station.id, station=station.label, unit_ids=unit_ids, used_m=used_m
        )
        if siding:
            message.siding_id, message.length_m, message.open_ends = (
                siding.id,
                siding.length_m,
                siding.open_ends,
            )
        yield message


def move_messages(situation: Situation, yards: Mapping[str, Replayed]) -> Iterator[pb.SidingMove]:
    for each in siding_moves(yards):
        before, after = each.move
        yield pb.SidingMove(
            station_id=each.station.id,
            station=each.station.label,
            time=None if after.since is None else timestamp(after.since),
            unit_id=after.unit_id,
            from_siding_id=before.siding_id or "",
            to_siding_id=after.siding_id or "",
            freed_unit_ids=each.freed_ids,
            for_trip_id=after.for_trip_id or "",
            for_trip_name=words.other_name(situation, after.for_trip_id),
            message=each.task,
        )
