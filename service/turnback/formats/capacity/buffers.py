"""A buffered timetable as a message, and the timetable that it starts from."""

from typing import Any

from turnback.capacity.buffers import BufferProblem, Buffers, Estimate
from turnback.capacity.cyclic import CyclicProblem, Departure, violations
from turnback.formats.capacity.cyclic import departure_message
from turnback.formats.files import FilePath, blaming, read_message
from turnback.formats.times import duration, duration_if_any, span, stated
from turnback.railway import InputError
from turnback.v1 import buffers_pb2 as pb
from turnback.v1.cyclic_pb2 import CyclicTimetable


def read_timetable(path: FilePath, line: CyclicProblem) -> tuple[Departure, ...]:
    """The departures in an answer of `capacity cyclic`, or in a file like it."""
    message = read_message(path, CyclicTimetable)
    with blaming(path):
        trains = tuple(
            Departure(each.train_type, span(f"departure {number}", each, "offset"), **stated(each, "group"))
            for number, each in enumerate(message.departures, 1)
        )
        if not trains:
            raise InputError("departures is missing")
        if broken := violations(line, trains):
            raise InputError(f"the timetable breaks a rule of the line: {broken[0]}")
    return trains


def answer_message(problem: BufferProblem, answer: Buffers) -> pb.BufferedTimetable:
    return pb.BufferedTimetable(
        unbuffered_departures=map(departure_message, problem.trains),
        unbuffered_delay=_estimate(answer.unbuffered),
        gain=_estimate(answer.gain),
        sample_delay=duration(answer.sample_delay),
        sample_bound=duration(answer.sample_bound),
        any_order_sample_bound=duration_if_any(answer.any_order_bound),
        expected_gap=duration_if_any(answer.expected_gap),
        trade=[pb.BufferTradePoint(**_figures(point)) for point in answer.trade],
        **_figures(answer),
    )


def _figures(answer: Buffers) -> dict[str, Any]:
    return {
        "departures": map(departure_message, answer.departures),
        "slack": map(duration, answer.slack),
        "fresh_samples": answer.fresh_samples,
        "delay": _estimate(answer.delay),
        "own_delay": _estimate(answer.own),
    }


def _estimate(estimate: Estimate) -> pb.BufferEstimate:
    return pb.BufferEstimate(
        mean=duration(estimate.mean), low=duration(estimate.low), high=duration(estimate.high)
    )
