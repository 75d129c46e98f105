"""The shuttles' problem file, and their answer as a message."""

from dataclasses import dataclass
from datetime import datetime
from zoneinfo import ZoneInfo

from turnback.capacity.shuttles import Answer, Arrival, Objective, Problem, waits
from turnback.formats.files import FilePath, blaming, read_message
from turnback.formats.times import duration, instant, instants, stated, timestamp
from turnback.railway import InputError
from turnback.railway.hours import zone_named
from turnback.v1 import shuttles_pb2 as pb

_OBJECTIVES = {
    Objective.LONGEST_WAIT: pb.SHUTTLE_OBJECTIVE_LONGEST_WAIT,
    Objective.AVERAGE_WAIT: pb.SHUTTLE_OBJECTIVE_AVERAGE_WAIT,
}


@dataclass(frozen=True)
class Terminal:
    """A problem, and how to show it."""

    name: str
    zone: ZoneInfo
    problem: Problem

    def local(self, time: float) -> datetime:
        return datetime.fromtimestamp(round(time), self.zone)


def read_shuttles(path: FilePath) -> Terminal:
    message = read_message(path, pb.ShuttleProblem)
    with blaming(path):
        zone = zone_named(message.time_zone or "UTC")
        objectives = {number: objective for objective, number in _OBJECTIVES.items()}
        if (objective := objectives.get(message.objective or pb.SHUTTLE_OBJECTIVE_LONGEST_WAIT)) is None:
            raise InputError(f"objective {message.objective} is unknown")
        problem = Problem(
            tuple(_arrival(f"arrivals[{n}]", each) for n, each in enumerate(message.arrivals)),
            message.shuttles,
            message.capacity,
            objective=objective,
            divisible=message.divisible,
            **stated(message, "loading_time", "return_time"),
        )
    return Terminal(message.name or "Shuttles", zone, problem)


def _arrival(owner: str, message: pb.ShuttleArrival) -> Arrival:
    if not message.HasField("passengers"):
        raise InputError(f"{owner}: passengers is missing")
    return Arrival(instant(owner, message, "time"), message.passengers, **instants(owner, message, "until"))


def answer_message(problem: Problem, answer: Answer | None) -> pb.ShuttleAnswer:
    if answer is None:
        return pb.ShuttleAnswer(feasible=False, objective=_OBJECTIVES[problem.objective])
    return pb.ShuttleAnswer(
        feasible=True,
        objective=_OBJECTIVES[problem.objective],
        longest_wait=duration(answer.longest_wait),
        average_wait=duration(answer.average_wait),
        lower_bound=duration(answer.lower_bound),
        optimal=answer.optimal,
        departures=(
            pb.ShuttleDeparture(
                time=timestamp(each.time), shuttle=each.shuttle, load=each.load, longest_wait=duration(wait)
            )
            for each, wait in zip(answer.departures, waits(problem, answer.departures)[0], strict=True)
        ),
    )
