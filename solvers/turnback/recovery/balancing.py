"""A pass of the repair that weighs costs, and steers each station's stock back to that of the wanted plan."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from turnback.railway import Plan, Situation, Trip, TripKind
from turnback.railway.cost import coupling_price, train_price
from turnback.railway.movements import Movement
from turnback.railway.plan import Units
from turnback.recovery.repair_pass import Habits, RepairPass

# A unit out of place is charged as so many couplings, for the shortages and overflows that it will cause.
COUPLINGS_PER_UNIT_ASTRAY = 6
# A unit that loses one trip is likely to lose the next few too.
TRIPS_LOST_IN_A_ROW = 3
MOST_JOINING = 2


class BalancingPass(RepairPass):
    """`_surplus` has the units of each type that a station has beyond those that the wanted plan gives it."""

    def __init__(
        self, situation: Situation, wanted: Plan, pinned: Plan, limits: dict[str, int], habits: Habits
    ) -> None:
        super().__init__(situation, wanted, pinned, limits, habits)
        self._surplus: dict[str, Counter[str]] = defaultdict(Counter)

    def _choose(self, trip: Trip) -> Movement | None:
        movement, wanted = super()._choose(trip), self.wanted.get(trip.id, ())
        if movement and self._is_worth_weighing(movement, wanted):
            most = self.limits.get(trip.id, len(wanted) + 1)
            trains = dict.fromkeys(self._trains(trip, wanted, min(most, trip.most_units)))
            others = filter(None, (self._with(trip, units) for units in trains))
            movement = min([movement, *others], key=lambda each: self._cost(each, wanted))
        if (units := movement.units if movement else ()) != wanted:
            extra = self._extra(units, wanted)
            self._surplus[trip.origin_id].subtract(extra)
            self._surplus[trip.destination_id].update(extra)
        return movement

    def _is_worth_weighing(self, movement: Movement, wanted: Units) -> bool:
        trip = self.situation.trips[movement.trip.id]
        if trip.kind is not TripKind.SERVICE or trip.id in self.fixed or self.situation.within_notice(trip):
            return False
        return movement.units != wanted or any(self._surplus[trip.origin_id].values())

    def _trains(self, trip: Trip, wanted: Units, most: int) -> Iterator[Units]:
        """Each block that could stay, with each choice of types to join it."""
        link, came = self.walk.arrived_for(trip) or (None, ())
        arriving, stored = link.arriving(came) if link else (), defaultdict[str, list[str]](list)
        for unit_id in self._stored(trip, wanted):
            stored[self.situation.type_of[unit_id].id].append(unit_id)
        trains = [arriving[:staying] for staying in range(min(len(arriving), most) + 1)]
        for _ in range(MOST_JOINING + 1):
            yield from map(link.leaving, trains) if link else trains
            trains = [
                (*train, unit_id)
                for train in trains
                if len(train) < most
                for units in stored.values()
                if (unit_id := next((each for each in units if each not in train), ""))
            ]

    def _extra(self, units: Units, wanted: Units) -> Counter[str]:
        type_of = self.situation.type_of
        extra = Counter(type_of[unit_id].id for unit_id in units)
        extra.subtract(type_of[unit_id].id for unit_id in wanted if unit_id in type_of)
        return extra

    def _cost(self, movement: Movement, wanted: Units) -> tuple[float, bool, float]:
        trip, scenario = movement.trip, self.situation.scenario
        weights = scenario.policy.weights
        types = [self.situation.type_of[unit_id] for unit_id in movement.units]
        here, there = self._surplus[trip.origin_id], self._surplus[trip.destination_id]
        astray = sum(
            abs(here[kind] - n) - abs(here[kind]) + abs(there[kind] + n) - abs(there[kind])
            for kind, n in self._extra(movement.units, wanted).items()
        )
        lost = TRIPS_LOST_IN_A_ROW * len(set(wanted).difference(movement.units))
        cost = (
            train_price(self.situation, trip, types)
            + coupling_price(scenario, trip) * len(movement.from_storage)
            + weights.coupling * COUPLINGS_PER_UNIT_ASTRAY * astray
            + weights.reassignment * lost
        )
        return trip.departure, movement.changes_turn, cost
