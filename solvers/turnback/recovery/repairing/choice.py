"""The train for one trip: the wanted one if it can be had, or else the best that the station can make up."""

import math
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from functools import cached_property

from turnback.railway import TripKind
from turnback.railway.checking.faults import soonest
from turnback.railway.model.links import INSTANT
from turnback.railway.model.plan import Units
from turnback.railway.movements.walk import Movement, Walk
from turnback.recovery.repairing.prices import Prices
from turnback.recovery.repairing.stand_ins import StandIns, latest_departure
from turnback.recovery.repairing.tuning import GUESS
from turnback.recovery.repairing.wanted import ANY_UNIT, Wishes


@dataclass
class Work:
    """Counts the trips and trains that were looked at. Unlike time, it is the same on every run."""

    done: int = 0


class Choice:
    """For the trip with number `n`. `units_at` has the units at its origin or bound for it, with arrivals.

    The walk is a pass's, whose fleet has keys only for the units that the pass has moved.
    """

    def __init__(
        self,
        walk: Walk,
        wishes: Wishes,
        prices: Prices,
        work: Work,
        n: int,
        units_at: Callable[[int], dict[str, float]],
    ) -> None:
        self._walk, self._wishes, self._work = walk, wishes, work
        self._n, self._units_at, self._prices = n, units_at, prices
        self._trip, self._wanted = wishes.trips[n], wishes.wanted[n]
        self._station = walk.situation.scenario.stations[self._trip.origin_id]
        self._latest = latest_departure(walk, self._trip)

    def best(self) -> Movement:
        self._work.done += 1
        if not self._wanted:
            return Movement(self._trip, ())
        if (units := self._wishes.only_train(self._trip)) is not None:
            return self._with(units) or Movement(self._trip, ())
        found = self._as_wanted() or self._with_same_stand_ins() or self._as_it_came()
        return found or next(self.ranked(), None) or Movement(self._trip, ())

    def as_before(self, old: Movement, moved: Collection[str]) -> Movement | None:
        """An earlier choice, if it still works and none of the units that have `moved` here is of use."""
        self._work.done += 1
        if any(u in moved and u not in old.units and self._is_here(u) for u in self._wanted):
            return None
        if len(old.units) < len(self._wanted) and any(self._could_fill(old.units, u) for u in moved):
            return None
        if self._walk.fleet.keys().isdisjoint(old.units):
            return old
        new = self._with(old.units)
        return new if new and new.trip is old.trip and new.staying == old.staying else None

    def ranked(self) -> Iterator[Movement]:
        """The trains that keep the rules, the likeliest first. The rules are asked only as far as needed."""
        guesses = {train: self._guess(train) for train in dict.fromkeys(self._trains()) if train}
        self._work.done += 2 + len(guesses) // 3
        found: list[tuple[float, Movement]] = []
        for train in sorted(guesses, key=guesses.__getitem__):
            while found and found[0][0] <= guesses[train]:
                yield found.pop(0)[1]
            if guesses[train] < math.inf and (movement := self._with(train)):
                found.append((guesses[train] + self._shunting_and_hold(movement), movement))
                found.sort(key=lambda each: each[0])
        yield from (movement for _, movement in found)

    def _could_fill(self, train: Units, unit_id: str) -> bool:
        is_needed_elsewhere = bool(train) and self._has_duty_here(unit_id)
        return unit_id not in train and not is_needed_elsewhere and self._is_here(unit_id)

    def _as_wanted(self) -> Movement | None:
        return self._with(self._wanted) if self._n in self._wishes.insisted else self._plainly(self._wanted)

    def _with_same_stand_ins(self) -> Movement | None:
        """A stand-in keeps to the missing unit's diagram, so that no further diagram changes."""
        train = tuple(u if self._is_here(u) else self._stand_in_for(u) for u in self._wanted)
        is_whole = len(set(train) - {ANY_UNIT}) == len(train)
        if is_whole and train != self._wanted and not any(map(self._has_duty_here, train)):
            return self._plainly(train)
        return None

    def _stand_in_for(self, unit_id: str) -> str:
        """The unit that had its place on the last trip on which it was wanted, or else `ANY_UNIT`."""
        last = self._wishes.last_duty(unit_id, self._n)
        if last is None or not (ran := self._walk.ran.get(self._wishes.trips[last].id)):
            return ANY_UNIT
        wanted = self._wishes.wanted[last]
        missing, others = [u for u in wanted if u not in ran.units], [u for u in ran.units if u not in wanted]
        return dict(zip(missing, others, strict=False)).get(unit_id, ANY_UNIT)

    def _as_it_came(self) -> Movement | None:
        """Most trains can only carry on, or have no cause to do otherwise. That spares listing the others."""
        link, came = self._walk.arrived_for(self._trip) or (None, ())
        if not (link and came) or link.too_short:
            return None
        if any(self._is_here(unit_id) for unit_id in self._wanted if unit_id not in came):
            return None
        if link.shunting.uncouple and (len(came) > len(self._wanted) or any(map(self._has_duty_here, came))):
            return None
        if link.shunting.couple and len(came) < len(self._wanted) and self._would_grow(came):
            return None
        return self._plainly(link.leaving(link.arriving(came)))

    def _would_grow(self, train: Units) -> bool:
        """Whether the likeliest stored unit is worth more here than elsewhere."""
        stored = self._stand_ins.stored(self._trip.departure)
        if (unit_id := next((each for each in stored if each not in train), None)) is None:
            return False
        seats = self._prices.seats(self._trip, train)
        return (self._stand_ins.losses[unit_id] - GUESS.unit_more_or_less) * self._prices.guess_unit < seats

    def _plainly(self, units: Units) -> Movement | None:
        """Only if it takes no hold and no other train's turn but those of the wanted plan."""
        if not (movement := self._with(units)):
            return None
        giver = self._wishes.number.get(movement.handover.giver.id) if movement.handover else None
        keeps_turn = giver is None or set(movement.joining).issubset(self._wishes.wanted[giver])
        due = self._trip.departure, self._wishes.holds.get(self._trip.id)
        return movement if keeps_turn and movement.trip.departure in due else None

    def _with(self, units: Units) -> Movement | None:
        if not (units and all(map(self._is_here, units))):
            return None
        self._work.done += 1
        return soonest(self._walk, self._trip, units, self._wishes.holds.get(self._trip.id))

    def _is_here(self, unit_id: str) -> bool:
        if not self._wishes.may_use(unit_id, self._n):
            return False
        at = self._walk.fleet[unit_id]
        return at.station_id == self._station.id and at.since <= self._latest + INSTANT

    def _trains(self) -> Iterator[Units]:
        link, came = self._walk.arrived_for(self._trip) or (None, ())
        arriving = link.arriving(came) if link else ()
        ready = self._stand_ins.stored(self._trip.departure)
        nearly = self._stand_ins.stored(self._latest) if self._latest > self._trip.departure else ready
        yield self._wanted
        yield tuple(filter(self._is_here, self._wanted))
        yield self._with_stand_ins(ready)
        for stored in [ready] if nearly == ready else [ready, nearly]:
            for block in (arriving[:size] for size in range(1, len(arriving) + 1)):
                if link and self._is_here(block[-1]):
                    yield from map(link.leaving, self._filled(block, stored))
            # The first unit at hand may couple with none of the others.
            for first in {self._walk.situation.type_of[u].id: u for u in reversed(stored)}.values():
                yield from map(self._in_planned_order, self._filled((first,), stored))
        if self._walk.situation.defective:
            yield from (train[::-1] for first in ready[:2] for train in self._filled((first,), ready))
        yield from self._other_trains()

    def _other_trains(self) -> Iterator[Units]:
        """Those that have only just arrived, either way round. They could change their turn."""
        if self._station.may_change_turns and self._trip.kind is TripKind.SERVICE:
            for unit_id in self._stand_ins.just_arrived():
                if last_trip_id := self._walk.fleet[unit_id].last_trip_id:
                    yield (train := self._walk.ran[last_trip_id].units)
                    yield train[::-1]

    def _filled(self, train: Units, stored: list[str]) -> Iterator[Units]:
        """The train with one more stored unit after another, until it is as long as wanted and may run."""
        yield train
        for unit_id in stored:
            if len(train) >= len(self._wanted) and self._prices.allows(self._trip, train):
                return
            if unit_id not in train and self._prices.fits(self._trip, (*train, unit_id)):
                yield (train := (*train, unit_id))

    def _with_stand_ins(self, stored: list[str]) -> Units:
        """The wanted train, with a unit of the same type in each place that would be empty."""
        type_of, train = self._walk.situation.type_of, list(self._wanted)
        for place, unit_id in enumerate(self._wanted):
            if unit_id not in stored:
                type_id = type_of[unit_id].id if unit_id in type_of else None
                alike = (u for u in stored if u not in train and type_of[u].id == type_id)
                train[place] = next(alike, ANY_UNIT)
        return tuple(unit_id for unit_id in train if unit_id != ANY_UNIT)

    def _in_planned_order(self, train: Units) -> Units:
        planned = iter([unit_id for unit_id in self._wanted if unit_id in train])
        return tuple(next(planned) if unit_id in self._wanted else unit_id for unit_id in train)

    @cached_property
    def _stand_ins(self) -> StandIns:
        arrivals = self._units_at(self._n)
        self._work.done += len(arrivals) // 8
        return StandIns(self._walk, self._wishes, self._n, arrivals)

    def _has_duty_here(self, unit_id: str) -> bool:
        return self._wishes.duty_here(unit_id, self._n) is not None

    def _guess(self, train: Units) -> float:
        """All of a train's price that does not depend on how it is made up."""
        type_of, wanted = self._walk.situation.type_of, self._wanted
        kinds = [type_of[unit_id].id for unit_id in wanted if unit_id in type_of]
        changes = GUESS.unit_more_or_less * abs(len(train) - len(wanted))
        changes += GUESS.other_train * (train != wanted)
        for unit_id in train:
            if unit_id not in self._stand_ins.losses:
                return math.inf
            changes += self._stand_ins.losses[unit_id]
            if type_of[unit_id].id in kinds:
                kinds.remove(type_of[unit_id].id)
            else:
                changes += GUESS.other_type
        return changes * self._prices.guess_unit + self._prices.seats(self._trip, train)

    def _shunting_and_hold(self, movement: Movement) -> float:
        return self._prices.shunting(movement) + GUESS.trips_held * self._prices.hold(movement)
