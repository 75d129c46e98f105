"""Freight problems and answers, to and from messages."""

from turnback.formats.files import FilePath, blaming, read_message
from turnback.formats.messages.convert import Converter, Exceptions
from turnback.freight import Answer, Block, Demand, Design, Line, Problem, Service, Step, Yard, changes
from turnback.freight.checker import Timetable
from turnback.railway import InputError
from turnback.v1 import freight_pb2 as pb

_FREIGHT = Converter(
    {
        Yard: Exceptions("yard {0.id!r}"),
        Line: Exceptions("line {0.id!r}"),
        Service: Exceptions("service {0.id!r}"),
        Demand: Exceptions("demand {0.id!r}"),
        Block: Exceptions("block {0.id!r}"),
        Step: Exceptions(write=dict.fromkeys(("departure", "arrival"), lambda _: None)),
    }
)


def read_problem(path: FilePath) -> Problem:
    message = read_message(path, pb.FreightProblem)
    with blaming(path):
        return _FREIGHT.read(message, Problem)


def read_design(path: FilePath) -> Design:
    """From an answer, of which nothing else is read."""
    message = read_message(path, pb.FreightAnswer)
    with blaming(path):
        if not message.HasField("design"):
            raise InputError("design is missing; give what `turnback freight --json` prints")
        return _FREIGHT.read(message.design, Design)


def answer_message(problem: Problem, answer: Answer) -> pb.FreightAnswer:
    differences = changes(problem.earlier, answer.design) if problem.earlier else None
    message = _FREIGHT.write(answer, pb.FreightAnswer, changes=differences)
    message.design.SetInParent()
    timetable = Timetable(problem, answer.design)
    for way, written in zip(answer.design.itineraries, message.design.itineraries, strict=True):
        for passage, step in zip(timetable.steps(way), written.steps, strict=True):
            step.departure, step.arrival = passage.departure, passage.arrival
    return message
