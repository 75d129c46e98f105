"""Finds out why a trip has no further unit.

The plan is walked as the checker walks it. Before the trip, the checker's own rules are asked about the
trains with one unit more, so a reason is never a guess at what the optimiser thought.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from turnback.briefing import words
from turnback.briefing.obstacles import obstacle
from turnback.briefing.reasons import Reason, ReasonKind
from turnback.briefing.reserves import Reserves
from turnback.railway import Plan, Rule, Situation, Trip, UnitType, check, locks_of
from turnback.railway.classes import class_label
from turnback.railway.hauling import must_turn
from turnback.railway.movements import Movement, Walk, as_held
from turnback.railway.plan import Units
from turnback.railway.rules import faults
from turnback.railway.whereabouts import TOLERANCE

# Where every unit is kept off the trip, the one whose obstacle is first here came nearest.
_NEAREST = (
    ReasonKind.STOP_TOO_SHORT,
    ReasonKind.NO_SHUNTING,
    ReasonKind.WRONG_FACING,
    ReasonKind.UNIT_AT_LIMIT,
    ReasonKind.TRAIN_NOT_ALLOWED,
    ReasonKind.UNIT_FAILED,
    ReasonKind.UNIT_LATE,
    ReasonKind.NO_UNIT,
)


class Want(NamedTuple):
    """The `types` of unit that would help, by id, and a `noun` for one. `not_worth` says so if none pays."""

    types: Mapping[str, UnitType]
    noun: str = "unit"
    not_worth: str = ""

    @classmethod
    def of_classes(cls, seat_classes: Iterable[str], trip: Trip, helping: Iterable[UnitType]) -> "Want":
        """A railway of cars often has a fleet for each line, and the other fleets' cars explain nothing."""
        types = {unit_type.id: unit_type for unit_type in helping}
        allowed = {key: unit_type for key, unit_type in types.items() if unit_type.may_run_on(trip.line)}
        classes = " or ".join(map(class_label, seat_classes))
        noun = f"{classes} car" if trip.locomotives else f"unit with {classes} seats"
        return cls(allowed, noun + f" for line {trip.line}" * (len(allowed) < len(types)))


class Inquiry:
    """Gives the plan's `movements` one by one, and the `reason` for the latest of them."""

    def __init__(self, situation: Situation, plan: Plan) -> None:
        self._plan, self._trips = plan, as_held(situation, plan)
        self._reserves = Reserves(situation, plan)
        self.walk, self._situation = Walk(situation), situation
        self.types = {unit_type.id: unit_type for unit_type in situation.type_of.values()}
        self._locked = locks_of(situation).kept
        self._givers = {giver_id for giver_id, _ in situation.portions}
        self._ahead: dict[str, list[Trip]] = {unit_id: [] for unit_id in situation.units}
        for trip in reversed(self._trips):
            for unit_id in plan.get(trip.id, ()):
                self._ahead[unit_id].append(trip)
        self._surplus = Counter(
            (ahead[0].destination_id if ahead else at.station_id, at.unit_type.id)
            for (unit_id, at), ahead in zip(self.walk.fleet.items(), self._ahead.values(), strict=True)
            if unit_id not in situation.failed
        )
        self._surplus.subtract(situation.end_stock)
        # Dictionaries and not sets, so that the same plan always gets the same reasons.
        self._at: dict[str, dict[str, None]] = defaultdict(dict)
        for unit_id, at in self.walk.fleet.items():
            self._at[at.station_id][unit_id] = None

    def movements(self) -> Iterator[Movement]:
        for trip in self._trips:
            yield (movement := self.walk.movement(trip, self._plan.get(trip.id, ())))
            self._run(movement)

    def _run(self, movement: Movement) -> None:
        for unit_id in movement.units:
            self._ahead[unit_id].pop()
            del self._at[self.walk.fleet[unit_id].station_id][unit_id]
            self._at[movement.trip.destination_id][unit_id] = None
        self.walk.run(movement)

    def reason(self, planned: Movement, want: Want) -> Reason:
        trip, situation = planned.trip, self._situation
        if trip.id in self._locked:
            return Reason(ReasonKind.LOCKED, "It is locked to these units.", Rule.LOCK_BROKEN)
        if reason := self._full(planned, want):
            return reason
        if want.not_worth:
            return Reason(ReasonKind.NOT_WORTH_A_UNIT, want.not_worth)
        if not situation.within_notice(situation.trips[trip.id]):
            return self._nearest(planned, want, self._trains(planned, want))
        if planned.units or not (had := situation.previous.get(trip.id)):
            return Reason(ReasonKind.NOTICE, "It leaves too soon to be given a unit.", Rule.SHORT_NOTICE)
        reason = self._nearest(planned, want, [had])
        return replace(reason, message=f"{reason.message} It is too soon for other units.")

    def _full(self, planned: Movement, want: Want) -> Reason | None:
        trip, type_of = planned.trip, self._situation.type_of
        if len(planned.units) >= trip.max_units:
            text = f"It has as many {'cars' if trip.locomotives else 'units'} as allowed."
            return Reason(ReasonKind.TRAIN_FULL, text, Rule.TOO_MANY_UNITS)
        if len(planned.units) >= trip.most_units:
            names = words.train(tuple(locomotive.id for locomotive in trip.locomotives))
            text = f"{names} can pull no more than {trip.most_units} car{'s' * (trip.most_units != 1)}."
            return Reason(ReasonKind.PULLING_CAPACITY, text, Rule.PULLING_CAPACITY)
        if trip.max_length_m is not None and want.types:
            room = trip.max_length_m - sum(type_of[unit_id].length_m for unit_id in planned.units)
            if all(unit_type.length_m > room + TOLERANCE for unit_type in want.types.values()):
                text = f"No further {want.noun} fits in its {trip.max_length_m:g} m."
                return Reason(ReasonKind.TRAIN_FULL, text, Rule.TOO_LONG)
        return None

    def _trains(self, planned: Movement, want: Want) -> Iterator[Units]:
        """Each train with one unit more, those whose unit is easiest to spare first."""
        trip, units = planned.trip, planned.units
        if trip.unit_id:
            yield (trip.unit_id,)
            return
        here, late = self._in_time_or_late(planned, want)
        here.sort(key=lambda unit_id: self._free_until(unit_id, trip), reverse=True)
        unlike: dict[object, str] = {}
        for unit_id in here:
            unlike.setdefault(self._likeness(unit_id, trip), unit_id)
        # The open end comes first, as what is wrong there is the most to the point.
        link = self._situation.link_before.get(trip.id)
        places = range(len(units) + 1)[:: 1 if link and link.leaves_closed_at_rear else -1]
        for unit_id in unlike.values():
            for place in places:
                yield (*units[:place], unit_id, *units[place:])
        # A train that cannot be divided in time may still go on whole.
        for came_on in () if units else dict.fromkeys(self.walk.fleet[u].last_trip_id for u in here):
            if came_on and len(whole := self.walk.ran[came_on].units) > 1 and set(whole) <= set(here):
                yield from (whole, whole[::-1])
        if late:
            fleet, failed = self.walk.fleet, self._situation.failed
            first = min(late, key=lambda unit_id: (unit_id in failed, fleet[unit_id].since))
            for unit_id in (first, *(u for u in self._situation.previous.get(trip.id, ()) if u in late)):
                yield (*units[: places[0]], unit_id, *units[places[0] :])

    def _in_time_or_late(self, planned: Movement, want: Want) -> tuple[list[str], list[str]]:
        """The station's other units. Most are still on their way, and need not all be tried."""
        trip, here, late = planned.trip, list[str](), list[str]()
        station = self._situation.scenario.stations[trip.origin_id]
        before = self._situation.trip_before.get(trip.id)
        for unit_id in self._at[station.id]:
            at = self.walk.fleet[unit_id]
            if unit_id not in planned.units and at.unit_type.id in want.types:
                is_own = before is not None and at.last_trip_id == before.id
                may_skip_storage = is_own or station.may_change_turns or at.last_trip_id in self._givers
                ready = at.since if may_skip_storage else at.since + station.transfer_time
                (here if ready <= trip.departure else late).append(unit_id)
        return here, late

    def _likeness(self, unit_id: str, trip: Trip) -> object:
        """Equal for units in storage that no rule can tell apart, so that only one of them is tried."""
        situation, at = self._situation, self.walk.fleet[unit_id]
        before = situation.trip_before.get(trip.id)
        if (
            at.since + situation.scenario.stations[trip.origin_id].transfer_time > trip.departure
            or (before and at.last_trip_id == before.id)
            or at.last_trip_id in self._givers
            or unit_id in situation.reports.conditions.restrictions
        ):
            return unit_id
        is_fit = unit_id in situation.failed, at.has_km_for(trip), at.has_time_for(trip)
        if not must_turn(at.facing, trip.facing):
            return at.unit_type.id, is_fit
        station = situation.scenario.stations[trip.origin_id]
        turned = at.since + station.transfer_time + (station.car_turn_time or 0.0)
        return at.unit_type.id, is_fit, turned > trip.departure

    def _nearest(self, planned: Movement, want: Want, trains: Iterator[Units] | list[Units]) -> Reason:
        obstacles: dict[frozenset[str], Reason] = {}
        for units in trains:
            tried = self.walk.movement(planned.trip, units)
            if not (found := faults(self.walk, tried)):
                return self._spared(planned, units)
            if frozenset(units) not in obstacles:
                obstacles[frozenset(units)] = obstacle(self.walk, planned, tried, found)
        if obstacles:
            return min(obstacles.values(), key=lambda reason: self._distance(reason, planned.trip))
        station = words.station(self._situation, planned.trip.origin_id)
        text = f"No {'other ' if planned.units else ''}{want.noun} is at {station}, or on its way there."
        return Reason(ReasonKind.NO_UNIT, text, Rule.WRONG_STATION)

    def _distance(self, reason: Reason, trip: Trip) -> tuple[bool, int, float]:
        """What became of the trip's own unit is what a dispatcher asks first."""
        is_own = reason.unit_id in self._situation.previous.get(trip.id, ())
        return not is_own, _NEAREST.index(reason.kind), reason.time or 0.0

    def _spared(self, planned: Movement, tried: Units) -> Reason:
        situation, trip = self._situation, planned.trip
        added = [unit_id for unit_id in tried if unit_id not in planned.units]
        unit_id = min(added, key=lambda unit_id: self._free_until(unit_id, trip))
        if wanted := self._next_use(unit_id, trip):
            when = words.moment(situation, wanted.departure)
            text = f"{unit_id} is needed for {words.trip_name(wanted)} at {when}."
            rule = Rule.WRONG_STATION
            return Reason(ReasonKind.UNIT_NEEDED, text, rule, unit_id, tried, wanted.id, wanted.departure)
        origin = words.station(situation, trip.origin_id)
        if limit := self._reserves.broken_by(unit_id, trip):
            until = words.moment(situation, limit.end)
            text = (
                f"{unit_id} must stay at {origin} until {until}, "
                f"as only {limit.units}{f' of type {limit.type_id}' if limit.type_id else ''} may be out."
            )
            return Reason(ReasonKind.UNIT_KEPT_IN, text, unit_id=unit_id, tried=tried, time=limit.end)
        if all(self._needed_overnight(each, trip) for each in added):
            text = f"{unit_id} is to end the {words.horizon(situation)} at {origin}."
            return Reason(ReasonKind.UNIT_NEEDED_OVERNIGHT, text, unit_id=unit_id, tried=tried)
        text = f"{words.train(tuple(added))} could go, but this plan does not use it."
        return Reason(ReasonKind.UNIT_UNUSED, text, unit_id=unit_id, tried=tried)

    def _free_until(self, unit_id: str, trip: Trip) -> tuple[float, bool]:
        if wanted := self._next_use(unit_id, trip):
            return wanted.departure, False
        is_owed = self._needed_overnight(unit_id, trip) or self._reserves.broken_by(unit_id, trip)
        return math.inf, not is_owed

    def _next_use(self, unit_id: str, trip: Trip) -> Trip | None:
        """The unit's next trip in the plan, if going with this one would take it away from there."""
        ahead = self._ahead[unit_id]
        return ahead[-1] if ahead and ahead[-1].origin_id != trip.destination_id else None

    def _needed_overnight(self, unit_id: str, trip: Trip) -> bool:
        unit, origin_id, away_id = self._situation.units[unit_id], trip.origin_id, trip.destination_id
        if self._ahead[unit_id] or origin_id == away_id:
            return False
        surplus = self._surplus
        missed = surplus[origin_id, unit.type_id] <= 0 <= surplus[away_id, unit.type_id]
        return (
            missed and (away_id, unit.type_id) not in self._maybe_owed
        ) or unit.end_station_id == origin_id

    @cached_property
    def _maybe_owed(self) -> set[tuple[str, str]]:
        """The stations and types of end conditions that may be unmet. A unit could be as welcome there."""
        conditions = self._situation.scenario.end_conditions
        is_short = conditions and check(self._situation, self._plan).measures.end_deficit
        return {(each.station_id, each.type_id) for each in conditions} if is_short else set()
