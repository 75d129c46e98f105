"""What is worth trying on a plan that is valid but poor, the most pressing first."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import NamedTuple

from turnback.railway import TripKind
from turnback.recovery.repair_choice import Preferences
from turnback.recovery.repair_diagrams import Diagrams, Stay
from turnback.recovery.repair_fetching import Fetching
from turnback.recovery.repair_pass import RepairPass
from turnback.recovery.repair_prices import Savings
from turnback.recovery.repair_wishes import Move

FETCHES_FOR_COVER, FETCHES_FOR_SEATS, OTHER_TRAINS = 6, 2, 2
# The work that looking for units to fetch counts as.
WORK_OF_FETCHING = 60


class Flaw(NamedTuple):
    """`key` tells it from those that were tried before."""

    key: object
    moves: Callable[[], Iterable[Move]]
    is_urgent: bool = False


class Flaws:
    def __init__(self, diagrams: Diagrams, savings: Savings, preferences: Preferences) -> None:
        self._diagrams, self._savings, self._preferences = diagrams, savings, preferences
        self._situation, self._trips, self._prices = diagrams.situation, diagrams.trips, preferences.prices
        self._fetching = Fetching(diagrams, preferences.prices)
        self._wanted = diagrams.wishes.wanted
        self._paths: dict[str, list[int]] = defaultdict(list)
        for n, trip in enumerate(self._trips):
            if trip.kind is TripKind.EMPTY:
                self._paths[trip.origin_id].append(n)
        self.changed: set[int] = set()

    def __iter__(self) -> Iterator[Flaw]:
        diagrams = self._diagrams
        short = [n for n in diagrams.short() if diagrams.wishes.only_train(self._trips[n]) != ()]
        for n in short:
            if self._trips[n].kind is TripKind.EMPTY:
                yield Flaw(("late", n), partial(self._later_paths, n), is_urgent=True)
        for n in short:
            if not diagrams.movement(n).units and self._trips[n].kind is not TripKind.EMPTY:
                yield Flaw(("uncovered", n), partial(self._covering, n), is_urgent=True)
        stakes = [*self._choices(), *self._lacking_seats(short), *self._in_the_way()]
        yield from (flaw for _, flaw in sorted(stakes, key=lambda each: -each[0]))

    def _covering(self, n: int) -> Iterator[Move]:
        trip = self._trips[n]
        if self._diagrams.wishes.only_train(trip) is None:
            yield from self._fetches(n, FETCHES_FOR_COVER)
        # The units that were meant for it may have been taken for another trip.
        for unit_id in self._diagrams.wishes.wanted[n]:
            for stay in self._diagrams.stays_of.get(unit_id, ()):
                if stay.leaves < n and unit_id not in self._wanted[stay.leaves]:
                    yield from self._other_trains(stay.leaves)
                    break

    def _fetches(self, n: int, most: int) -> list[Move]:
        self._preferences.work += WORK_OF_FETCHING
        return self._fetching.moves(n)[:most]

    def _other_trains(self, n: int) -> Iterator[Move]:
        diagrams = self._diagrams
        if diagrams.wishes.only_train(self._trips[n]) is None:
            ranked = RepairPass(diagrams, diagrams.wishes, self._preferences).choice(n).ranked()
            seen = {frozenset(diagrams.movement(n).units)}
            for movement in ranked:
                if (units := frozenset(movement.units)) not in seen:
                    seen.add(units)
                    yield {n: movement.units}
                    if len(seen) > OTHER_TRAINS:
                        return

    def _choices(self) -> Iterator[tuple[float, Flaw]]:
        """The trips at which a train is made up otherwise than was wanted, with what hangs on each."""
        diagrams = self._diagrams
        for n in sorted(self.changed):
            movement = diagrams.movement(n)
            if not movement.units or (movement.units == self._wanted[n] and movement.trip is self._trips[n]):
                continue
            came = (diagrams.walk.arrived_for(movement.trip) or (None, ()))[1]
            before = self._situation.trip_before.get(movement.trip.id)
            planned = self._situation.previous.get(before.id, ()) if before else ()
            is_made_up = bool(movement.joining) or len(came) != len(movement.units)
            if is_made_up or set(planned) != set(self._wanted[n]):
                yield self._stake(n), Flaw(("choice", n), partial(self._other_trains, n))

    def _stake(self, n: int) -> float:
        diagrams, movement = self._diagrams, self._diagrams.movement(n)
        others = set(movement.units).symmetric_difference(self._wanted[n])
        stays = [s for u in sorted(others) for s in diagrams.stays_of.get(u, ()) if s.leaves >= n]
        changed = len({stay.leaves for stay in stays} & self.changed)
        stored = {s.station_id for s in stays if s.is_stored} | {movement.trip.origin_id}
        overflow = max(map(self._savings.overflow_at, stored))
        return changed * self._prices.guess_unit + self._prices.hold(movement) + min(overflow, 5000) / 2

    def _lacking_seats(self, short: list[int]) -> Iterator[tuple[float, Flaw]]:
        for n in short:
            trip, units = self._trips[n], self._diagrams.movement(n).units
            lack = self._prices.seats(trip, units)
            if (
                units
                and lack > 2 * self._prices.guess_unit
                and self._diagrams.wishes.only_train(trip) is None
            ):
                yield lack, Flaw(("seats", n), partial(self._fetches, n, FETCHES_FOR_SEATS))

    def _in_the_way(self) -> Iterator[tuple[float, Flaw]]:
        """Units that were left where they overfill the storage, or where the day ends with too many."""
        for station_id in self._paths:
            for stay in self._left_at(station_id):
                place = station_id, self._situation.type_of[stay.unit_id].id
                surplus = self._savings.end_stock[place] > self._situation.end_stock.get(place, 0)
                stake = self._savings.overflow_at(station_id)
                stake += self._prices.weights.end_deficit * (surplus and stay.leaves == len(self._trips))
                if stake:
                    yield stake, Flaw(("left", station_id, stay.came), partial(self._sent_away, stay))

    def _left_at(self, station_id: str) -> list[Stay]:
        """Stored units that do not leave on the next trip on which they are wanted."""
        wishes, end = self._diagrams.wishes, len(self._trips)
        return [
            stay
            for stay in self._diagrams.stays_at[station_id]
            if stay.is_stored
            and stay.unit_id not in self._situation.failed
            and (
                (end if (duty := wishes.next_duty(stay.unit_id, stay.came)) is None else duty) != stay.leaves
                or (stay.came >= 0 and stay.unit_id not in wishes.wanted[stay.came])
            )
        ]

    def _later_paths(self, n: int) -> Iterator[Move]:
        """The empty run takes the first path that the units which came too late for it can catch."""
        trip, wanted = self._trips[n], self._diagrams.wishes.wanted[n]
        transfer = self._situation.scenario.stations[trip.origin_id].transfer_time
        late = [s for s in self._left_at(trip.origin_id) if s.since + transfer > trip.departure]
        for stay in sorted(late, key=lambda s: (s.unit_id not in wanted, s.since))[:1]:
            for move in self._sent_away(stay, trip.destination_id):
                yield {n: self._diagrams.movement(n).units, **move}

    def _sent_away(self, stay: Stay, destination_id: str | None = None) -> Iterator[Move]:
        """The unit, and those that were left with it, on the first path to each station."""
        diagrams, seen = self._diagrams, set[str]()
        left = [s for s in self._left_at(stay.station_id) if s.came == stay.came]
        ready = stay.since + self._situation.scenario.stations[stay.station_id].transfer_time
        for n in self._paths[stay.station_id]:
            path = self._trips[n]
            if (
                path.departure < ready
                or path.destination_id in seen
                or diagrams.wishes.only_train(path) is not None
            ):
                continue
            units = tuple(
                s.unit_id for s in left if s.leaves > n and s.unit_id not in diagrams.movement(n).units
            )
            train = (*diagrams.movement(n).units, *units)
            if units and destination_id in (None, path.destination_id) and self._prices.fits(path, train):
                seen.add(path.destination_id)
                yield {n: train}
