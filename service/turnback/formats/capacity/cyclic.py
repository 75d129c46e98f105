"""Cyclic problems and their timetables, to and from messages."""

from collections.abc import Iterable
from typing import Any

from turnback.capacity.cyclic import (
    CyclicProblem,
    Departure,
    Headway,
    Loading,
    Price,
    Timetable,
    TrainType,
    Twins,
)
from turnback.formats.files import FilePath, blaming, read_message
from turnback.formats.times import duration, span, stated
from turnback.v1 import cyclic_pb2 as pb


def read_problem(path: FilePath) -> CyclicProblem:
    message = read_message(path, pb.CyclicProblem)
    with blaming(path):
        return problem_from_message(message)


def problem_from_message(message: pb.CyclicProblem) -> CyclicProblem:
    return CyclicProblem(
        span("timetable", message, "period"),
        stated(message, "step").get("step", 1.0),
        tuple(map(_train_type, message.train_types)),
        tuple(
            Headway(
                each.first, each.second, span(f"headway from {each.first!r} to {each.second!r}", each, "time")
            )
            for each in message.headways
        ),
    )


def departure_message(train: Departure) -> pb.CyclicDeparture:
    return pb.CyclicDeparture(train_type=train.train_type, offset=duration(train.offset), group=train.group)


def timetable_message(timetable: Timetable, prices: Iterable[Price] = ()) -> pb.CyclicTimetable:
    priced = (
        pb.CyclicPrice(rule=p.rule, train_type=p.train_type, gain=p.gain, **_outcome(p.without))
        for p in prices
    )
    return pb.CyclicTimetable(prices=priced, **_outcome(timetable))


def _outcome(timetable: Timetable) -> dict[str, Any]:
    if timetable.fitted is None:
        status = pb.CYCLIC_STATUS_IMPOSSIBLE if timetable.is_proven else pb.CYCLIC_STATUS_NOT_FOUND
    else:
        status = pb.CYCLIC_STATUS_OPTIMAL if timetable.is_proven else pb.CYCLIC_STATUS_FEASIBLE
    return {
        "status": status,
        "departures": map(departure_message, timetable.departures),
        "fitted": timetable.fitted,
        "upper_bound": timetable.upper_bound,
    }


def _train_type(message: pb.CyclicTrainType) -> TrainType:
    owner, rules = f"train type {message.id!r}", stated(message, "count", "max_interval", "running_time")
    if message.HasField("twins"):
        least, most = (span(f"{owner}, twins", message.twins, field) for field in ("min", "max"))
        rules["twins"] = Twins(least, most, **stated(message.twins, "group"))
    if message.HasField("loading"):
        within = span(f"{owner}, loading", message.loading, "within")
        rules["loading"] = Loading(message.loading.at_most, within)
    return TrainType(message.id, **rules)
