"""Where a plan counts on a locomotive that is not there. No solve plans them, so controllers are told."""

from collections.abc import Iterator
from typing import NamedTuple

from turnback.railway import Plan, Scenario, Situation, Trip, TripKind, words
from turnback.railway.model.timetable import running_order
from turnback.railway.movements.walk import as_held


class Unhauled(NamedTuple):
    """A trip that is yet to leave with cars, and a whole sentence on what it lacks."""

    trip: Trip
    message: str


class _Cycles:
    """What the timetable says of the locomotives, and of the types that cannot move without one."""

    def __init__(self, scenario: Scenario) -> None:
        hauled = sorted((trip for trip in scenario.trips.values() if trip.locomotives), key=running_order)
        self.starts: dict[str, str] = {}
        # By locomotive and trip. Where it is not the trip's origin, the railway has a light run of its own.
        self.comes_from: dict[tuple[str, str], str] = {}
        places: dict[str, str] = {}
        for trip in hauled:
            for name in (each.id for each in trip.locomotives):
                self.starts.setdefault(name, trip.origin_id)
                self.comes_from[name, trip.id] = places.get(name, trip.origin_id)
                places[name] = trip.destination_id
        in_service = {unit_id for trip in hauled for unit_id in scenario.plan.get(trip.id, ())}
        others = [trip for trip in scenario.trips.values() if not trip.locomotives] if hauled else []
        self.all_are_cars = bool(hauled) and not others
        self.car_types = {scenario.units[unit_id].type_id for unit_id in in_service}.difference(
            scenario.units[unit_id].type_id for trip in others for unit_id in scenario.plan.get(trip.id, ())
        )


def unhauled(situation: Situation, plan: Plan) -> list[Unhauled]:
    """The situation is as it is run under the plan."""
    cycles = situation.scenario.as_loaded.cached(_Cycles)
    if not cycles.starts:
        return []
    to_come = [trip for trip in as_held(situation, plan) if trip.id in plan]
    return [*_out_of_reach(situation, plan, cycles, to_come), *_cars_alone(situation, plan, cycles, to_come)]


def _out_of_reach(
    situation: Situation, plan: Plan, cycles: _Cycles, to_come: list[Trip]
) -> Iterator[Unhauled]:
    """A locomotive that a report has given to a trip is taken to be there, as somebody has seen to that."""
    last, open_ids = dict[str, Trip](), {trip.id for trip in to_come}
    for trip in (*(each for each in situation.departed if each.id in plan), *to_come):
        whole_id = situation.day.unheld.whole_of.get(trip.id, trip.id)
        for name in (each.id for each in trip.locomotives):
            if trip.id in open_ids and (name, whole_id) in cycles.comes_from:
                usual = cycles.comes_from[name, whole_id] if trip.id == whole_id else trip.origin_id
                if where := _elsewhere(situation, trip, last.get(name), cycles.starts[name], usual):
                    text = f"{words.trip_at(situation, trip)} needs locomotive {name}, which {where}."
                    yield Unhauled(trip, f"{text} Locomotives are not re-planned, so report another.")
            last[name] = trip


def _elsewhere(situation: Situation, trip: Trip, came: Trip | None, start_id: str, usual_id: str) -> str:
    station_id = came.destination_id if came else start_id
    if station_id not in (trip.origin_id, usual_id):
        return f"is left at {words.station(situation, station_id)}"
    if came and came.arrival > trip.departure:
        return f"is on {words.trip_name(situation, came)} until {words.moment(situation, came.arrival)}"
    return ""


def _cars_alone(situation: Situation, plan: Plan, cycles: _Cycles, to_come: list[Trip]) -> Iterator[Unhauled]:
    """Empty runs and rescues."""
    for trip in (each for each in to_come if each.kind is TripKind.EMPTY and not each.locomotives):
        pulling = (u for u in plan[trip.id] if u not in plan.towed.get(trip.id, ()))
        if cycles.all_are_cars or all(situation.units[u].type_id in cycles.car_types for u in pulling):
            text = f"The {words.trip_at(situation, trip)} has only cars."
            yield Unhauled(trip, f"{text} Locomotives are not planned, so find one for it.")
