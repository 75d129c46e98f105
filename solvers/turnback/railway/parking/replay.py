"""Checks one station's parking by running it, unit by unit. It shares no code with the planner."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from turnback.railway import words
from turnback.railway.events.situation import Situation
from turnback.railway.model.parking import Berth, SidingEnd, StayKey
from turnback.railway.movements.outcome import Spell
from turnback.railway.movements.whereabouts import TOLERANCE
from turnback.railway.parking.yard import Visit, Yard
from turnback.railway.rule_enum import Rule
from turnback.railway.verdict import Violation


class Move(NamedTuple):
    """A unit goes from one berth to the next."""

    before: Berth
    after: Berth


@dataclass(frozen=True)
class Replayed:
    """`outside` are the spells of units in no siding. Berths that do not fit their stays are not run."""

    yard: Yard
    berths: tuple[Berth, ...]
    violations: tuple[Violation, ...]
    moves: tuple[Move, ...] = ()
    outside: tuple[Spell, ...] = ()


def replay(situation: Situation, yard: Yard, berths: Sequence[Berth]) -> Replayed:
    run = _Run(situation, yard)
    if faults := tuple(run.misfits(berths)) or tuple(run.rewritten(berths)):
        return Replayed(yard, tuple(berths), faults)
    faults = tuple(run.through(berths))
    return Replayed(yard, tuple(berths), faults, tuple(run.moves), tuple(run.outside))


class _Run:
    def __init__(self, situation: Situation, yard: Yard) -> None:
        self._situation, self._yard = situation, yard
        self._visits = {visit.stay: visit for visit in yard.visits}
        self._sidings = {siding.id: siding for siding in yard.station.sidings}
        self._rows: dict[str, list[Visit]] = defaultdict(list)
        self._berth_of: dict[StayKey, Berth] = {}
        self._free_at: dict[tuple[StayKey, SidingEnd], float] = {}
        self.moves: list[Move] = []
        self.outside: list[Spell] = []

    def misfits(self, berths: Sequence[Berth]) -> Iterator[Violation]:
        """Berths that name what does not exist or are out of their stay's time, and stays that have none."""
        parked, seen, time = {berth.stay for berth in self._yard.standing}, set[StayKey](), -math.inf
        for berth in berths:
            visit, siding = self._visits.get(berth.stay), self._sidings.get(berth.siding_id or "")
            if not visit:
                after = words.trip(self._situation, berth.arriving_trip_id or "")
                came = f"after trip {after}" if after else "from the start"
                yield self._fault(Rule.WRONG_BERTH, berth, f"has a berth, but is not stored there {came}")
            elif berth.siding_id and not siding:
                yield self._fault(
                    Rule.WRONG_BERTH, berth, f"is put in siding {berth.siding_id}, which does not exist"
                )
            elif siding and siding.open_ends == 1 and SidingEnd.B in (berth.enters_by, berth.leaves_by):
                yield self._fault(
                    Rule.WRONG_BERTH, berth, f"uses end B of siding {siding.id}, which is closed"
                )
            elif berth.time < time:
                yield self._fault(Rule.WRONG_BERTH, berth, "has a berth that is listed after a later one")
            elif berth.stay in seen and not self._yard.now <= berth.time <= visit.until:
                yield self._fault(Rule.WRONG_BERTH, berth, "is moved in the past, or after it has left")
            elif berth.stay not in seen and berth.stay not in parked and berth.time != visit.since:
                yield self._fault(
                    Rule.WRONG_BERTH, berth, f"needs its first berth from {self._when(visit.since)}"
                )
            seen.add(berth.stay)
            time = max(time, berth.time)
        for visit in self._yard.visits:
            if visit.stay not in seen:
                yield self._fault(Rule.WRONG_BERTH, visit, f"has no berth from {self._when(visit.since)}")

    def rewritten(self, berths: Sequence[Berth]) -> Iterator[Violation]:
        """The units that are parked already must be where they are, in the same order."""
        first = {berth.stay: berth for berth in reversed(berths)}
        parked = {berth.stay for berth in self._yard.standing}
        stated = [berth for berth in berths if first[berth.stay] is berth and berth.stay in parked]
        for real in self._yard.standing:
            berth = next(
                each for each in stated if each.siding_id == real.siding_id or each.stay == real.stay
            )
            stated.remove(berth)
            if _entry(berth) != _entry(real):
                place = f"siding {real.siding_id}" if real.siding_id else "no siding"
                text = f"has stood in {place} since {self._when(real.time)}, in that order of entry"
                yield self._fault(Rule.ALREADY_PARKED, real, text)
                return

    def through(self, berths: Sequence[Berth]) -> Iterator[Violation]:
        """At one instant, moves out of sidings come first, then departures, and then all other entries."""
        parked = {berth.stay for berth in self._yard.standing}
        steps: list[tuple[float, int, Berth | Visit]] = []
        in_siding: dict[StayKey, tuple[float, int]] = {}
        for berth in berths:
            if berth.stay in parked:
                parked.remove(berth.stay)
                turn = -math.inf, -1
            else:
                is_move = in_siding.pop(berth.stay, (math.inf, 0)) <= (berth.time, 0)
                turn = berth.time, 0 if is_move else 2
            steps.append((*turn, berth))
            if berth.siding_id:
                in_siding[berth.stay] = turn
        steps += ((visit.until, 1, visit) for visit in self._yard.visits)
        steps.sort(key=lambda step: step[:2])
        for (time, _), group in groupby(steps, key=lambda step: step[:2]):
            together = [what for _, _, what in group]
            for what in together:
                if isinstance(what, Berth):
                    yield from self._enter(what)
                else:
                    yield from self._leave(what, time, together)

    def _enter(self, berth: Berth) -> Iterator[Violation]:
        visit = self._visits[berth.stay]
        if before := self._berth_of.get(berth.stay):
            yield from self._move(visit, before, berth)
        self._berth_of[berth.stay] = berth
        if berth.siding_id:
            row, siding = self._rows[berth.siding_id], self._sidings[berth.siding_id]
            row.insert(0 if berth.enters_by is SidingEnd.A else len(row), visit)
            if (metres := sum(each.metres for each in row)) > siding.length_m + TOLERANCE:
                text = f"fills siding {siding.id} to {metres:g} m at {self._when(berth.time)}"
                yield self._fault(Rule.SIDING_FULL, visit, f"{text}; it holds {siding.length_m:g} m")

    def _move(self, visit: Visit, before: Berth, after: Berth) -> Iterator[Violation]:
        self.moves.append(Move(before, after))
        if ahead := self._vacate(visit, before, after.time):
            text = f"cannot be moved out of siding {before.siding_id}, as {ahead[-1].unit_id} is in its way"
            yield self._fault(Rule.UNIT_IN_THE_WAY, visit, text)
        # For a move that begins at once, it is the rule on units that are shut in that says what is too late.
        if before.siding_id and after.time > self._yard.now:
            for other in self._rows[before.siding_id]:
                self._free_at[other.stay, before.leaves_by] = after.time + self._yard.station.move_time

    def _leave(self, visit: Visit, time: float, together: Sequence[object]) -> Iterator[Violation]:
        if not (berth := self._berth_of.pop(visit.stay, None)):
            return
        free_at = self._free_at.get((visit.stay, berth.leaves_by), -math.inf)
        ahead = [
            each for each in self._vacate(visit, berth, time) if time < math.inf and each not in together
        ]
        if not ahead and free_at <= time + 1e-3:
            return
        leaving = words.trip(self._situation, visit.leaving_trip_id or "")
        called = f"is called from siding {berth.siding_id} for trip {leaving}"
        if ahead:
            yield self._fault(Rule.UNIT_IN_THE_WAY, visit, f"{called}, but {ahead[-1].unit_id} is in its way")
        else:
            text = f"{called}, but a move blocks its way until {self._when(free_at)}"
            yield self._fault(Rule.UNIT_IN_THE_WAY, visit, text)

    def _vacate(self, visit: Visit, berth: Berth, time: float) -> list[Visit]:
        """Returns the units that it has had to pass, from the end that it leaves by."""
        if not berth.siding_id:
            self.outside.append((berth.time, time, visit.metres))
            return []
        for end in SidingEnd:
            self._free_at.pop((visit.stay, end), None)
        row = self._rows[berth.siding_id]
        del row[place := row.index(visit)]
        return row[:place] if berth.leaves_by is SidingEnd.A else row[place:][::-1]

    def _when(self, instant: float) -> str:
        return words.moment(self._situation, instant) if instant > -math.inf else "the start of the day"

    def _fault(self, rule: Rule, unit: Berth | Visit, text: str) -> Violation:
        visit = self._visits.get(unit.stay)
        trip_id = (visit and visit.leaving_trip_id) or unit.arriving_trip_id or ""
        return Violation(
            rule, trip_id, unit.unit_id, f"At {self._yard.station.label}, {unit.unit_id} {text}."
        )


def _entry(berth: Berth) -> tuple[object, ...]:
    return berth.stay, berth.siding_id, berth.enters_by, berth.time
