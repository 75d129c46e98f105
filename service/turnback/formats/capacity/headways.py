"""A line whose headways are wanted, and the answer, to and from messages."""

from turnback.capacity.headways import Answer, Problem, TrainType
from turnback.formats.files import FilePath, blaming, read_message
from turnback.formats.messages.convert import Converter, Exceptions
from turnback.v1 import headways_pb2 as pb

_HEADWAYS = Converter({TrainType: Exceptions("train type {0.id!r}")})


def read_problem(path: FilePath) -> Problem:
    message = read_message(path, pb.HeadwaysProblem)
    with blaming(path):
        return _HEADWAYS.read(message, Problem)


def answer_message(answer: Answer) -> pb.HeadwaysAnswer:
    return _HEADWAYS.write(answer, pb.HeadwaysAnswer)
