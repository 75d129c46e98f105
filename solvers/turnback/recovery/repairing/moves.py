"""What is worth trying on a plan that is valid but poor."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, partial
from typing import NamedTuple

from turnback.railway import TripKind
from turnback.railway.model.plan import Units
from turnback.recovery.repairing.choice import Work
from turnback.recovery.repairing.diagrams import Diagrams, Stay
from turnback.recovery.repairing.fetching import Fetching, joined
from turnback.recovery.repairing.one_pass import RepairPass
from turnback.recovery.repairing.prices import Prices, Savings
from turnback.recovery.repairing.tuning import GUESS, WORK
from turnback.recovery.repairing.wanted import Move


class Flaw(NamedTuple):
    """`key` tells it from those that were tried before. `stake` is a guess at what it costs."""

    key: object
    moves: Callable[[], Iterable[Move]]
    stake: float = 0.0


class Flaws:
    """`changed` has the numbers of the trips that the repair has touched."""

    def __init__(self, diagrams: Diagrams, savings: Savings, prices: Prices, work: Work) -> None:
        self._diagrams, self._savings, self._prices, self._work = diagrams, savings, prices, work
        self._situation, self._trips = diagrams.situation, diagrams.trips
        self._wanted = diagrams.wishes.wanted
        self.changed: set[int] = set()

    def urgent(self) -> Iterator[Flaw]:
        """The trips with no units, in running order, as one cure often serves the later ones too."""
        for n in self._diagrams.short():
            if not self._diagrams.movement(n).units:
                moves = self._later_paths if self._trips[n].kind is TripKind.EMPTY else self._covering
                yield Flaw(("uncovered", n), partial(moves, n))

    def overfilling(self) -> Iterator[Flaw]:
        """Under strict storage, the units in a station when it is at its fullest. The unwanted come first."""
        for station_id in self._savings.overfilled():
            instant, stays = self._savings.fullest(station_id)
            self._work.done += len(stays) // 2
            for stay in sorted(stays, key=lambda s: (self._is_wanted(s), s.since - s.until)):
                key = "room", station_id, instant, stay.came, stay.leaves
                yield Flaw(key, partial(self._making_room, stay, instant))

    def others(self) -> list[Flaw]:
        """The dearest first."""
        self._work.done += len(self.changed) // 2
        flaws = [*self._choices(), *self._short_trains(), *self._in_the_way()]
        return sorted(flaws, key=lambda flaw: -flaw.stake)

    @cached_property
    def _fetching(self) -> Fetching:
        return Fetching(self._diagrams, self._prices)

    @cached_property
    def _departures(self) -> dict[str, list[int]]:
        departures = defaultdict(list)
        for n, trip in enumerate(self._trips):
            departures[trip.origin_id].append(n)
        return departures

    def _is_open(self, n: int) -> bool:
        return self._diagrams.wishes.only_train(self._trips[n]) is None

    def _covering(self, n: int) -> Iterator[Move]:
        yield from self._fetches(n, WORK.fetches_for_cover)
        if (taker := self._taker(n)) is not None:
            yield from self._other_trains(taker)
            yield {taker: ()}

    def _taker(self, n: int) -> int | None:
        """The last earlier trip that took a unit away which was meant for this one."""
        diagrams = self._diagrams
        stays = (stay for unit_id in diagrams.wishes.wanted[n] for stay in diagrams.stays_of.get(unit_id, ()))
        takers = (s.leaves for s in stays if s.leaves < n and s.unit_id not in self._wanted[s.leaves])
        return max((t for t in takers if self._trips[t].id not in diagrams.wishes.fixed), default=None)

    def _fetches(self, n: int, most: int) -> list[Move]:
        if not (self._is_open(n) or self._trips[n].kind is TripKind.WORKSHOP):
            return []
        self._work.done += WORK.per_fetch
        return self._fetching.moves(n)[:most]

    def _other_trains(self, n: int) -> Iterator[Move]:
        if not self._is_open(n):
            return
        diagrams = self._diagrams
        seen = {frozenset(diagrams.movement(n).units)}
        for movement in RepairPass(diagrams, diagrams.wishes, self._prices, self._work).choice(n).ranked():
            if (units := frozenset(movement.units)) not in seen:
                seen.add(units)
                yield {n: movement.units}
                if len(seen) > WORK.other_trains:
                    return

    def _choices(self) -> Iterator[Flaw]:
        for n in sorted(self.changed):
            if self._was_chosen(n):
                yield Flaw(("choice", n), partial(self._other_trains, n), self._stake(n))

    def _was_chosen(self, n: int) -> bool:
        """Whether its train is not the wanted one, and not just because the one that came was not."""
        movement = self._diagrams.movement(n)
        if not movement.units or (movement.units == self._wanted[n] and movement.trip is self._trips[n]):
            return False
        if movement.joining or not (arrived := self._diagrams.walk.arrived_for(movement.trip)):
            return True
        planned = self._situation.previous.get(self._situation.trip_before[movement.trip.id].id, ())
        return len(arrived[1]) != len(movement.units) or set(planned) != set(self._wanted[n])

    def _stake(self, n: int) -> float:
        """The hold, and the changes and overflows in the rest of the day of the units that it concerns."""
        diagrams, movement, unit = self._diagrams, self._diagrams.movement(n), self._prices.guess_unit
        others = set(movement.units).symmetric_difference(self._wanted[n])
        stays = [stay for u in others for stay in diagrams.stays_of.get(u, ()) if stay.leaves >= n]
        stations = {stay.station_id for stay in stays if stay.is_stored} | {movement.trip.origin_id}
        overflow = min(max(map(self._savings.overflow_at, stations)), GUESS.most_blame * unit)
        changed = {stay.leaves for stay in stays} & self.changed
        return unit * len(changed) + self._prices.hold(movement) + overflow

    def _short_trains(self) -> Iterator[Flaw]:
        for n in self._diagrams.short():
            trip, units = self._trips[n], self._diagrams.movement(n).units
            if units and trip.kind is TripKind.EMPTY:
                yield Flaw(("late", n), partial(self._later_paths, n), self._prices.weights.end_deficit)
            elif (
                units
                and (lack := self._prices.seats(trip, units))
                > GUESS.changes_for_seats * self._prices.guess_unit
            ):
                yield Flaw(("seats", n), partial(self._fetches, n, WORK.fetches_for_seats), lack)

    def _in_the_way(self) -> Iterator[Flaw]:
        """Units that were left where they overfill the storage, or where the day ends with too many."""
        for station_id in sorted({end for n in self.changed for end in self._ends(n)}):
            overflow, surplus = self._savings.overflow_at(station_id), self._savings.surplus_at(station_id)
            for stay in self._left_at(station_id) if overflow or surplus else ():
                type_id = self._situation.type_of[stay.unit_id].id
                is_over = stay.leaves == len(self._trips) and type_id in surplus
                metres = self._situation.type_of[stay.unit_id].length_m
                stake = min(overflow, self._prices.weights.overflow_m * metres)
                if stake := stake + self._prices.weights.end_deficit * is_over:
                    yield Flaw(("left", station_id, stay.came), partial(self._all_sent_away, stay), stake)

    def _making_room(self, stay: Stay, instant: float) -> Iterator[Move]:
        """The unit is gone by that instant, or comes after it, or does not come at all."""
        if stay.unit_id in self._situation.failed:
            return
        party = [s for s in self._diagrams.stays_at[stay.station_id] if s[:2] == stay[:2] and s.is_stored]
        yield from self._sent_away(stay, party, until=instant)
        if stay.came >= 0 and self._is_open(stay.came):
            yield from self._brought_later(stay, instant)
            yield from self._left_behind(stay.came, party[:1])
            yield from self._left_behind(stay.came, party) if len(party) > 1 else ()
            yield from self._other_trains(stay.came)

    def _brought_later(self, stay: Stay, instant: float) -> Iterator[Move]:
        """An empty run takes the first free path that arrives after the instant, or the last in time."""
        trip, units = self._trips[stay.came], self._diagrams.movement(stay.came).units
        latest = self._situation.scenario.stations[stay.station_id].arrival_for(stay.until)
        paths = [
            n
            for n in self._departures[trip.origin_id]
            if (path := self._trips[n]).kind is trip.kind is TripKind.EMPTY
            and path.destination_id == trip.destination_id
            and instant < path.arrival <= latest
            and not self._diagrams.movement(n).units
        ]
        for n in dict.fromkeys(paths[:1] + paths[-1:]):
            yield {stay.came: (), n: units}

    def _left_behind(self, last: int, party: list[Stay]) -> Iterator[Move]:
        """They stay where they joined the train that brought them, if it can do without them."""
        units, move = {stay.unit_id for stay in party}, dict[int, Units]()
        for n in reversed([n for n in self._diagrams.diagram[party[0].unit_id] if n <= last]):
            movement = self._diagrams.movement(n)
            move[n] = tuple(unit_id for unit_id in movement.units if unit_id not in units)
            if not (self._is_open(n) and (move[n] or movement.trip.kind is TripKind.EMPTY)):
                return
            if party[0].unit_id in movement.joining:
                yield move
                return

    def _ends(self, n: int) -> tuple[str, str]:
        return self._trips[n].origin_id, self._trips[n].destination_id

    def _left_at(self, station_id: str) -> list[Stay]:
        """The working units in storage that came or leave otherwise than is wanted."""
        stays, failed = self._diagrams.stays_at[station_id], self._situation.failed
        self._work.done += len(stays) // 50
        return [s for s in stays if s.is_stored and s.unit_id not in failed and not self._is_wanted(s)]

    def _is_wanted(self, stay: Stay) -> bool:
        wishes = self._diagrams.wishes
        duty = wishes.next_duty(stay.unit_id, stay.came)
        came_as_wanted = stay.came < 0 or stay.unit_id in wishes.wanted[stay.came]
        return came_as_wanted and stay.leaves == (len(self._trips) if duty is None else duty)

    def _later_paths(self, n: int) -> Iterator[Move]:
        """The empty run takes the first path that the units which came too late for it can catch."""
        trip, wanted = self._trips[n], self._diagrams.wishes.wanted[n]
        left = self._left_at(trip.origin_id)
        late = [stay for stay in left if 0 < self._ready(stay) - trip.departure < WORK.longest_wait]
        if stay := min(late, key=lambda s: (s.unit_id not in wanted, s.since), default=None):
            for move in self._all_sent_away(stay, trip.destination_id):
                yield {n: self._diagrams.movement(n).units, **move}

    def _all_sent_away(self, stay: Stay, destination_id: str | None = None) -> Iterator[Move]:
        left = [each for each in self._left_at(stay.station_id) if each.came == stay.came]
        return self._sent_away(stay, left, destination_id)

    def _sent_away(
        self, stay: Stay, left: list[Stay], destination_id: str | None = None, until: float = math.inf
    ) -> Iterator[Move]:
        """It and those left with it take the first path to each station, or the first train with room."""
        seen: set[str | None] = set()
        for n in self._departures.get(stay.station_id, ()):
            if (trip := self._trips[n]).departure > until:
                continue
            way = trip.destination_id if trip.kind is TripKind.EMPTY else None
            is_new = way not in seen and destination_id in (None, way) and trip.departure >= self._ready(stay)
            if is_new and (move := self._boarding(n, left)):
                seen.add(way)
                yield move

    def _boarding(self, n: int, stays: list[Stay]) -> Move:
        trip, train = self._trips[n], self._diagrams.movement(n).units
        there = tuple(stay.unit_id for stay in stays if stay.came < n < stay.leaves)
        units = there[: trip.most_units - len(train)]
        runs = bool(train) or trip.kind is TripKind.EMPTY
        if not (units and runs and self._is_open(n) and self._fetching.can_shunt(n, joining=True)):
            return {}
        longer = joined(self._situation, trip, train, units)
        return {n: longer} if self._prices.fits(trip, longer) else {}

    def _ready(self, stay: Stay) -> float:
        return self._situation.scenario.stations[stay.station_id].ready_at(stay.since)
