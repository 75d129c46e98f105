"""Finds out why a trip has no further unit.

The plan is walked as the checker walks it. Before the trip, the checker's own rules are asked about the
trains with one unit more, so a reason is never a guess at what the optimiser thought.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from turnback.briefing.reasons.later_work import LaterWork
from turnback.briefing.reasons.obstacles import obstacle, with_hold, with_own_train, with_tow
from turnback.briefing.reasons.spares import Spares
from turnback.briefing.reasons.wanted_types import WantedTypes
from turnback.railway import Plan, Rule, Situation, Trip, locks_of, words
from turnback.railway.checking.faults import faults, make_up_limits, train_faults
from turnback.railway.model.fleet import must_turn
from turnback.railway.model.plan import Units
from turnback.railway.movements.walk import Movement, Walk
from turnback.railway.reasons import Reason, ReasonKind
from turnback.railway.rules.availability import has_failed
from turnback.railway.rules.settled import LOCKED, TOO_SOON
from turnback.railway.rules.sidings import shut_in_by
from turnback.railway.rules.train_size import why_full
from turnback.railway.verdict import Violation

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
# A unit stands idle at the station, so a spare at another one explains nothing.
_UNIT_AT_HAND = (ReasonKind.UNIT_UNUSED, ReasonKind.UNIT_NEEDED_OVERNIGHT)


class ReasonFinder:
    """Gives the plan's `movements` one by one, and the `reason` for the latest of them."""

    def __init__(self, situation: Situation, plan: Plan) -> None:
        self.walk, self._situation, self._plan = Walk(situation), situation, plan
        self.types = {u.type_id: situation.scenario.unit_types[u.type_id] for u in situation.units.values()}
        self._locked = locks_of(situation).kept
        self._givers = {giver_id for giver_id, _ in situation.portions}
        self._work = LaterWork(self.walk, plan)
        self._working = {each.id for u, each in situation.type_of.items() if u not in situation.failed}
        self._suited: dict[object, WantedTypes] = {}
        # Dictionaries and not sets, so that the same plan always gets the same reasons.
        self._at: dict[str, dict[str, None]] = defaultdict(dict)
        for unit_id, at in self.walk.fleet.items():
            self._at[at.station_id][unit_id] = None
        self._spares = Spares(self.walk, plan, self._work, self._at)

    def movements(self) -> Iterator[Movement]:
        for movement in self.walk.follow(self._plan):
            yield movement
            for unit_id in movement.units:
                del self._at[self.walk.fleet[unit_id].station_id][unit_id]
                self._at[movement.trip.destination_id][unit_id] = None
            self._work.run(movement)

    def suited(self, planned: Movement, want: WantedTypes) -> WantedTypes:
        """What is wanted, less the types that could never run in the train."""
        train = self._situation.types(planned.units)
        key = (
            make_up_limits(self._situation, planned.trip),
            *sorted(map(self._situation.kind_of.__getitem__, planned.units)),
            want.noun,
            tuple(want.types),
        )
        if key not in self._suited:
            self._suited[key] = want.suited_to(self._situation, planned.trip, train, self._working)
        return self._suited[key]

    def reason(self, planned: Movement, want: WantedTypes) -> Reason:
        return with_tow(self.walk, planned, self._reason(planned, want))

    def _reason(self, planned: Movement, want: WantedTypes) -> Reason:
        trip, situation = planned.trip, self._situation
        if trip.id in self._locked:
            return LOCKED
        if reason := why_full(trip, situation.types(planned.units), want.types.values(), want.noun):
            return reason
        if want.not_worth:
            return Reason(ReasonKind.NOT_WORTH_A_UNIT, want.not_worth)
        if not situation.within_notice(situation.trips[trip.id]):
            return self._in_full(planned, want, self._nearest(planned, want, self._trains(planned, want)))
        if planned.units or not (had := situation.previous.get(trip.id)):
            return TOO_SOON
        reason = self._nearest(planned, want, [had])
        return replace(reason, message=f"{reason.message} It is too soon for other units.")

    def _in_full(self, planned: Movement, want: WantedTypes, reason: Reason) -> Reason:
        """With what a controller asks besides: where its own train is, and about a hold and a spare."""
        reason = with_hold(self.walk, planned, with_own_train(self.walk, planned, reason))
        return reason if reason.kind in _UNIT_AT_HAND else self._spares.added_to(reason, planned, want)

    def _trains(self, planned: Movement, want: WantedTypes) -> Iterator[Units]:
        """Each train with one unit more, those whose unit is easiest to spare first."""
        trip, units = planned.trip, planned.units
        if trip.unit_id:
            yield (trip.unit_id,)
            return
        here, late = self._in_time_or_late(planned, want)
        here.sort(key=lambda unit_id: self._work.free_until(unit_id, trip), reverse=True)
        unlike: dict[object, str] = {}
        for unit_id in here:
            unlike.setdefault(self._likeness(unit_id, trip), unit_id)
        # The open end comes first, as what is wrong there is the most to the point.
        link = self._situation.link_before.get(trip.id)
        places = range(len(units) + 1)[:: 1 if link and link.leaves_closed_at_rear else -1]
        for unit_id in unlike.values():
            for place in places:
                yield (*units[:place], unit_id, *units[place:])
        if not units:
            yield from self._whole_trains(trip, here)
        if late:
            fleet, failed = self.walk.fleet, self._situation.failed
            first = min(late, key=lambda unit_id: (unit_id in failed, fleet[unit_id].since))
            for unit_id in (first, *(u for u in self._own_units(trip) if u in late)):
                yield (*units[: places[0]], unit_id, *units[places[0] :])

    def _whole_trains(self, trip: Trip, here: list[str]) -> Iterator[Units]:
        """One that cannot be divided in time may still go on whole, and two short units may make one."""
        situation = self._situation
        came_on = dict.fromkeys(self.walk.fleet[unit_id].last_trip_id for unit_id in here)
        arrived = (self.walk.ran[trip_id].units for trip_id in came_on if trip_id)
        short = [unit_id for unit_id in here if situation.type_of[unit_id].length_m < trip.min_length_m]
        for whole in (*arrived, *pairwise(short)):
            if len(whole) > 1 and set(whole) <= set(here):
                yield from (way for way in (whole, whole[::-1]) if not train_faults(situation, trip, way))

    def _in_time_or_late(self, planned: Movement, want: WantedTypes) -> tuple[list[str], list[str]]:
        """The station's other units. Most are still on their way, and need not all be tried."""
        trip, here, late = planned.trip, list[str](), list[str]()
        station = self._situation.scenario.stations[trip.origin_id]
        before = self._situation.trip_before.get(trip.id)
        for unit_id in self._at[station.id]:
            at = self.walk.fleet[unit_id]
            if unit_id not in planned.units and self._is_considered(unit_id, trip, want):
                is_own = before is not None and at.last_trip_id == before.id
                may_skip_storage = is_own or station.may_change_turns or at.last_trip_id in self._givers
                ready = at.since if may_skip_storage else station.ready_at(at.since)
                (here if ready <= trip.departure else late).append(unit_id)
        return here, late

    def _is_considered(self, unit_id: str, trip: Trip, want: WantedTypes) -> bool:
        """Another trip's failed unit is passed over, unless no unit that would help is working."""
        situation = self._situation
        if situation.type_of[unit_id].id not in want.types:
            return False
        is_working_or_own = unit_id not in situation.failed or unit_id in self._own_units(trip)
        return is_working_or_own or self._working.isdisjoint(want.types)

    def _own_units(self, trip: Trip) -> Units:
        """Those of the previous plan, and the failed ones of the day's first plan, since replaced."""
        situation = self._situation
        failed = filter(situation.failed.__contains__, situation.scenario.plan.get(trip.id, ()))
        return tuple(dict.fromkeys((*situation.previous.get(trip.id, ()), *failed)))

    def _likeness(self, unit_id: str, trip: Trip) -> object:
        """Equal for units in storage that no rule can tell apart, so that only one of them is tried."""
        situation, at = self._situation, self.walk.fleet[unit_id]
        before = situation.trip_before.get(trip.id)
        if (
            self.walk.ready(unit_id) > trip.departure
            or (before and at.last_trip_id == before.id)
            or shut_in_by(self.walk, trip, unit_id, ())
            or at.last_trip_id in self._givers
            or unit_id in situation.defective
        ):
            return unit_id
        is_fit = unit_id in situation.failed, at.has_km_for(trip), at.has_time_for(trip)
        if not must_turn(at.facing, trip.facing):
            return at.unit_type.id, is_fit
        turned = situation.scenario.stations[trip.origin_id].turned_at(at.since)
        return at.unit_type.id, is_fit, turned > trip.departure

    def _nearest(self, planned: Movement, want: WantedTypes, trains: Iterator[Units] | list[Units]) -> Reason:
        obstacles: dict[frozenset[str], Reason] = {}
        for units in trains:
            tried = self.walk.movement(planned.trip, units)
            if not (found := [*self._failures(planned, units), *faults(self.walk, tried)]):
                return self._work.why_not(planned, units)
            if frozenset(units) not in obstacles:
                obstacles[frozenset(units)] = obstacle(self.walk, planned, tried, found)
        if obstacles:
            return min(obstacles.values(), key=lambda reason: self._distance(reason, planned.trip))
        station = words.station(self._situation, planned.trip.origin_id)
        others = (u for u in self._at[planned.trip.origin_id] if u not in planned.units)
        if any(self._situation.type_of[unit_id].id in want.types for unit_id in others):
            want = want.only_suitable()
        text = f"No {'other ' if planned.units else ''}{want.noun} is at {station}, or on its way there."
        return Reason(ReasonKind.NO_UNIT, text, Rule.WRONG_STATION)

    def _failures(self, planned: Movement, units: Units) -> Iterator[Violation]:
        """The rules may let a failed unit be towed, but that is no help to a trip that lacks a unit."""
        for unit_id in self._situation.in_tow(planned.trip.id, units):
            if unit_id not in planned.units:
                yield has_failed(planned.trip.id, unit_id)

    def _distance(self, reason: Reason, trip: Trip) -> tuple[bool, bool, int, float]:
        """What became of the trip's own unit is what a dispatcher asks first."""
        is_planned = reason.unit_id in self._situation.previous.get(trip.id, ())
        return (
            not is_planned,
            reason.unit_id not in self._own_units(trip),
            _NEAREST.index(reason.kind),
            reason.time or 0.0,
        )
