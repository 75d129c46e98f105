"""Cyclic problems and their timetables, to and from messages."""

from operator import attrgetter

from turnback.capacity.cyclic import Answer, Headway, Price, Problem, TrainType
from turnback.formats.files import FilePath, blaming, read_message
from turnback.formats.messages.convert import Converter, Exceptions
from turnback.railway.errors import require_known
from turnback.v1 import cyclic_pb2 as pb
from turnback.v1.headways_pb2 import HeadwaysAnswer

# A price's message holds the answer without its rule as fields of its own.
_WITHOUT = {name: attrgetter(f"without.{name}") for name in ("status", "departures", "fitted", "upper_bound")}
_CYCLIC = Converter(
    {
        TrainType: Exceptions("train type {0.id!r}"),
        Headway: Exceptions("headway from {0.first!r} to {0.second!r}"),
        Price: Exceptions(write=_WITHOUT),
    }
)


def read_problem(path: FilePath, headways: FilePath | None = None) -> Problem:
    """`headways` is an answer of `capacity headways`, whose table takes the place of the file's own."""
    message = read_message(path, pb.CyclicProblem)
    if headways:
        table, ids = (
            read_message(headways, HeadwaysAnswer).headways,
            {kind.id for kind in message.train_types},
        )
        with blaming(headways):
            for kind in message.train_types:
                if kind.count or not kind.HasField("count"):
                    require_known("this table", "train type", kind.id, {each.first: each for each in table})
        del message.headways[:]
        message.headways.extend(each for each in table if {each.first, each.second} <= ids)
    with blaming(path):
        return _CYCLIC.read(message, Problem)


def answer_message(answer: Answer) -> pb.CyclicAnswer:
    return _CYCLIC.write(answer, pb.CyclicAnswer)
