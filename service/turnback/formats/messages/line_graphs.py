"""One line's trains by time and place, as the message that a board draws."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, groupby, pairwise
from typing import NamedTuple

from turnback.formats.messages.diagrams import require_known_ids
from turnback.formats.messages.running_days import DayUnder
from turnback.formats.messages.times import seconds_of, timestamp
from turnback.railway import InputError, Plan, Scenario, SectionBlocked, Situation, Trip, TripKind
from turnback.railway.errors import suggestion
from turnback.railway.model.calls import calls
from turnback.railway.model.timetable import running_order
from turnback.railway.model.tracks import Step, Tracks
from turnback.v1 import line_graph_pb2 as pb


class _Point(NamedTuple):
    station_id: str
    arrival: float
    departure: float


def line_graph_message(situation: Situation, plan: Plan, line: str) -> pb.LineGraph:
    """Of any plan, as a diagram is."""
    require_known_ids(situation, plan)
    day, scenario = DayUnder(situation, plan), situation.scenario
    own = [t for t in situation.scheduled.values() if t.line == line and t.kind is TripKind.SERVICE]
    if not own:
        lines = dict.fromkeys(trip.line for trip in scenario.trips.values())
        raise InputError(f"graph_line: no trip has the line {line!r}{suggestion(line, lines)}")
    axis = _Axis(scenario, own, start=min(trip.departure for trip in own) // 1)
    graph = pb.LineGraph(line=line, places=axis.places, start=timestamp(axis.start))
    graph.paths.extend(_paths(day, axis))
    windows = (window for window in day.situation.windows if window.start < window.end)
    for number, (closure, *_) in enumerate(windows):
        if isinstance(closure, SectionBlocked):
            steps = scenario.tracks.steps(closure.from_station_id, closure.to_station_id)
            if places := [max(axis.steps[step]) for step in steps if step in axis.steps]:
                graph.blockages.add(closure=number, places=places)
    return graph


class _Axis:
    """`steps` has the two places of each of the line's tracks, in either direction."""

    def __init__(self, scenario: Scenario, trips: Iterable[Trip], start: float) -> None:
        self.start, self.tracks = start, scenario.tracks
        self.places: list[pb.GraphPlace] = []
        self.steps: dict[Step, tuple[int, int]] = {}
        for first, *others in _stretches(self.tracks, trips):
            self.places.append(pb.GraphPlace(station_id=first))
            for step in pairwise((first, *others)):
                section, place = scenario.section_at.get(frozenset(step)), len(self.places)
                is_single, km = bool(section and section.tracks == 1), self.tracks.km(*step)
                self.places.append(pb.GraphPlace(station_id=step[1], km=km, single_track=is_single))
                self.steps |= {step: (place - 1, place), (step[1], step[0]): (place, place - 1)}

    def carries(self, trip: Trip) -> bool:
        return not self.tracks.route(trip).steps.isdisjoint(self.steps)

    def paths(self, trip_id: str, points: Sequence[_Point], *, planned: bool) -> Iterator[pb.GraphPath]:
        pieces: list[list[tuple[int, int]]] = []
        for left, reached in pairwise(points):
            if places := self.steps.get((left.station_id, reached.station_id)):
                stood = self._stay(places[0], left)
                if not pieces or pieces[-1][-1] != stood[-1]:
                    pieces.append(stood)
                pieces[-1] += self._stay(places[1], reached)
        for piece in pieces:
            at, seconds = zip(*piece, strict=True)
            yield pb.GraphPath(trip_id=trip_id, planned=planned, places=at, seconds=seconds)

    def _stay(self, place: int, point: _Point) -> list[tuple[int, int]]:
        return list(dict.fromkeys((place, round(time - self.start)) for time in point[1:]))


def _stretches(tracks: Tracks, trips: Iterable[Trip]) -> list[list[str]]:
    """Rows of neighbouring stations that have each of the trips' tracks once, the longest way first."""
    ways = dict.fromkeys(tuple(step for hop in tracks.route(t).steps_of_hops for step in hop) for t in trips)
    stretches: list[list[str]] = []
    laid: set[Step] = set()
    for one, other in (step for way in sorted(ways, key=len, reverse=True) for step in way):
        if one == other or (one, other) in laid:
            continue
        laid |= {(one, other), (other, one)}
        stretches.append([one, other])
        _join_up(stretches)
    return stretches


def _join_up(stretches: list[list[str]]) -> None:
    """The last goes on to the end of each other that it meets, so that a line is broken only at a branch."""
    last = len(stretches) - 1
    for index in reversed(range(last)):
        kept, added = stretches[index], stretches[last]
        for way in added, added[::-1]:
            if kept[-1] == way[0] or kept[0] == way[-1]:
                stretches[index] = kept + way[1:] if kept[-1] == way[0] else way[:-1] + kept
                del stretches[last]
                last = index
                break


def _paths(day: DayUnder, axis: _Axis) -> Iterator[pb.GraphPath]:
    situation, tracks = day.situation, axis.tracks
    made = (t for t in day.trips() if t.kind is TripKind.SERVICE or t.id in day.plan)
    running = {
        t.id: _points(tracks, t, _stands(day, t)) for t in sorted(made, key=running_order) if axis.carries(t)
    }
    for trip in sorted(situation.scenario.trips.values(), key=running_order):
        if axis.carries(trip) and (points := _points(tracks, trip, {})) != running.get(trip.id):
            yield from axis.paths(trip.id, points, planned=True)
    for trip_id, points in running.items():
        yield from axis.paths(trip_id, points, planned=False)


def _stands(day: DayUnder, trip: Trip) -> dict[tuple[int, str], _Point]:
    """Its waits beyond a call, by the call's place and the station. One outside is drawn at that station."""
    waits = [(wait, timed) for wait, timed in day.waits(trip) if wait.beyond]
    stands = {}
    for key, together in groupby(waits, key=lambda each: (each[0].place, each[0].station_id)):
        times = [seconds_of(time) for _, timed in together for time in (timed.since, timed.until)]
        stands[key] = _Point(key[1], min(times), max(times))
    return stands


def _points(tracks: Tracks, trip: Trip, stands: dict[tuple[int, str], _Point]) -> list[_Point]:
    """Every station that it calls at or passes."""
    points = [_Point(trip.origin_id, trip.departure, trip.departure)]
    for place, (call, way) in enumerate(zip(calls(trip)[1:], tracks.route(trip).ways, strict=True)):
        known = {n: stands[place, at] for n, at in enumerate(way) if n and (place, at) in stands}
        arrival = known.get(end := len(way) - 1, (None, trip.departure + call.arrival_offset))[1]
        known |= {0: points[-1], end: _Point(way[end], arrival, trip.departure + call.departure_offset)}
        for first, last in pairwise(sorted(known)):
            points += [*_passed(tracks, way[first : last + 1], known[first], known[last]), known[last]]
    return points


def _passed(tracks: Tracks, way: Sequence[str], left: _Point, reached: _Point) -> Iterator[_Point]:
    *so_far, whole = accumulate(tracks.km(*step) or 1e-6 for step in pairwise(way))
    for station_id, km in zip(way[1:], so_far, strict=False):
        time = left.departure + (reached.arrival - left.departure) * km / whole
        yield _Point(station_id, time, time)
