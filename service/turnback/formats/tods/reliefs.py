"""A driver drives whole trips, so a trip whose driver is relieved on the way becomes several."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from turnback.formats.import_notes import ImportNotes
from turnback.formats.tods.matching import Matcher, onward_id
from turnback.formats.tods.runs import Run
from turnback.railway import InputError, OpenEnd, Plan, Scenario, Situation, Station, Trip, by_id, check
from turnback.railway.model.calls import part_of


def cut_at_reliefs(scenario: Scenario, runs: Sequence[Run], notes: ImportNotes) -> Scenario:
    cuts, places, matcher = defaultdict[str, set[int]](set), dict[str, str](), Matcher(scenario)
    for event in (event for run in runs for event in run.events if event.row["trip_id"]):
        for trip, first, last in matcher.stretches(event) if event.drives(an_empty_run=False) else ():
            if inner := {first, last} - {0, len(trip.stops) + 1}:
                cuts[trip.id] |= inner
                places.setdefault(trip.id, event.row.place)
    if not cuts:
        return scenario
    legs = {trip_id: _legs(scenario.trips[trip_id], sorted(at)) for trip_id, at in cuts.items()}
    for trip_id in legs:
        notes.assumed.count("Cut into legs where its driver is relieved", "trip", trip_id)
    cut = _with_legs(scenario, legs, notes)
    for violation in check(Situation.before_events(cut), cut.plan).violations:
        whole = (key for key, its in legs.items() if any(leg.id == violation.trip_id for leg in its))
        place = places[next(whole, next(iter(places)))]
        raise InputError(f"{place}: the trip cannot be cut for a relief on its way: {violation.message}")
    return cut


def _legs(trip: Trip, at: Sequence[int]) -> list[Trip]:
    """The first keeps the trip's id. The train stays as it is from each to the next."""
    legs: list[Trip] = []
    for first, last in pairwise([0, *at, len(trip.stops) + 1]):
        leg = part_of(trip, first, last)
        if legs:
            leg = replace(leg, id=onward_id(legs[-1]))
            legs[-1] = replace(legs[-1], next_trip_id=leg.id, reverses=False, open_end=OpenEnd.NONE)
        legs.append(replace(leg, facing=trip.facing, arrival_facing=None, loses_facing=False))
    return [*legs[:-1], replace(legs[-1], arrival_facing=trip.arrival_facing)]


def _with_legs(scenario: Scenario, legs: Mapping[str, Sequence[Trip]], notes: ImportNotes) -> Scenario:
    last = {trip_id: its[-1].id for trip_id, its in legs.items()}
    units = {leg.id: scenario.plan.get(trip_id, ()) for trip_id, its in legs.items() for leg in its}
    return replace(
        scenario,
        stations=_with_time_to_go_on(scenario, legs.values(), notes),
        trips=by_id(leg for trip in scenario.trips.values() for leg in legs.get(trip.id, [trip])),
        portions=tuple(
            replace(each, from_trip_id=last.get(each.from_trip_id, each.from_trip_id))
            for each in scenario.portions
        ),
        plan=Plan(scenario.plan).merged(units),
    )


def _with_time_to_go_on(
    scenario: Scenario, trips: Iterable[Sequence[Trip]], notes: ImportNotes
) -> Mapping[str, Station]:
    """A train needs the station's `min_turn` between two trips, and would else be held at each relief."""
    stations = dict(scenario.stations)
    for leg, following in (pair for legs in trips for pair in pairwise(legs)):
        station, stop = stations[leg.destination_id], max(following.departure - leg.arrival, 0.0)
        stations[station.id] = replace(station, min_turn=min(station.min_turn, stop))
    for station in stations.values():
        if station.min_turn < scenario.stations[station.id].min_turn:
            example = f"{station.label} in {station.min_turn:g} s"
            notes.assumed.count("Trains turn as quickly as they go on after a relief", "station", example)
    return by_id(stations.values())
