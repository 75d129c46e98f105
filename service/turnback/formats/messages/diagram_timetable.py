"""What a diagram says of the day as it was planned: trips' stops, their own units, and lines' colours."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise
from operator import itemgetter

from turnback.railway import Scenario, Situation, Trip
from turnback.railway.model.duties import driven_in
from turnback.v1 import diagram_pb2 as pb

_Stops = tuple[str, ...]


def add_timetable(diagram: pb.Diagram, situation: Situation) -> None:
    """To a diagram that has its stations and its trips, with their drivers."""
    scenario = situation.scenario
    stops = {trip.id: _stops(trip) for trip in scenario.trips.values()}
    _add_neighbours(diagram, {(t.origin_id, *stops[t.id], t.destination_id) for t in scenario.trips.values()})
    _add_stops(diagram, situation, stops)
    _add_planned(diagram, scenario)
    diagram.line_colours.update({t.line: t.line_colour for t in scenario.trips.values() if t.line_colour})


def _stops(trip: Trip) -> _Stops:
    return tuple(map(itemgetter(0), trip.stops))


def _add_neighbours(diagram: pb.Diagram, ways: Iterable[_Stops]) -> None:
    found = defaultdict(set)
    for one, other in {hop for way in ways for hop in pairwise(way)}:
        found[one].add(other)
        found[other].add(one)
    for station in diagram.stations:
        station.neighbour_ids.extend(sorted(found[station.id] - {station.id}))


def _add_stops(diagram: pb.Diagram, situation: Situation, as_planned: dict[str, _Stops]) -> None:
    lists: dict[_Stops, int] = {(): 0}
    for message in diagram.trips:
        trip = situation.trips.get(message.id) or situation.scheduled[message.id]
        stops = as_planned[trip.id] if trip is situation.scenario.trips.get(trip.id) else _stops(trip)
        message.stop_list = lists.setdefault(stops, len(lists))
    diagram.stop_lists.extend(pb.DiagramStops(station_ids=stops) for stops in lists)


def _add_planned(diagram: pb.Diagram, scenario: Scenario) -> None:
    driven = {duty.id: duty.trip_ids for duty in scenario.duties.values()}
    driven |= {duty_id: driven_in(legs) for duty_id, legs in scenario.plan.duties.items()}
    drivers = {trip_id: duty_id for duty_id, trip_ids in driven.items() for trip_id in trip_ids}
    for trip in diagram.trips:
        whole_id = trip.cut_from_trip_id or trip.id
        units, duty_id = scenario.plan.get(whole_id, ()), drivers.get(whole_id, "")
        if units != tuple(trip.unit_ids) or (drivers and duty_id != trip.duty_id):
            trip.planned.CopyFrom(pb.DiagramPlanned(unit_ids=units, duty_id=duty_id))
