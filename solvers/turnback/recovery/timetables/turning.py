"""Which trains turn, by a small model that sees only the units at the ends of each cut.

A cut trip leaves a train on one side of the barrier, and needs one on the other. So cuts pay in pairs, which
changing one train at a time does not find.

    minimise   the lateness of those that wait + the service lost by those that are cut
               + the changes where a train turns into another's trip + trains left over + trips left with none
    such that  the train of each cut trip turns into one other trip, or is left over
               the rest of each cut trip gets one train that turns, or has none
"""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from turnback.mip import Deadline, Program, solve
from turnback.railway import Plan, Situation, Trip, UnitType, WaitCause
from turnback.railway.events.cuts import LONGEST_TURN
from turnback.railway.events.obstructions import has_room
from turnback.railway.model.rescues import Rescues
from turnback.railway.model.waits import WaitKey
from turnback.railway.rules.coverage import price
from turnback.railway.traffic.passengers import passengers_of
from turnback.railway.traffic.running import Choice
from turnback.railway.traffic.service import price_of_losing, share_of
from turnback.railway.traffic.timetables import Timetable, timetable_of
from turnback.recovery.calm import change_price
from turnback.recovery.timetables.tuning import TURNING


class _Cut(NamedTuple):
    """The train ends with the trip `before` the gap, and the trip `after` it needs one."""

    choice: Choice
    whole: Trip
    before: Trip | None
    after: Trip | None


class TurningModel:
    def __init__(self, situation: Situation, rescues: Rescues) -> None:
        timetable = timetable_of(situation, Plan({}, rescues=rescues))
        self._situation, self._weights = timetable.situation, situation.scenario.policy.weights
        self._cuts = list(_cuts(timetable))
        self._minutes_lost = {loss.trip.id: loss.passenger_minutes for loss in timetable.losses}
        self._change = change_price(situation)

    def answers(self, waiting_factor: float, deadline: Deadline) -> dict[WaitKey, bool]:
        """Whether each waits. The factor allows for the guesses at what waiting costs."""
        if not (cuts := self._cuts):
            return {}
        program = Program()
        is_cut = program.binaries([self._cutting(cut) - waiting_factor * self._waiting(cut) for cut in cuts])
        turns = np.array(list(self._turns()), dtype=np.int64).reshape(-1, 2)
        turn = program.columns([self._turning(cuts[giver], cuts[taker]) for giver, taker in turns], 1.0)
        for side, unmatched in enumerate((self._left_over, self._without_train)):
            rows = program.equations(np.zeros(len(cuts)))
            program.put(rows, is_cut, -1.0)
            program.put(rows[turns[:, side]], turn)
            program.put(rows, program.columns([unmatched(cut) for cut in cuts], 1.0))
        values = solve(program, deadline, proves=False).values
        return (
            {}
            if values is None
            else {c.choice.wait.key: values[n] < 0.5 for c, n in zip(cuts, is_cut, strict=True)}
        )

    def _turns(self) -> Iterator[tuple[int, int]]:
        stations = self._situation.scenario.stations
        for giver, (_, _, came, _) in enumerate(self._cuts):
            for taker, (_, _, _, goes) in enumerate(self._cuts):
                if (
                    came
                    and goes
                    and came.destination_id == goes.origin_id
                    and not self._situation.within_notice(goes)
                ):
                    stop = goes.departure - came.arrival
                    yield from [(giver, taker)] * (stations[goes.origin_id].min_turn <= stop <= LONGEST_TURN)

    def _waiting(self, cut: _Cut) -> float:
        """Its lateness until the turns have made it up, with half of the queue ahead of it."""
        scenario, trips, wait = self._situation.scenario, self._situation.reports.trips, cut.choice.wait
        queue = sum(other.choice.step == cut.choice.step for other in self._cuts)
        late = wait.until - max(wait.since, self._situation.now) + scenario.policy.headway * (queue - 1) / 2
        cost, trip = 0.0, cut.whole
        while late > 0:
            cost += (
                late / 60 * (self._weights.late_minute + self._weights.passenger_minute * passengers_of(trip))
            )
            if not (following := trips.get(trip.next_trip_id or "")):
                break
            late -= following.departure - trip.arrival - scenario.stations[trip.destination_id].min_turn
            trip = following
        return cost

    def _cutting(self, cut: _Cut) -> float:
        lost = price_of_losing(self._weights, share_of(cut.whole, cut.choice.lost_km, 1))
        return lost + self._weights.passenger_minute * self._minutes_lost.get(cut.whole.id, 0.0)

    def _turning(self, giver: _Cut, taker: _Cut) -> float:
        came, wanted = (Counter(each.id for each in self._types(cut)) for cut in (giver, taker))
        unlike = (came - wanted).total() + (wanted - came).total()
        return TURNING.changes_per_turn * self._change + unlike * self._weights.end_deficit

    def _left_over(self, cut: _Cut) -> float:
        if cut.before is None:
            return 0.0
        metres, scenario = sum(each.length_m for each in self._types(cut)), self._situation.scenario
        if has_room(scenario, cut.before.destination_id, metres):
            return TURNING.making_room * metres * self._weights.overflow_m + self._astray(cut)
        return metres * self._situation.weights.overflow_m + self._astray(cut)

    def _without_train(self, cut: _Cut) -> float:
        if cut.after is None:
            return 0.0
        situation = self._situation
        has_stock = has_room(situation.scenario, cut.after.origin_id, 1.0) and not situation.within_notice(
            cut.after
        )
        lost = (
            price(situation, cut.after, covered=False)
            + TURNING.risk_of_uncovering * self._weights.uncovered_trip
        )
        risk = TURNING.risk_of_uncovering if has_stock else 1.0
        return TURNING.trips_without_train * risk * lost + self._astray(cut)

    def _astray(self, cut: _Cut) -> float:
        return TURNING.changes_per_turn * self._change + len(self._types(cut)) * self._weights.end_deficit / 2

    def _types(self, cut: _Cut) -> list[UnitType]:
        situation = self._situation
        return situation.types(
            situation.previous.get(cut.whole.id) or situation.scenario.plan.get(cut.whole.id, ())
        )


def _cuts(timetable: Timetable) -> Iterator[_Cut]:
    """For the timetable in which no train waits."""
    situation = timetable.situation
    wholes, trips = situation.reports.trips, situation.trips
    for choice in (each for each in timetable.choices if each.wait.cause is not WaitCause.OWN_TRAIN):
        whole = wholes[choice.wait.trip_id]
        place, spans = choice.wait.place_in(whole) or 0, situation.day.cuts.spans(whole)
        before = [
            situation.reports.timetable.before.get(whole.id),
            *(key for key, _, last in spans if last <= place),
        ]
        after = [*(key for key, first, _ in spans if first > place), whole.next_trip_id]
        yield _Cut(choice, whole, trips.get(before[-1] or ""), trips.get(after[0] or ""))
