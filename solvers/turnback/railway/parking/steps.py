"""What can happen next in a yard, and what it costs.

A unit goes into a siding whenever one can take it. Units in the way of a departure are moved at the last
moment, and one that then stands in no siding goes back as soon as it is in nobody's way.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from operator import attrgetter
from typing import NamedTuple, TypeAlias

from turnback.railway.model.parking import Berth, SidingEnd, StayKey
from turnback.railway.model.policy import Weights
from turnback.railway.movements.whereabouts import TOLERANCE
from turnback.railway.parking.rows import A, B, Row, in_the_way, moves_owed
from turnback.railway.parking.yard import Yard

# So many berths may differ from the plan in force to save one move.
CHANGES_PER_MOVE = 8
# Even where they are free, moves and overflow are avoided.
LEAST_PRICE = 1e-3

OUTSIDE = -1
_ENDS = SidingEnd.A, SidingEnd.B
# Why a unit enters a berth, where that is not to clear the way for a trip.
_ARRIVES, _GOES_BACK = None, ""
# At one instant, in this order.
_CLEAR, _LEAVE, _REFILL, ARRIVE = range(4)


Event: TypeAlias = tuple[float, int, float, int]
"""Its time, its kind, its turn among those, and its visit."""


class _Entry(NamedTuple):
    visit: int
    siding: int
    end: int
    time: float
    cause: str | None


# The latest step, and the log before it. A step that is no entry is a visit and the end that it leaves by.
_Log: TypeAlias = "tuple[_Entry | tuple[int, int], _Log] | None"


class State(NamedTuple):
    """`exits` has the end for each unit whose way has been cleared, and must be kept so.

    `score` has the prices of the moves made and owed, of the `peak` metres outside, and of changes. Among
    equal scores, a low `misfit` has units behind those that leave just before them, which wastes least.
    """

    score: float
    misfit: int
    rows: tuple[Row, ...]
    outside: Row
    peak: float
    changes: int
    exits: Mapping[int, int]
    log: _Log


class Steps:
    """A day at one yard as a list of `events`, each of which leads from a state to those that may follow."""

    def __init__(self, yard: Yard, weights: Weights, in_force: Sequence[Berth]) -> None:
        self._yard, self._sidings = yard, yard.station.sidings
        self.move_price = max(weights.siding_move, LEAST_PRICE)
        self._metre_price = max(weights.overflow_m, LEAST_PRICE)
        self._visits = visits = sorted(yard.visits, key=lambda each: (each.since, -each.until, each.unit_id))
        self._number = {visit.stay: n for n, visit in enumerate(visits)}
        self._siding_number = {siding.id: k for k, siding in enumerate(self._sidings)}
        self._metres, self._until = [each.metres for each in visits], [each.until for each in visits]
        self._clear_at = [self._last_moment(until) for until in self._until]
        turns = {until: turn for turn, until in enumerate(sorted({*self._until, math.inf}))}
        self._turn, self._last_turn = [turns[until] for until in self._until], len(turns)
        self._wanted = dict(self._wishes(in_force))
        self._has_wishes = {visit for visit, _ in self._wanted}
        self._known_rows: dict[tuple[Row, int], tuple[int, float]] = {}
        self._moved = {visit for visit, cause in self._wanted if cause}
        self.events = sorted(set(self._all_events()))
        self.change_price = self.move_price / CHANGES_PER_MOVE
        self._width = 1

    def after(self, states: list[State], event: Event, width: int) -> list[State]:
        """The best so many. With a width of 1, a unit goes where the plan in force has it, if it can."""
        (time, kind, _, visit), self._width = event, width
        if kind == _REFILL and not any(state.outside for state in states):
            return states
        step = (self._clear, self._leave, self._refill, self._enter)[kind]
        return self._best([new for state in states for new in step(state, visit, time)])

    def was_expected(self, before: State, after: State) -> bool:
        """Whether the plan in force too has the move or the overflow by which a step is dearer."""
        if before.changes != after.changes or not (after.log and isinstance(entry := after.log[0], _Entry)):
            return False
        if entry.visit not in self._has_wishes:
            return False
        return (
            entry.siding == OUTSIDE
            or bool(entry.cause)
            or not self._moved.isdisjoint(after.rows[entry.siding])
        )

    def berths(self, state: State) -> tuple[Berth, ...]:
        steps, log = [], state.log
        while log:
            step, log = log
            steps.append(step)
        berths = [
            replace(b, leaves_by=SidingEnd.A) if b.leaves_by is SidingEnd.B else b
            for b in self._yard.standing
        ]
        latest = {self._number[each.stay]: place for place, each in enumerate(berths)}
        for step in reversed(steps):
            if isinstance(step, _Entry):
                before = berths[latest[step.visit]] if step.visit in latest else None
                latest[step.visit] = len(berths)
                berths.append(self._berth(step, before))
            elif step[1] == B:
                berths[latest[step[0]]] = replace(berths[latest[step[0]]], leaves_by=SidingEnd.B)
        return tuple(berths)

    def _berth(self, entry: _Entry, before: Berth | None) -> Berth:
        visit = self._visits[entry.visit]
        return Berth(
            visit.unit_id,
            self._yard.station.id,
            None if entry.siding == OUTSIDE else self._sidings[entry.siding].id,
            entry.time if entry.time > -math.inf else None,
            _ENDS[entry.end],
            SidingEnd.A,
            visit.arriving_trip_id,
            entry.cause or (before.for_trip_id if before else None),
        )

    def _last_moment(self, departure: float) -> float:
        if departure == math.inf:
            return departure
        return max(self._yard.now, float(math.floor(departure - self._yard.station.move_time)))

    def _wishes(self, in_force: Sequence[Berth]) -> Iterator[tuple[tuple[int, str | None], tuple[int, int]]]:
        """By visit and cause, the siding and the end."""
        latest: dict[StayKey, Berth] = {}
        number = self._with_stand_ins(in_force)
        for berth in in_force:
            before, latest[berth.stay] = latest.get(berth.stay), berth
            if berth.stay in number:
                cause = _ARRIVES if not before else berth.for_trip_id if before.siding_id else _GOES_BACK
                siding = self._siding_number.get(berth.siding_id or "", OUTSIDE)
                yield (number[berth.stay], cause), (siding, _ENDS.index(berth.enters_by))

    def _with_stand_ins(self, in_force: Sequence[Berth]) -> dict[StayKey, int]:
        """A unit that comes on a trip in place of another takes that one's berth."""
        planned, number = dict.fromkeys(berth.stay for berth in in_force), dict(self._number)
        new: dict[str | None, list[int]] = {}
        for stay, visit in self._number.items():
            if stay not in planned:
                new.setdefault(stay[1], []).append(visit)
        for stay in planned:
            if stay not in number and stay[1] and new.get(stay[1]):
                number[stay] = new[stay[1]].pop(0)
        return number

    def _all_events(self) -> Iterator[Event]:
        parked = {berth.stay for berth in self._yard.standing}
        yield self._yard.now, _REFILL, 0.0, 0
        for n, visit in enumerate(self._visits):
            if visit.stay not in parked:
                yield visit.since, ARRIVE, 0.0, n
            if visit.until < math.inf:
                yield self._clear_at[n], _CLEAR, visit.until, n
                yield visit.until, _LEAVE, 0.0, n
                yield visit.until, _REFILL, 0.0, 0

    def start(self) -> State:
        rows: dict[int, Row] = dict.fromkeys(range(OUTSIDE, len(self._sidings)), ())
        for berth in self._yard.standing:
            k, visit = self._siding_number.get(berth.siding_id or "", OUTSIDE), self._number[berth.stay]
            rows[k] = (visit, *rows[k]) if berth.enters_by is SidingEnd.A else (*rows[k], visit)
        outside = rows.pop(OUTSIDE)
        owed = sum(self._measured(row, k)[0] for k, row in rows.items())
        return State(self.move_price * owed, 0, tuple(rows.values()), outside, 0.0, 0, {}, None)

    def _best(self, states: list[State]) -> list[State]:
        if len(states) == 1:
            return states
        states.sort(key=attrgetter("score", "misfit"))
        different: dict[object, State] = {}
        for state in states:
            different.setdefault((state.rows, state.outside, state.peak), state)
            if len(different) == self._width:
                break
        return list(different.values())

    def _measured(self, row: Row, siding: int) -> tuple[int, float]:
        """The moves that it owes, and its metres."""
        key = row, self._sidings[siding].open_ends
        if (known := self._known_rows.get(key)) is None:
            metres = sum([self._metres[visit] for visit in row])
            known = self._known_rows[key] = moves_owed(*key, self._until), metres
        return known

    def _enter(
        self, state: State, visit: int, time: float, cause: str | None = _ARRIVES, not_by: object = None
    ) -> list[State]:
        ways = self._ways_in(state, visit, time, cause, not_by) or [(OUTSIDE, A)]
        return [self._entered(state, _Entry(visit, k, end, time, cause)) for k, end in ways]

    def _ways_in(
        self, state: State, visit: int, time: float, cause: str | None, not_by: object = None
    ) -> list[tuple[int, int]]:
        """Each a siding and an end. Of empty sidings that are alike, only one is tried."""
        wanted = self._wanted.get((visit, cause))
        if self._width == 1 and wanted and wanted != not_by and self._is_open(state, visit, time, *wanted):
            return [wanted]
        ways, empty = [], set()
        for k, siding in enumerate(self._sidings):
            for end in range(siding.open_ends):
                kind = not state.rows[k] and (k, end) != wanted and (siding.length_m, siding.open_ends)
                if kind not in empty and (k, end) != not_by and self._is_open(state, visit, time, k, end):
                    ways.append((k, end))
                    if kind:
                        empty.add(kind)
        return ways

    def _is_open(self, state: State, visit: int, time: float, k: int, end: int) -> bool:
        if k == OUTSIDE or end >= (siding := self._sidings[k]).open_ends:
            return False
        has_room = self._measured(state.rows[k], k)[1] + self._metres[visit] <= siding.length_m + TOLERANCE
        return has_room and not self._shuts_in(state, state.rows[k], end, visit, time)

    def _shuts_in(self, state: State, row: Row, end: int, visit: int, time: float) -> bool:
        """Whether it would stand before a unit for which it could no longer be moved in time."""
        clear_at, until = self._clear_at, self._until
        for other in row:
            if clear_at[other] <= time and until[other] < until[visit] and state.exits.get(other, end) == end:
                return True
        return False

    def _entered(self, state: State, entry: _Entry) -> State:
        score, misfit, rows, outside, peak, changes, exits, log = state
        visit, k, end, time, cause = entry
        if k == OUTSIDE:
            outside = (*outside, visit)
            peak = max(peak, sum(self._metres[each] for each in outside))
            score += self._metre_price * (peak - state.peak)
        else:
            row = rows[k]
            longer = (visit, *row) if end == A else (*row, visit)
            rows = (*rows[:k], longer, *rows[k + 1 :])
            score += self.move_price * (self._measured(longer, k)[0] - self._measured(row, k)[0])
            behind = self._turn[row[0 if end == A else -1]] if row else self._last_turn
            misfit += abs(behind - self._turn[visit])
            if self._clear_at[visit] <= time:
                exits = {**exits, visit: end}
        if visit in self._has_wishes and self._wanted.get((visit, cause)) != (k, end):
            score, changes = score + self.change_price, changes + 1
        return State(score, misfit, rows, outside, peak, changes, exits, (entry, log))

    def _taken_out(self, state: State, visit: int, k: int, end: int, price: float = 0.0) -> State:
        score, misfit, rows, outside, peak, changes, exits, log = state
        row = tuple([each for each in rows[k] if each != visit])
        score += price + self.move_price * (self._measured(row, k)[0] - self._measured(rows[k], k)[0])
        exits = {each: its for each, its in exits.items() if each != visit}
        rows = (*rows[:k], row, *rows[k + 1 :])
        return State(score, misfit, rows, outside, peak, changes, exits, ((visit, end), log))

    def _clear(self, state: State, visit: int, time: float) -> Iterable[State]:
        if visit in state.exits or (k := _siding_of(state, visit)) == OUTSIDE:
            return (state,)
        found = []
        for end in range(self._sidings[k].open_ends):
            states = [State(*state[:6], {**state.exits, visit: end}, state.log)]
            if not (others := in_the_way(state.rows[k], visit, end, self._until)):
                return states
            for other in others:
                drawn = (self._taken_out(each, other, k, end, self.move_price) for each in states)
                trip_id = self._visits[visit].leaving_trip_id
                states = self._best(
                    [new for s in drawn for new in self._enter(s, other, time, trip_id, (k, end))]
                )
            found += states
        return found

    def _leave(self, state: State, visit: int, time: float) -> Iterable[State]:
        if (k := _siding_of(state, visit)) == OUTSIDE:
            return (_not_outside(state, visit),)
        return (self._taken_out(state, visit, k, state.exits[visit]),)

    def _refill(self, state: State, _: int, time: float) -> Iterable[State]:
        states = [state]
        for visit in sorted(state.outside, key=lambda each: (-self._until[each], each)):
            if time < self._clear_at[visit]:
                states = self._best([new for each in states for new in self._gone_back(each, visit, time)])
        return states

    def _gone_back(self, state: State, visit: int, time: float) -> list[State]:
        inside, found = _not_outside(state, visit), []
        for k, end in self._ways_in(state, visit, time, _GOES_BACK):
            new = self._entered(inside, _Entry(visit, k, end, time, _GOES_BACK))
            if self._measured(new.rows[k], k)[0] <= self._measured(state.rows[k], k)[0]:
                found.append(new)
        return found or [state]


def _siding_of(state: State, visit: int) -> int:
    for k, row in enumerate(state.rows):
        if visit in row:
            return k
    return OUTSIDE


def _not_outside(state: State, visit: int) -> State:
    return state._replace(outside=tuple(each for each in state.outside if each != visit))
