"""Keeps a timetable from leaving trains where there is no siding for them."""

from turnback.railway import Plan, Situation, Trip
from turnback.railway.events.obstructions import has_room
from turnback.railway.model.waits import WaitKey
from turnback.railway.movements.outcome import Outcome
from turnback.railway.rules.storage import overflow_in
from turnback.railway.traffic.running import Choice
from turnback.railway.traffic.timetables import Timetable
from turnback.recovery.cover import cover_factor
from turnback.recovery.repairing.tuning import WORK


def with_room(timetable: Timetable) -> Timetable:
    """Under strict storage, a train waits if it would be cut where it can neither turn nor be put aside."""
    situation = timetable.base
    for _ in range(WORK.rounds_for_room if cover_factor(situation) > 1 else 0):
        if not (homeless := _with_nowhere_to_go(timetable)):
            break
        timetable = _with_waits(timetable, homeless)
    return timetable


def with_room_for(timetable: Timetable, plan: Plan) -> Timetable:
    """A cut train waits instead if the plan stores its units at a station that is overfilled."""
    running = timetable.under(plan)
    outcome, whole_of = Outcome.of(running, plan), running.day.unheld.whole_of
    overfilled = (stays for key, stays in outcome.stays.items() if overflow_in(outcome, key))
    parts = (key for stays in overfilled for stay in stays for key in stay.between if key)
    return with_room(
        _with_waits(timetable, _declined(timetable, {whole_of[key] for key in parts if key in whole_of}))
    )


def _with_nowhere_to_go(timetable: Timetable) -> set[WaitKey]:
    running = timetable.situation
    whole_of = running.day.unheld.whole_of
    parts = (running.trips[key] for key in whole_of if key in running.trips)
    ending = (part for part in parts if part.arrival >= running.now and not part.next_trip_id)
    return _declined(timetable, {whole_of[part.id] for part in ending if _lacks_room(running, part)})


def _declined(timetable: Timetable, trip_ids: set[str]) -> set[WaitKey]:
    made = {wait.key for its in timetable.waits.values() for wait in its}
    return {each.wait.key for each in timetable.choices if each.wait.trip_id in trip_ids} - made


def _lacks_room(situation: Situation, part: Trip) -> bool:
    whole = situation.reports.trips[situation.day.unheld.whole_of[part.id]]
    units = situation.previous.get(part.id) or situation.scenario.plan.get(whole.id, ())
    metres = sum(each.length_m for each in situation.types(units))
    return part.destination_id != whole.destination_id and not has_room(
        situation.scenario, part.destination_id, metres
    )


def _with_waits(timetable: Timetable, further: set[WaitKey]) -> Timetable:
    """A train's next trips wait for it, where that was not yet a choice."""
    made = further.union(wait.key for its in timetable.waits.values() for wait in its)
    asked = {each.wait.key for each in timetable.choices}

    def decide(choice: Choice) -> bool:
        return choice.wait.key in made or choice.wait.key not in asked

    return Timetable(timetable.base, decide, timetable.rescues)
