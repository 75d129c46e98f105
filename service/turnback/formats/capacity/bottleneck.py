"""Bottlenecks and their answers, to and from messages."""

from turnback.capacity.bottleneck import Answer, Bottleneck, Change, Movement, ReducedJunction, SingleTrack
from turnback.capacity.junction import Junction
from turnback.formats.capacity.junction import routes_from_messages
from turnback.formats.times import duration, instant, instants, span, stated, timestamp
from turnback.railway import InputError
from turnback.v1 import bottleneck_pb2 as pb


def bottleneck_from_message(message: pb.BottleneckProblem) -> Bottleneck:
    return Bottleneck(
        _place(message),
        instant("bottleneck", message, "start"),
        instant("bottleneck", message, "end"),
        **instants("bottleneck", message, "time"),
        **stated(message, "max_delay", "step", "cancellation", "missing_train_cost"),
    )


def answer_message(answer: Answer) -> pb.BottleneckAnswer:
    verdict = answer.verdict
    return pb.BottleneckAnswer(
        changes=map(_change_message, verdict.changes),
        passages=[
            pb.BottleneckPassage(
                trip_id=passage.trip_id,
                way=passage.way,
                start=timestamp(passage.start),
                end=timestamp(passage.end),
                fixed=passage.trip_id in verdict.fixed_ids,
            )
            for passage in verdict.passages
        ],
        missing_trains=verdict.missing_trains,
        unavoidable=verdict.unavoidable,
        cost=verdict.cost,
        bound=answer.bound,
    )


def _place(message: pb.BottleneckProblem) -> SingleTrack | ReducedJunction:
    if message.HasField("single_track"):
        track = message.single_track
        headway, margin = (span("single_track", track, field) for field in ("headway", "margin"))
        return SingleTrack(track.from_station_id, track.to_station_id, headway, margin)
    if not message.HasField("junction"):
        raise InputError("bottleneck: give a single_track or a junction")
    junction = message.junction
    layout = Junction(
        tuple(junction.section_ids),
        routes_from_messages(junction.routes),
        closed_route_ids=tuple(junction.closed_route_ids),
    )
    movements = (
        Movement(each.from_station_id or None, each.to_station_id or None, tuple(each.route_ids))
        for each in junction.movements
    )
    return ReducedJunction(junction.station_id, layout, tuple(movements))


def _change_message(change: Change) -> pb.BottleneckChange:
    if not change.runs:
        return pb.BottleneckChange(trip_id=change.trip.id, cancelled=True)
    message = pb.BottleneckChange(trip_id=change.trip.id, delay=duration(change.delay))
    if change.is_shortened:
        message.origin_id, message.destination_id = change.runs.origin_id, change.runs.destination_id
    return message
