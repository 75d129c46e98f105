"""Waits and rescues must be those that the line allows, and lost service has its price."""

from collections.abc import Iterator

from turnback.railway import words
from turnback.railway.events.cuts import NO_HOPS
from turnback.railway.model.calls import calls
from turnback.railway.model.plan import Plan
from turnback.railway.model.waits import WAITS_FOR, Wait, WaitCause, Waits
from turnback.railway.movements.outcome import Outcome
from turnback.railway.rule_enum import Rule
from turnback.railway.rule_kinds import Item, TrafficPrice, TrafficRule
from turnback.railway.traffic.outlook import expected_cost
from turnback.railway.traffic.passengers import Loss, left_uncovered
from turnback.railway.traffic.service import (
    held_passenger_minutes,
    late_passenger_minutes,
    lateness,
    rests_not_run,
)
from turnback.railway.traffic.timetables import Timetable
from turnback.railway.verdict import Violation


@TrafficRule
def allowed_waits(timetable: Timetable, plan: Plan) -> Iterator[Violation]:
    situation = timetable.base
    asked, due = (_by_end(waits, situation.now) for waits in (plan.waits, timetable.waits))
    missing = [wait for key, wait in due.items() if key not in asked]
    if situation.has_tracks:
        missing = [wait for wait in missing if wait.trip_id in plan and not _is_outlasted(wait, plan.waits)]
        asked = {key: wait for key, wait in asked.items() if not _is_idle(timetable, wait)}
    for wait in missing:
        text = f"must wait {_where(timetable, wait)} until {situation.scenario.clock(wait.until)}"
        yield Violation.on(wait.trip_id, Rule.WRONG_WAIT, text)
    mistimed = {wait.key for wait in missing}
    for wait in (wait for key, wait in asked.items() if key not in due and wait.key not in mistimed):
        # The passing of time alone can show that an uncovered trip has no train to wait for.
        is_uncovered = wait.trip_id in situation.trips and wait.trip_id not in plan
        if not (is_uncovered and wait.cause is WaitCause.OWN_TRAIN):
            yield Violation.on(wait.trip_id, Rule.WRONG_WAIT, f"cannot wait {_where(timetable, wait)}")


def _is_outlasted(wait: Wait, waits: Waits) -> bool:
    return any(other.spot == wait.spot and other.until >= wait.until for other in waits.get(wait.trip_id, ()))


def _is_idle(timetable: Timetable, wait: Wait) -> bool:
    """Whether its train would leave no sooner without it, being late already."""
    situation = timetable.situation
    whole = situation.reports.trips.get(wait.trip_id)
    if whole is None or (place := wait.place_in(whole)) is None:
        return False
    for part_id, first, last in situation.day.cuts.spans(whole):
        if first <= place < last and (part := situation.trips.get(part_id)):
            stops = calls(part)[place - first :][:2]
            offsets = [each.arrival_offset if wait.ahead_id else each.departure_offset for each in stops]
            return len(stops) == 2 and part.departure + offsets[bool(wait.ahead_id)] >= wait.until
    return False


def _by_end(waits: Waits, now: float) -> dict[object, Wait]:
    """Without their causes: a train that stood for a blockage stands for the one ahead once it ends."""
    return {(w.trip_id, w.spot, w.until): w for its in waits.values() for w in its if w.until > now}


def _where(timetable: Timetable, wait: Wait) -> str:
    station = timetable.base.scenario.stations.get(wait.station_id)
    return f"at {station.label if station else wait.station_id} {WAITS_FOR[wait.cause]}"


@TrafficRule
def allowed_rescues(timetable: Timetable, plan: Plan) -> Iterator[Violation]:
    """An entry for a unit that is out of the way, or whose rescue has set out, says nothing."""
    for each in timetable.base.obstructions:
        if each.is_open and (rescue := plan.rescues.get(each.unit_id)):
            if rescue != timetable.rescues[each.unit_id]:
                text = f"The rescue of {each.unit_id} cannot be made in that way."
                yield Violation(Rule.WRONG_RESCUE, each.came.id, each.unit_id, text)
                continue
            for run in rescue.runs:
                if plan.get(run.trip_id) != run.unit_ids:
                    text = f"must have {words.train(run.unit_ids)} to rescue {each.unit_id}"
                    yield Violation.on(run.trip_id, Rule.WRONG_RESCUE, text, each.unit_id)


@TrafficRule
def obstructed(timetable: Timetable, plan: Plan) -> Iterator[Violation]:
    """A plan that says nothing of a unit in the way would run its trains through it."""
    base = timetable.base
    for each in base.obstructions:
        if each.is_open and each.unit_id not in plan.rescues:
            for trip_id, missed in timetable.situation.day.cuts.misses.items():
                is_its_way = not each.barrier.steps.isdisjoint(
                    base.scenario.tracks.route(base.reports.trips[trip_id]).steps
                )
                if trip_id in plan and is_its_way and missed != base.day.cuts.misses.get(trip_id, NO_HOPS):
                    station = words.station(base, each.station_id)
                    text = f"would pass {each.unit_id}, which is stranded at {station}"
                    yield Violation.on(trip_id, Rule.OBSTRUCTED, text, each.unit_id)


@TrafficPrice
def service_lost(timetable: Timetable, outcome: Outcome) -> Iterator[Item]:
    situation, cost = timetable.situation, expected_cost(timetable)
    late, lost = list(lateness(situation)), current_losses(timetable, outcome.plan)
    minutes = held_passenger_minutes(situation, outcome.plan)
    minutes += late_passenger_minutes(late) + sum(loss.passenger_minutes for loss in lost)
    yield Item("late_minutes", sum(each.to_come for each in late) / 60, "late_minute", cost.late_minute)
    yield Item("cut_trips", len(timetable.cut), "cut_trip", cost.cut_trip)
    yield Item("passenger_minutes", minutes, "passenger_minute", cost.passenger_minute)
    yield Item("missed_calls", sum(loss.missed_calls for loss in lost))
    yield Item("passengers_left_behind", sum(loss.left_behind for loss in lost))
    yield Item(
        "uncovered_trips", len(rests_not_run(situation, timetable.cut)), "uncovered_trip", cost.uncovered_trip
    )


def current_losses(timetable: Timetable, plan: Plan) -> list[Loss]:
    """Of the trips that are not yet over, with those that the plan leaves uncovered."""
    situation = timetable.situation
    uncovered = left_uncovered(situation, plan)
    found, cut_ids = timetable.losses_without(uncovered), {t.id for t in timetable.cut}
    parts = situation.day.unheld.whole_of
    named = cut_ids | {parts.get(key, key) for key in uncovered}
    return [loss for loss in found if loss.trip.arrival >= situation.now or loss.trip.id in named]
