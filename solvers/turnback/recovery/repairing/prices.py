"""What the repair weighs its choices by: the terms of the cost that it can affect, and calm."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import accumulate, chain

from turnback.railway import Rule, Situation, Trip, TripKind, locks_of
from turnback.railway.checking.bill import train_price
from turnback.railway.checking.faults import make_up_faults, make_up_limits, train_faults
from turnback.railway.model.plan import Units
from turnback.railway.movements.outcome import Spell
from turnback.railway.movements.walk import Movement
from turnback.railway.rules.changes import reassigned
from turnback.railway.rules.coverage import price
from turnback.railway.rules.holds import hold_price
from turnback.railway.rules.shunting import coupling_price
from turnback.railway.rules.storage import comings_and_goings, overflow, room_at
from turnback.railway.seating.allocation import seating
from turnback.recovery.calm import change_price
from turnback.recovery.cover import cover_factor
from turnback.recovery.repairing.diagrams import Amendment, Diagrams, Stay


class Prices:
    """The prices of single trains and movements. The same ones are asked for in pass after pass."""

    def __init__(self, situation: Situation) -> None:
        self._situation, self.weights = situation, situation.weights
        self.change = change_price(situation) if situation.reports.events else 0.0
        # Guesses must still tell trains apart where changes cost nothing.
        self.guess_unit = max(self.change, self.weights.coupling, 1.0)
        self._seats: dict[object, float] = {}
        self._trains: dict[object, float] = {}
        self._fits: dict[object, bool] = {}

    def of(self, movement: Movement) -> float:
        """All that one trip adds to the cost, and the price of changing it."""
        trip, units, situation = movement.trip, movement.units, self._situation
        if (key := (trip.id, self._kinds(units))) not in self._trains:
            self._trains[key] = train_price(situation, trip, [situation.type_of[u] for u in units])
        planned, due = situation.previous.get(trip.id, ()), situation.trips[trip.id].departure
        is_changed = units != planned or trip.departure != situation.previous.holds.get(trip.id, due)
        lost = self.weights.reassignment * reassigned(situation, movement) if units != planned else 0.0
        own = self._trains[key] + self.shunting(movement) + self.hold(movement)
        return own + lost + self.change * is_changed

    def seats(self, trip: Trip, units: Units) -> float:
        if (key := (trip.id, self._kinds(units))) not in self._seats:
            scenario, types = self._situation.scenario, [self._situation.type_of[u] for u in units]
            self._seats[key] = seating(scenario, trip, types).cost(scenario, trip)
        return self._seats[key]

    def shunting(self, movement: Movement) -> float:
        if not movement.joining:
            return 0.0
        couplings = coupling_price(self._situation.scenario, movement.trip) * len(movement.from_storage)
        return couplings + self.weights.changed_turn * movement.changes_turn

    def hold(self, movement: Movement) -> float:
        return hold_price(self._situation, movement.trip)

    def fits(self, trip: Trip, units: Units) -> bool:
        """Whether these units could be the trip's train, or a part of it."""
        if (key := (make_up_limits(self._situation, trip), self._kinds(units))) not in self._fits:
            faults = make_up_faults(self._situation, trip, [self._situation.type_of[u] for u in units])
            self._fits[key] = all(fault.rule is Rule.TOO_SHORT for fault in faults)
        return self._fits[key]

    def allows(self, trip: Trip, units: Units) -> bool:
        """Whether units that fit need no more."""
        may_need_more = trip.min_length_m or self._situation.defective
        return not (may_need_more and any(train_faults(self._situation, trip, units)))

    def _kinds(self, units: Units) -> tuple[object, ...]:
        return tuple(map(self._situation.kind_of.__getitem__, units))


class Savings:
    """Prices amendments to the diagrams by what they change, with no walk through the day."""

    def __init__(self, diagrams: Diagrams, prices: Prices) -> None:
        self._diagrams, self._prices, self._situation = diagrams, prices, diagrams.situation
        self._overflows: dict[str, float] = {}
        self._cover_factor = cover_factor(self._situation)
        ends = (stays[-1] for stays in diagrams.stays_of.values())
        self._end_stock = Counter(self._stock(ends))

    def of(self, amendment: Amendment) -> tuple[int, float]:
        """The further locks that it keeps, and what it saves."""
        diagrams, cost, locks = self._diagrams, self._prices.of, locks_of(self._situation).kept
        pairs = [(diagrams.movement(n), new) for n, new in amendment.movements.items()]
        kept = sum(bool(new.units) - bool(old.units) for old, new in pairs if new.trip.id in locks)
        trips = sum(cost(old) - cost(new) for old, new in pairs)
        if (room := self._in_storage(amendment)) and self._cover_factor > 1:
            cover = sum(self._uncovered(old) - self._uncovered(new) for old, new in pairs)
            trips += (self._cover_factor - 1) * cover
        return kept, trips + self._at_the_end(amendment) + room

    def adopt(self, amendment: Amendment) -> None:
        self._end_stock.update(self._stock(amendment.stays_new))
        self._end_stock.subtract(self._stock(amendment.stays_gone))
        for stay in (*amendment.stays_gone, *amendment.stays_new):
            self._overflows.pop(stay.station_id, None)
        self._diagrams.adopt(amendment)

    def overflow_at(self, station_id: str) -> float:
        if station_id not in self._overflows:
            self._overflows[station_id] = self._overflow(station_id, self._diagrams.stays_at[station_id])
        return self._overflows[station_id]

    def overfilled(self) -> list[str]:
        """The stations with overflow, where storage is strict."""
        stations = list(self._diagrams.stays_at) if self._cover_factor > 1 else []
        return [station_id for station_id in stations if self.overflow_at(station_id)]

    def fullest(self, station_id: str) -> tuple[float, list[Stay]]:
        """When most is stored there, and what."""
        stays = [stay for stay in self._diagrams.stays_at[station_id] if stay.is_stored]
        spells = [*self._spells(stays), *room_at(self._situation, station_id)[1]]
        changes = sorted(comings_and_goings(spells, self._situation.now))
        stored = list(accumulate(metres for _, metres, _ in changes))
        instant = changes[stored.index(max(stored))][0]
        return instant, [stay for stay in stays if stay.since <= instant < stay.until]

    def surplus_at(self, station_id: str) -> list[str]:
        """The types of which the station ends the day with more than it should."""
        places = ((station_id, type_id) for type_id in self._situation.scenario.unit_types)
        return [key[1] for key in places if self._end_stock[key] > self._situation.end_stock.get(key, 0)]

    def _uncovered(self, movement: Movement) -> float:
        is_lost = not movement.units and movement.trip.kind is TripKind.SERVICE
        return price(self._situation, movement.trip, covered=False) if is_lost else 0.0

    def _at_the_end(self, amendment: Amendment) -> float:
        more = Counter(self._stock(amendment.stays_new))
        more.subtract(self._stock(amendment.stays_gone))
        lacking = {place: self._situation.end_stock.get(place, 0) - self._end_stock[place] for place in more}
        made_good = sum(max(short, 0) - max(short - more[place], 0) for place, short in lacking.items())
        home = self._astray(amendment.stays_gone) - self._astray(amendment.stays_new)
        return self._prices.weights.end_deficit * made_good + self._prices.weights.missed_end_station * home

    def _stock(self, stays: Iterable[Stay]) -> list[tuple[str, str]]:
        return [(stay.station_id, self._situation.type_of[stay.unit_id].id) for stay in self._last(stays)]

    def _astray(self, stays: Iterable[Stay]) -> int:
        units = self._situation.units
        return sum(units[s.unit_id].end_station_id not in (None, s.station_id) for s in self._last(stays))

    def _last(self, stays: Iterable[Stay]) -> list[Stay]:
        end, failed = len(self._diagrams.trips), self._situation.failed
        return [stay for stay in stays if stay.leaves == end and stay.unit_id not in failed]

    def _in_storage(self, amendment: Amendment) -> float:
        gone, new, saved = set(amendment.stays_gone), defaultdict[str, list[Stay]](list), 0.0
        for stay in amendment.stays_new:
            new[stay.station_id].append(stay)
        changed = (*amendment.stays_gone, *amendment.stays_new)
        for station_id in dict.fromkeys(stay.station_id for stay in changed if stay.is_stored):
            kept = (s for s in self._diagrams.stays_at[station_id] if s.is_stored and s not in gone)
            saved += self.overflow_at(station_id) - self._overflow(station_id, kept, new[station_id])
        return saved

    def _overflow(self, station_id: str, *stays: Iterable[Stay]) -> float:
        if room_at(self._situation, station_id)[0] == math.inf:
            return 0.0
        spells = self._spells(chain(*stays))
        return self._prices.weights.overflow_m * overflow(self._situation, station_id, spells)

    def _spells(self, stays: Iterable[Stay]) -> list[Spell]:
        type_of = self._situation.type_of
        return [(s.since, s.until, type_of[s.unit_id].length_m) for s in stays if s.is_stored]
