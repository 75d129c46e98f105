"""Work orders as lines of text: station by station, and in time order at each."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from operator import itemgetter

from turnback.v1 import work_order_pb2 as pb
from turnback.v1.bulletin_pb2 import Bulletin

_LABELS = {
    pb.WORK_ORDER_UPDATE_KIND_NEW: "new",
    pb.WORK_ORDER_UPDATE_KIND_CHANGED: "changed",
    pb.WORK_ORDER_UPDATE_KIND_WITHDRAWN: "withdrawn",
}


def order_lines(orders: Sequence[pb.WorkOrder]) -> Iterator[str]:
    if not orders:
        yield "No work orders are left to do."
    yield from _by_station((order.station_id, order.message) for order in orders)


def bulletin_lines(bulletins: Sequence[Bulletin]) -> Iterator[str]:
    if not bulletins:
        yield "No further orders have been given."
    for place, bulletin in enumerate(bulletins):
        if place:
            yield ""
        yield _heading(bulletin)
        yield from _by_station((u.order.station_id, line) for u in bulletin.updates for line in _lines(u))


def _heading(bulletin: Bulletin) -> str:
    remarks = {
        "these cannot wait for the final plan": bulletin.urgent and bool(bulletin.updates),
        "any earlier orders lapse": bulletin.afresh and bulletin.number > 1,
        "nothing to tell": not bulletin.updates,
    }
    ending = "; ".join(remark for remark, applies in remarks.items() if applies)
    return f"Bulletin {bulletin.number}, from revision {bulletin.revision_number}{ending and ': '}{ending}"


def _lines(update: pb.WorkOrderUpdate) -> Iterator[str]:
    yield f"{_LABELS.get(update.kind, ''):9}  {update.order.message}"
    if update.HasField("replaces"):
        yield f"{'  was':9}  {update.replaces.message}"


def _by_station(lines: Iterable[tuple[str, str]]) -> Iterator[str]:
    by_station = groupby(sorted(lines, key=itemgetter(0)), itemgetter(0))
    for place, (_, group) in enumerate(by_station):
        if place:
            yield ""
        yield from (text for _, text in group)
