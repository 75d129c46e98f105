"""The clauses of a summary that name waits, cuts and rescues, and what passengers lose."""

from collections.abc import Iterator, Mapping, Sequence

from turnback.briefing.cut_trips import CutTrip
from turnback.briefing.summaries.moves import Move, Remedy
from turnback.briefing.traffic.rescues import unit_rescues
from turnback.briefing.traffic.waits import TrainWait
from turnback.railway import Measures, Plan, Situation, words
from turnback.railway.model.waits import KNOCK_ON_CAUSES


def traffic_clauses(
    situation: Situation, plan: Plan, moves: Mapping[Remedy, Sequence[Move]]
) -> Iterator[str]:
    """In a situation as it is run. A unit that is left in the way is always named."""
    for rescue in (move.rescue for move in moves[Remedy.RESCUE] if move.rescue):
        goal = words.station(situation, rescue.runs[-1].destination_id)
        yield f"rescue {rescue.unit_id} with {words.train(rescue.rescuer_ids)} to {goal}"
    for rescue in unit_rescues(situation, plan):
        if not rescue.runs:
            yield f"leave {rescue.unit_id} standing at {words.station(situation, rescue.station_id)}"
    if waits := [move.wait for move in moves[Remedy.WAIT] if move.wait]:
        yield _wait(situation, waits)
    if cuts := [move.cut for move in moves[Remedy.TURN_SHORT] if move.cut]:
        yield _cut(situation, cuts[0]) + more(len(cuts) - 1, "trip")


def losses_in_words(measures: Measures) -> str:
    """To end a sentence with. Empty if nothing is lost."""
    amounts = (
        (measures.cut_trips, "trip", "cut"),
        (measures.missed_calls, "call", "missed"),
        (round(measures.passenger_minutes), "passenger-minute", "lost"),
    )
    lost = ", ".join(f"{words.counted(number, noun)} {verb}" for number, noun, verb in amounts if number)
    return lost and f"; {lost}"


def more(number: int, noun: str) -> str:
    return f" (and {words.counted(number, f'more {noun}')})" if number else ""


def _wait(situation: Situation, waits: Sequence[TrainWait]) -> str:
    """A train that has waited is late on its next trips too, by the same decision."""
    decided = [wait for wait in waits if wait.cause not in KNOCK_ON_CAUSES] or waits
    first, others = decided[0], more(len({wait.trip.id for wait in decided}) - 1, "train")
    where, until = words.station(situation, first.station_id), words.ready_by(situation, first.until)
    name = words.trip_in_sentence(situation, first.trip.id)
    if first.goes_on:
        return f"send {name} on from {where} at {until}{others}"
    return f"have {name} wait {first.where(situation)} until {until}{others}"


def _cut(situation: Situation, cut: CutTrip) -> str:
    if not cut.parts:
        return f"cut all of {cut.whole.label}"
    if (part := cut.parts[0]).id == cut.whole.id:
        return f"turn {part.label} short at {words.station(situation, part.destination_id)}"
    return f"start {cut.whole.label} at {words.station(situation, part.origin_id)}"
