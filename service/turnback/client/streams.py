"""What a client makes of pages and of streams of responses."""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from typing import Any, TypeVar

from turnback.client.errors import LooksLikeASlip
from turnback.v1.bulletin_pb2 import Bulletin
from turnback.v1.control_pb2 import HistoryEntry
from turnback.v1.remark_pb2 import Remark
from turnback.v1.revision_pb2 import Revision

Revisions = Generator[Revision, None, None]
Entry = TypeVar("Entry", HistoryEntry, Bulletin)


def paged(request: Any, fetch: Callable[[], Sequence[Entry]]) -> Iterator[Entry]:
    while page := fetch():
        yield from page
        request.after_number = page[-1].number


def each_once() -> Callable[[Any], bool]:
    """A report that is sent again starts with the latest revision, which its caller may have had."""
    last = 0

    def is_news(response: Any) -> bool:
        nonlocal last
        before, last = last, max(last, response.revision.number)
        return last > before or not response.HasField("revision")

    return is_news


def reviewed(
    responses: Generator[Any, None, None], on_remark: Callable[[Remark], None] | None
) -> Generator[Any, None, None]:
    with closing(responses):
        for response in responses:
            if response.questions:
                raise LooksLikeASlip(response.questions)
            if on_remark:
                for remark in response.acknowledgement.remarks:
                    on_remark(remark)
            yield response


def revisions_in(responses: Generator[Any, None, None]) -> Revisions:
    with closing(responses):
        yield from (response.revision for response in responses if response.HasField("revision"))
