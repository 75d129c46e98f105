"""The file of times and prices to choose, and their answer as a message."""

from turnback.capacity.prices import Answer, Problem
from turnback.formats.files import FilePath, blaming, read_message
from turnback.formats.messages.convert import from_message, to_message
from turnback.v1 import prices_pb2 as pb


def read_problem(path: FilePath) -> Problem:
    message = read_message(path, pb.PricesProblem)
    with blaming(path):
        return from_message(message, Problem)


def answer_message(answer: Answer) -> pb.PricesAnswer:
    return to_message(answer, pb.PricesAnswer)
