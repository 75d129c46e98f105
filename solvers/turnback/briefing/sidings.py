"""What stands in each siding now, and the moves that a plan makes between sidings."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from turnback.railway import Siding, SidingEnd, Station, words
from turnback.railway.model.parking import Berth, in_order
from turnback.railway.model.plan import Units
from turnback.railway.parking.replay import Move, Replayed


class SidingState(NamedTuple):
    """The units are listed from end A. No `siding` is for those that stand in none."""

    station: Station
    siding: Siding | None
    unit_ids: Units
    used_m: float


class SidingMove(NamedTuple):
    """`freed_ids` are the units that it makes way for. With none, it puts a unit back that had no siding."""

    station: Station
    move: Move
    freed_ids: Units

    @property
    def task(self) -> str:
        before, after = self.move
        if not before.siding_id:
            return f"put {after.unit_id} {way_in(self.station, after)}"
        goal = way_in(self.station, after) if after.siding_id else "clear of the sidings, as none can take it"
        purpose = f", to free {words.train(self.freed_ids)}" if self.freed_ids else ""
        return f"move {after.unit_id} {way_out(self.station, before)} {goal}{purpose}"


def siding_states(yards: Mapping[str, Replayed]) -> Iterator[SidingState]:
    for each in yards.values():
        yard, metres = each.yard, {visit.unit_id: visit.metres for visit in each.yard.visits}
        parked, first = {berth.stay for berth in yard.standing}, {b.stay: b for b in reversed(each.berths)}
        there = [b for b in each.berths if first[b.stay] is b and (b.stay in parked or b.time <= yard.now)]
        for siding in (*yard.station.sidings, None):
            units = tuple(berth.unit_id for berth in in_order(there, siding.id if siding else None))
            if siding or units:
                yield SidingState(yard.station, siding, units, sum(map(metres.__getitem__, units)))


def siding_moves(yards: Mapping[str, Replayed]) -> list[SidingMove]:
    """By time, and at one station in the order in which they are made."""
    found = [
        SidingMove(each.yard.station, move, _freed(each, move))
        for each in yards.values()
        for move in each.moves
    ]
    return sorted(found, key=lambda each: each.move.after.time)


def _freed(yard: Replayed, move: Move) -> Units:
    before, after = move
    if not (before.siding_id and after.for_trip_id):
        return ()
    leaving = {visit.stay for visit in yard.yard.visits if visit.leaving_trip_id == after.for_trip_id}
    last = {berth.stay: berth for berth in yard.berths if berth.stay in leaving}
    return tuple(berth.unit_id for berth in last.values() if berth.siding_id == before.siding_id)


def way_in(station: Station, berth: Berth) -> str:
    return f"into {_siding(station, berth, berth.enters_by)}" if berth.siding_id else "outside the sidings"


def way_out(station: Station, berth: Berth) -> str:
    return (
        f"from {_siding(station, berth, berth.leaves_by)}" if berth.siding_id else "from outside the sidings"
    )


def _siding(station: Station, berth: Berth, end: SidingEnd) -> str:
    has_two_ends = any(each.id == berth.siding_id and each.open_ends == 2 for each in station.sidings)
    return f"siding {berth.siding_id}{f' by end {end.name}' * has_two_ends}"
