"""What becomes of each stranded unit that stands in the way."""

from dataclasses import dataclass

from turnback.railway import Plan, Situation, Trip, as_run, words
from turnback.railway.events.obstructions import Obstruction, has_room
from turnback.railway.model.plan import Units
from turnback.railway.traffic.rescuing import possible_rescues


@dataclass(frozen=True, slots=True)
class UnitRescue:
    """The last of the `runs` hauls the unit away. With none it is left standing, and `why_not` says why."""

    unit_id: str
    station_id: str
    event_id: str
    runs: tuple[Trip, ...] = ()
    rescuer_ids: Units = ()
    hauled_ids: Units = ()
    line_clear: float | None = None
    why_not: str = ""


def unit_rescues(situation: Situation, plan: Plan) -> list[UnitRescue]:
    """Of the units that are in the way, or are still being hauled off."""
    situation, found = as_run(situation, plan), []
    for each in situation.obstructions:
        about = each.unit_id, each.station_id, each.event_id
        if each.is_open:
            found.append(UnitRescue(*about, why_not=_why_not(situation, each)))
        elif each.rescue and (haul := each.rescue.runs[-1]).arrival > situation.now:
            hauled = tuple(u for u in haul.unit_ids if u in situation.failed or u == each.unit_id)
            rescuers = tuple(unit_id for unit_id in haul.unit_ids if unit_id not in hauled)
            found.append(UnitRescue(*about, tuple(each.rescue.trips()), rescuers, hauled, each.barrier.end))
    return found


def rescue_run_ids(situation: Situation) -> frozenset[str]:
    """Of a situation as it is run."""
    return frozenset(run.trip_id for rescue in situation.day.rescues for run in rescue.runs)


def _why_not(situation: Situation, obstruction: Obstruction) -> str:
    scenario, unit_id = situation.scenario, obstruction.unit_id
    if ways := [rescue for rescue in possible_rescues(situation, obstruction) if rescue.runs]:
        haul = min((rescue.runs[-1] for rescue in ways), key=lambda run: run.departure)
        return (
            f"{haul.unit_ids[0]} could haul it off at {words.moment(situation, haul.departure)}, "
            "but no plan has been found in which that pays."
        )
    stranded = situation.type_of[unit_id]
    if not any(has_room(scenario, station_id, stranded.length_m) for station_id in scenario.stations):
        return "No station has a siding for it."
    working = (each for other_id, each in situation.type_of.items() if other_id not in situation.failed)
    if not any(each.accepts(stranded) and stranded.accepts(each) for each in working):
        return "No working unit couples with it."
    return "No unit that may haul it has an open line to it, and on to a siding."
