"""What a plan has each unit do from some trip on, and so why a unit that could go with that trip does not."""

import math
from collections.abc import Sequence
from functools import cached_property

from turnback.railway import Plan, Rule, Situation, Trip, TripKind, UnitType, check, words
from turnback.railway.checking.bill import train_price
from turnback.railway.model.plan import Units
from turnback.railway.movements.walk import Movement, Walk, as_held
from turnback.railway.reasons import Reason, ReasonKind
from turnback.railway.rules.availability import KeptIn, kept_in
from turnback.railway.rules.end_of_day import surplus, why_needed_overnight
from turnback.railway.rules.shunting import coupling_price
from turnback.railway.rules.upkeep import out_of_place


class LaterWork:
    """Built before the `walk` sets out on the plan. Each trip is struck off as it is `run`."""

    def __init__(self, walk: Walk, plan: Plan) -> None:
        self._situation, self._plan, self._fleet = walk.situation, plan, walk.fleet
        self._ahead: dict[str, list[Trip]] = {unit_id: [] for unit_id in walk.fleet}
        for trip in reversed(as_held(walk.situation, plan)):
            for unit_id in plan.get(trip.id, ()):
                self._ahead[unit_id].append(trip)
        ends = {
            u: ahead[0].destination_id if ahead else walk.fleet[u].station_id
            for u, ahead in self._ahead.items()
        }
        self._surplus = surplus(walk.situation, ends)

    def run(self, movement: Movement) -> None:
        for unit_id in movement.units:
            self._ahead[unit_id].pop()

    def next_trip(self, unit_id: str) -> Trip | None:
        ahead = self._ahead[unit_id]
        return ahead[-1] if ahead else None

    def next_work(self, unit_id: str) -> Trip | None:
        """Its next trip that is not an empty run."""
        return next((t for t in reversed(self._ahead[unit_id]) if t.kind is not TripKind.EMPTY), None)

    def free_until(self, unit_id: str, trip: Trip) -> tuple[float, int]:
        """Greater for a unit that is easier to spare. An empty run binds it less than what the run is for."""
        if self._missed(unit_id, trip):
            work = self.next_work(unit_id)
            return work.departure if work else math.inf, 0
        is_owed = self._needed_overnight(unit_id, trip) or self._kept_in_for(unit_id, trip)
        return math.inf, 1 if is_owed else 2

    def why_not(self, planned: Movement, tried: Units) -> Reason:
        """For a train that would break no rule on the trip itself."""
        situation, trip = self._situation, planned.trip
        added = tuple(unit_id for unit_id in tried if unit_id not in planned.units)
        unit_id = min(added, key=lambda unit_id: self.free_until(unit_id, trip))
        origin = words.station(situation, trip.origin_id)
        if missed := self._missed(unit_id, trip):
            back = f" back at {origin}" * (missed.departure > trip.arrival)
            text = f"{unit_id} is needed{back} for {self.next_use(unit_id)}."
            rule = Rule.WRONG_STATION
            return Reason(ReasonKind.UNIT_NEEDED, text, rule, unit_id, tried, missed.id, missed.departure)
        if kept := self._kept_in_for(unit_id, trip):
            text = kept.in_words(situation, unit_id, trip.origin_id)
            return Reason(ReasonKind.UNIT_KEPT_IN, text, unit_id=unit_id, tried=tried, time=kept.limit.end)
        if all(self._needed_overnight(each, trip) for each in added):
            text = why_needed_overnight(situation, unit_id, trip.origin_id)
            return Reason(ReasonKind.UNIT_NEEDED_OVERNIGHT, text, unit_id=unit_id, tried=tried)
        pays = saving(situation, planned, situation.types(added)) > 0
        but = "this plan does not use it" if pays else "its seats are not worth running and coupling it"
        text = f"{words.train(added)} could go, but {but}."
        return Reason(ReasonKind.UNIT_UNUSED, text, unit_id=unit_id, tried=tried)

    def next_use(self, unit_id: str) -> str:
        """The next trip in words and, if that is an empty run, what it is for."""
        situation, ahead = self._situation, self._ahead[unit_id]
        use = words.trip_at(situation, ahead[-1])
        if ahead[-1].kind is not TripKind.EMPTY:
            return use
        work = self.next_work(unit_id)
        if work is None:
            end = words.station(situation, ahead[0].destination_id)
            return f"{use}, which takes it to end the {words.horizon(situation)} at {end}"
        if work.origin_id == ahead[-1].origin_id:
            yard = words.station(situation, ahead[-1].destination_id)
            return f"{use}, which stables it at {yard} before {words.trip_at(situation, work)}"
        start = words.station(situation, work.origin_id)
        return f"{use}, which takes it to {start} for {words.trip_at(situation, work)}"

    def _missed(self, unit_id: str, trip: Trip) -> Trip | None:
        """The unit's next trip in the plan, if going with this one would take it away from there."""
        following = self.next_trip(unit_id)
        return following if following and following.origin_id != trip.destination_id else None

    def _needed_overnight(self, unit_id: str, trip: Trip) -> bool:
        unit, origin_id, away_id = self._situation.units[unit_id], trip.origin_id, trip.destination_id
        if self._ahead[unit_id] or origin_id == away_id:
            return False
        scenario, at = self._situation.scenario, self._fleet[unit_id]
        if scenario.plans_upkeep and len(out_of_place(scenario, at.after(trip))) > len(
            out_of_place(scenario, at)
        ):
            return True
        missed = self._surplus[origin_id, unit.type_id] <= 0 <= self._surplus[away_id, unit.type_id]
        return (
            missed and (away_id, unit.type_id) not in self._maybe_owed
        ) or unit.end_station_id == origin_id

    def _kept_in_for(self, unit_id: str, trip: Trip) -> KeptIn | None:
        return next((each for each in self._kept_in if each.needs(self._situation, unit_id, trip)), None)

    @cached_property
    def _kept_in(self) -> list[KeptIn]:
        return list(kept_in(self._situation, self._plan))

    @cached_property
    def _maybe_owed(self) -> set[tuple[str, str]]:
        """The stations and types of end conditions that may be unmet. A unit could be as welcome there."""
        conditions = self._situation.scenario.end_conditions
        is_short = conditions and check(self._situation, self._plan).measures.end_deficit
        return {(each.station_id, each.type_id) for each in conditions} if is_short else set()


def saving(situation: Situation, planned: Movement, added: Sequence[UnitType]) -> float:
    """How much less the trip would cost with further units, if they are coupled from storage."""
    trip, train = planned.trip, situation.types(planned.units)
    now, then = train_price(situation, trip, train), train_price(situation, trip, [*train, *added])
    return now - then - len(added) * coupling_price(situation.scenario, trip)
