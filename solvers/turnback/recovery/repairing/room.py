"""Keeps a timetable from leaving trains where there is no siding for them."""

from collections.abc import Container

from turnback.railway import Plan, Situation, Trip
from turnback.railway.events.obstructions import has_room
from turnback.railway.model.waits import WaitKey
from turnback.railway.movements.outcome import Outcome
from turnback.railway.rules.storage import overflow_in
from turnback.railway.traffic.timetables import Timetable
from turnback.recovery.cover import cover_factor
from turnback.recovery.repairing.tuning import WORK


def with_room(timetable: Timetable) -> Timetable:
    """Under strict storage, a train waits if it would be cut where it can neither turn nor be put aside.

    One that waits only to end at such a station, as another train has run the rest of its trip, is cut.
    """
    situation = timetable.base
    for _ in range(WORK.rounds_for_room if cover_factor(situation) > 1 else 0):
        if not (homeless := _with_nowhere_to_go(timetable)):
            break
        timetable = _with_answers(timetable, homeless)
    return timetable


def with_room_for(timetable: Timetable, plan: Plan) -> Timetable:
    """A cut train waits instead if the plan stores its units at a station that is overfilled."""
    running = timetable.under(plan)
    outcome, whole_of = Outcome.of(running, plan), running.day.unheld.whole_of
    overfilled = (stays for key, stays in outcome.stays.items() if overflow_in(outcome, key))
    parts = (key for stays in overfilled for stay in stays for key in stay.between if key)
    asked = _answers(timetable, {whole_of[key] for key in parts if key in whole_of})
    return with_room(_with_answers(timetable, dict.fromkeys(asked, True)))


def _with_nowhere_to_go(timetable: Timetable) -> dict[WaitKey, bool]:
    running = timetable.situation
    whole_of = running.day.unheld.whole_of
    parts = (running.trips[key] for key in whole_of if key in running.trips)
    ending = (part for part in parts if part.arrival >= running.now and not part.next_trip_id)
    changes: dict[WaitKey, bool] = {}
    for trip_id in {whole_of[part.id] for part in ending if _lacks_room(running, part)}:
        asked = _answers(timetable, {trip_id})
        changes |= dict.fromkeys(asked, not all(asked.values()))
    return changes


def _answers(timetable: Timetable, trip_ids: Container[str]) -> dict[WaitKey, bool]:
    made = {wait.key for its in timetable.waits.values() for wait in its}
    return {c.wait.key: c.wait.key in made for c in timetable.choices if c.wait.trip_id in trip_ids}


def _lacks_room(situation: Situation, part: Trip) -> bool:
    whole = situation.reports.trips[situation.day.unheld.whole_of[part.id]]
    units = situation.previous.get(part.id) or situation.scenario.plan.get(whole.id, ())
    metres = sum(each.length_m for each in situation.types(units))
    return part.destination_id != whole.destination_id and not has_room(
        situation.scenario, part.destination_id, metres
    )


def _with_answers(timetable: Timetable, changes: dict[WaitKey, bool]) -> Timetable:
    """A train's next trips wait for it, where that was not yet a choice."""
    answers = _answers(timetable, timetable.base.reports.trips) | changes
    return Timetable(timetable.base, lambda choice: answers.get(choice.wait.key, True), timetable.rescues)
