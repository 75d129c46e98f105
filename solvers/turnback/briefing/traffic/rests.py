"""The rest of a trip that has broken down, if it was due and nothing runs it."""

from turnback.railway import Plan, Situation, Trip, as_run, words
from turnback.railway.reasons import Reason, ReasonKind
from turnback.railway.rule_enum import Rule
from turnback.railway.traffic.resuming import resumptions
from turnback.railway.traffic.service import cut_wholes, rests_not_run
from turnback.railway.traffic.timetables import timetable_of


def uncovered_rests(situation: Situation, plan: Plan) -> list[Trip]:
    """By departure. They are just those that the checker counts."""
    running = as_run(situation, plan)
    if not running.day.cuts.breaks:
        return []
    cut = cut_wholes(running, set()) if situation.is_as_run else timetable_of(situation, plan).cut
    return sorted(rests_not_run(running, cut), key=lambda rest: (rest.departure, rest.id))


def why_not_run(situation: Situation, rest: Trip) -> Reason:
    """In a situation as it is run."""
    whole = situation.reports.trips[situation.day.unheld.whole_of[rest.id]]
    spans = situation.day.cuts.spans(whole)
    place = next(first for part_id, first, _ in spans if part_id == rest.id)
    train = next((situation.previous.get(part_id, ()) for part_id, _, last in spans if last == place), ())
    stranded = [unit_id for unit_id in train if unit_id in situation.failed]
    where = words.station(situation, rest.origin_id)
    if stranded:
        text = f"{' and '.join(stranded)} {'are' if stranded[1:] else 'is'} stranded at {where}."
    else:
        text = f"Its train broke down at {where}."
    if resumption := resumptions(situation).get(whole.id, {}).get(place):
        ready = words.ready_by(situation, resumption.ready)
        text += f" A unit there could go on at {ready}, but no plan has been found in which that pays."
        return Reason(ReasonKind.UNIT_UNUSED, text, time=resumption.ready)
    text += " No working unit is there to take the trip on."
    if stranded:
        return Reason(ReasonKind.UNIT_FAILED, text, Rule.FAILED_UNIT, stranded[0])
    return Reason(ReasonKind.NO_UNIT, text, Rule.WRONG_STATION)
