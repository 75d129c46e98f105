"""A valid plan, indexed so that a repair can look up any unit or station at any time of the day."""

import math
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from turnback.railway import Plan, make_plan
from turnback.railway.checking.faults import is_sound
from turnback.railway.movements.walk import Movement, Walk
from turnback.railway.movements.whereabouts import Whereabouts, whereabouts_now
from turnback.recovery.repairing.wanted import Wishes

# A busy station has thousands of stays, so they are filed by so many periods of the day.
PERIODS = 32


class Stay(NamedTuple):
    """A unit at a station, between the trips with the numbers `came` and `leaves`.

    Its first stay came with -1, and its last leaves with the number of trips.
    """

    came: int
    leaves: int
    unit_id: str
    station_id: str
    since: float
    until: float
    is_stored: bool


@dataclass(frozen=True)
class Amendment:
    """What a pass would change: `movements` by number, and with them `diagrams` and stays."""

    wishes: Wishes
    movements: Mapping[int, Movement]
    couplings: Counter[tuple[str, int]]
    diagrams: Mapping[str, list[int]]
    stays: Mapping[str, list[Stay]]
    stays_gone: list[Stay]
    stays_new: list[Stay]


class Diagrams:
    """It starts as the wanted plan without the trips that break a rule, whose numbers are in `broken`.

    `walk` has run the whole day. `diagram` has the numbers of each unit's trips.
    """

    def __init__(self, wishes: Wishes) -> None:
        self.wishes, self.situation, self.trips = wishes, wishes.situation, wishes.trips
        self.walk = Walk(self.situation)
        self.movements: dict[int, Movement] = {}
        self.diagram: dict[str, list[int]] = {unit_id: [] for unit_id in self.situation.units}
        self.broken = [n for n, units in enumerate(wishes.wanted) if units and not self._run_as_wanted(n)]
        self.stays_of: dict[str, list[Stay]] = {}
        # Dicts serve as ordered sets, so that the same input gives the same plan.
        self.stays_at: dict[str, dict[Stay, None]] = defaultdict(dict)
        self.short_at: dict[str, list[int]] = defaultdict(list)
        self._periods: dict[str, list[list[Stay]]] = {}
        self._start: dict[str, Whereabouts] = {}
        self._whereabouts: dict[str, list[Whereabouts]] = {}

    def index(self) -> None:
        """Needed before any look-up. A plan that is still valid is spared it."""
        self._start = whereabouts_now(self.situation)
        for unit_id, diagram in self.diagram.items():
            self.stays_of[unit_id] = list(self._stays(unit_id, diagram, {}))
            for stay in self.stays_of[unit_id]:
                self.stays_at[stay.station_id][stay] = None
        for n in self.broken:
            self.short_at[self.trips[n].origin_id].append(n)

    def plan(self) -> Plan:
        movements = self.movements.items()
        held = {each.trip.id: each.trip.departure for n, each in movements if each.trip is not self.trips[n]}
        units = {each.trip.id: each.units for _, each in sorted(movements)}
        return self.situation.whole_plan(make_plan(units, held))

    def movement(self, n: int) -> Movement:
        return self.movements.get(n) or Movement(self.trips[n], ())

    def whereabouts(self, unit_id: str, n: int) -> Whereabouts:
        """Once the unit has run its trips before the one with this number. Nobody may change the result."""
        diagram = self.diagram[unit_id]
        count = bisect_left(diagram, n)
        if (known := self._whereabouts.get(unit_id)) is None:
            known = self._whereabouts[unit_id] = [self._start[unit_id]]
        while len(known) <= count:
            known.append(known[-1].after(self.movements[diagram[len(known) - 1]].trip))
        return known[count]

    def stays_before(self, n: int) -> list[Stay]:
        """Of the units at a trip's origin, or on their way to it, when its turn comes."""
        station_id, span = self.trips[n].origin_id, len(self.trips) // PERIODS + 1
        if (periods := self._periods.get(station_id)) is None:
            periods = self._periods[station_id] = [[] for _ in range(PERIODS)]
            for stay in self.stays_at[station_id]:
                for period in periods[(stay.came + 1) // span : stay.leaves // span + 1]:
                    period.append(stay)
        return [stay for stay in periods[n // span] if stay.came < n <= stay.leaves]

    def amendment(
        self, wishes: Wishes, movements: Mapping[int, Movement], couplings: Counter[tuple[str, int]]
    ) -> Amendment:
        runs: dict[str, set[int]] = {}
        for n, movement in movements.items():
            for unit_id in (*self.movement(n).units, *movement.units):
                if unit_id not in runs:
                    runs[unit_id] = set(self.diagram[unit_id]).difference(movements)
            for unit_id in movement.units:
                runs[unit_id].add(n)
        diagrams = {unit_id: sorted(numbers) for unit_id, numbers in runs.items()}
        stays = {u: list(self._stays(u, diagram, movements)) for u, diagram in diagrams.items()}
        old = dict.fromkeys(stay for unit_id in stays for stay in self.stays_of[unit_id])
        new = dict.fromkeys(stay for each in stays.values() for stay in each)
        gone, added = [s for s in old if s not in new], [s for s in new if s not in old]
        return Amendment(wishes, movements, couplings, diagrams, stays, gone, added)

    def adopt(self, amendment: Amendment) -> None:
        self.wishes, self.walk.couplings = amendment.wishes, amendment.couplings
        self.movements.update(amendment.movements)
        self.walk.ran.update((each.trip.id, each) for each in amendment.movements.values())
        for stay in (*amendment.stays_gone, *amendment.stays_new):
            self._periods.pop(stay.station_id, None)
        self.diagram.update(amendment.diagrams)
        self.stays_of.update(amendment.stays)
        for unit_id in amendment.diagrams:
            self._whereabouts.pop(unit_id, None)
        for stay in amendment.stays_gone:
            del self.stays_at[stay.station_id][stay]
        for stay in amendment.stays_new:
            self.stays_at[stay.station_id][stay] = None
        listed = {*amendment.movements, *self.wishes.insisted, *self.short()}
        self.short_at.clear()
        for n in sorted(listed):
            if len(self.movement(n).units) < len(self.wishes.wanted[n]):
                self.short_at[self.trips[n].origin_id].append(n)

    def short(self) -> list[int]:
        """The trips that have fewer units than are wanted, or none."""
        return sorted(n for numbers in self.short_at.values() for n in numbers)

    def _run_as_wanted(self, n: int) -> bool:
        wishes, walk, trip, units = self.wishes, self.walk, self.trips[n], self.wishes.wanted[n]
        if wishes.only_train(trip) not in (None, units):
            return False
        for unit_id in units:
            if not wishes.may_use(unit_id, n) or walk.fleet[unit_id].station_id != trip.origin_id:
                return False
        if wishes.holds and (until := wishes.holds.get(trip.id)) in walk.hold_times.get(trip.id, ()):
            trip = walk.held(trip, until)
        if not is_sound(walk, movement := walk.movement(trip, units)):
            return False
        walk.run(movement)
        self.movements[n] = movement
        for unit_id in units:
            self.diagram[unit_id].append(n)
        return True

    def _stays(self, unit_id: str, diagram: list[int], changed: Mapping[int, Movement]) -> Iterator[Stay]:
        came, station_id, since = -1, self._start[unit_id].station_id, self._start[unit_id].since
        for n in diagram:
            trip, _, _, joining, handover = changed.get(n) or self.movements[n]
            is_stored = unit_id in joining and not handover
            yield Stay(came, n, unit_id, station_id, since, trip.departure, is_stored)
            came, station_id, since = n, trip.destination_id, trip.arrival
        yield Stay(came, len(self.trips), unit_id, station_id, since, math.inf, True)
