"""Which units could at all be brought to each trip, had they no other work and needed no time to turn."""

from collections import defaultdict
from itertools import takewhile

from turnback.railway.events.situation import Situation
from turnback.railway.model.timetable import Trip, TripKind
from turnback.railway.movements.whereabouts import whereabouts_now


class Reach:
    """A set of working units is a number, with a bit for each."""

    def __init__(self, situation: Situation) -> None:
        self._situation, self._of_type = situation, defaultdict[str, int](int)
        self._starts: list[tuple[float, str, int]] = []
        self._bits = {u: 1 << n for n, u in enumerate(situation.units) if u not in situation.failed}
        fleet = whereabouts_now(situation)
        for unit_id, bit in self._bits.items():
            at = fleet[unit_id]
            self._of_type[at.unit_type.id] |= bit
            self._starts.append((at.since, at.station_id, bit))
        self._units = dict.fromkeys((trip.id for trip in situation.remaining), 0)
        # A trip that is held can take a unit from one that was due to leave after it.
        while self._spread():
            pass

    @property
    def out_of_reach(self) -> frozenset[str]:
        """The trips in service that no plan can cover."""
        trips = self._situation.remaining
        return frozenset(t.id for t in trips if t.kind is TripKind.SERVICE and not self._units[t.id])

    def most_seats(self, trip: Trip) -> int:
        """Of the units that the previous plan has at its origin by then, or gives no work until then."""
        situation, places = self._situation, dict[str, str]()
        for earlier in takewhile(lambda each: each.departure < trip.departure, situation.remaining):
            place = earlier.destination_id if earlier.arrival <= trip.departure else ""
            places |= dict.fromkeys(situation.previous.get(earlier.id, ()), place)
        near = (unit_id for unit_id, bit in self._bits.items() if bit & self._units[trip.id])
        spare = situation.types(u for u in near if places.get(u, trip.origin_id) == trip.origin_id)
        seats = sorted((each.seats + sum(each.class_seats.values()) for each in spare), reverse=True)
        return sum(seats[: trip.most_units])

    def _spread(self) -> bool:
        """Whether any trip has got a further unit."""
        scenario, trips, before = self._situation.scenario, self._situation.remaining, dict(self._units)
        arrivals = [(trip.arrival, trip.destination_id, trip.id) for trip in trips]
        comings: list[tuple[float, str, int | str]] = [*self._starts, *arrivals]
        comings.sort(key=lambda each: each[0], reverse=True)
        there = defaultdict[str, int](int)
        for trip in trips:
            while comings and comings[-1][0] <= trip.departure + scenario.policy.max_hold_for_unit:
                _, station_id, who = comings.pop()
                there[station_id] |= who if isinstance(who, int) else self._units[who]
            self._units[trip.id] = there[trip.origin_id] & self._allowed(trip)
        return self._units != before

    def _allowed(self, trip: Trip) -> int:
        situation, types = self._situation, self._situation.scenario.unit_types
        if situation.within_notice(trip) and trip.id not in situation.reports.conditions.locks:
            return sum(self._bits.get(unit_id, 0) for unit_id in set(situation.previous.get(trip.id, ())))
        is_free = trip.kind is not TripKind.SERVICE
        return sum(bits for key, bits in self._of_type.items() if is_free or types[key].may_run_on(trip.line))
