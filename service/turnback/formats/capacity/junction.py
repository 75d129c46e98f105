"""Junctions and their answers, to and from messages."""

from collections.abc import Iterable
from typing import cast
from zoneinfo import ZoneInfo

from turnback.capacity.junction import FixedTrain, Junction, Occupation, Route, Saturation, Train
from turnback.formats.times import duration, instant, seconds_of, span, stated, timestamp
from turnback.railway.hours import zone_named
from turnback.v1 import junction_pb2 as pb


def junction_from_message(message: pb.JunctionProblem) -> Junction:
    return Junction(
        tuple(message.section_ids),
        routes_from_messages(message.routes),
        tuple(map(_train, message.trains)),
        tuple(map(_fixed_train, message.fixed_trains)),
        tuple(message.closed_route_ids),
        _whole(seconds_of(message.step)) if message.HasField("step") else Junction.step,
    )


def zone_of(message: pb.JunctionProblem) -> ZoneInfo:
    return zone_named(message.time_zone or "UTC")


def routes_from_messages(messages: Iterable[pb.JunctionRoute]) -> tuple[Route, ...]:
    return tuple(
        Route(route.id, tuple(_occupation(route.id, held) for held in route.occupations))
        for route in messages
    )


def answer_message(junction: Junction, answer: Saturation) -> pb.JunctionAnswer:
    asked = {train.id: train.entry for train in junction.trains}
    running = {passage.train_id for passage in answer.passages}
    return pb.JunctionAnswer(
        passages=[
            pb.JunctionPassage(
                train_id=passage.train_id,
                route_id=passage.route_id,
                entry=timestamp(asked[passage.train_id] + passage.delay),
                delay=duration(passage.delay),
            )
            for passage in answer.passages
        ],
        left_out_train_ids=[name for name in asked if name not in running],
        weight=answer.weight,
        bound=answer.bound,
        relaxation=answer.relaxation,
        delay=duration(answer.delay),
    )


def _occupation(route_id: str, message: pb.JunctionOccupation) -> Occupation:
    owner = f"route {route_id!r}, section {message.section_id!r}"
    return Occupation(
        message.section_id, *(_whole(span(owner, message, field)) for field in ("start", "end"))
    )


def _train(message: pb.JunctionTrain) -> Train:
    entry = _whole(instant(f"train {message.id!r}", message, "entry"))
    max_delay = _whole(seconds_of(message.max_delay))
    return Train(message.id, entry, tuple(message.route_ids), max_delay, **stated(message, "weight"))


def _fixed_train(message: pb.JunctionFixedTrain) -> FixedTrain:
    entry = _whole(instant(f"fixed train {message.id!r}", message, "entry"))
    return FixedTrain(message.id, entry, message.route_id)


def _whole(seconds: float) -> int:
    """A fraction is passed on, for the problem to refuse by its field's name."""
    return int(seconds) if seconds.is_integer() else cast(int, seconds)
