"""What a revision lists of sidings: the moves between them, and what stands in them now."""

from turnback.cli.display.rows import Listing, Row
from turnback.formats.words import counted
from turnback.v1 import revision_pb2 as pb
from turnback.v1.layout_pb2 import SidingState


def moves(revision: pb.Revision) -> Listing:
    rows = [
        Row(
            pb.TripSummary(
                id=each.for_trip_id, name=each.for_trip_name, origin=each.station, departure=each.time
            ),
            reason=each.message,
        )
        for each in revision.siding_moves
    ]
    back = len(rows) - revision.measures.siding_moves
    others = f", and {counted(back, 'unit')} put in once there is room" * bool(back)
    return Listing(
        f"In the sidings: {counted(revision.measures.siding_moves, 'move')}{others}", rows, share=2
    )


def parked(revision: pb.Revision) -> Listing:
    """Units in no siding come first, and then the sidings with most units, where order matters most."""
    used = [each for each in revision.sidings if each.unit_ids]
    used.sort(key=lambda each: (bool(each.siding_id), -len(each.unit_ids)))
    rows = [Row(pb.TripSummary(id=each.station), _contents(each), _filling(each)) for each in used]
    units = counted(sum(len(each.unit_ids) for each in used), "unit")
    return Listing(f"Parked now: {units}, each siding from end A", rows)


def _contents(siding: SidingState) -> str:
    return (
        f"{f'siding {siding.siding_id}' if siding.siding_id else 'no siding'}: {', '.join(siding.unit_ids)}"
    )


def _filling(siding: SidingState) -> str:
    ends = ", open at both ends" * (siding.open_ends == 2)
    return f"{siding.used_m:,.0f} of {siding.length_m:,.0f} m{ends}" if siding.siding_id else ""
