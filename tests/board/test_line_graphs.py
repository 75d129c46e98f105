"""What GetDiagram works out for a line's time-distance graph."""

from dataclasses import replace
from datetime import timedelta

import pytest

from tests.board.internals import line_graph_message
from tests.line import line
from tests.tiny import after, at, trip
from tests.tracks.lines import laid
from turnback.railway import InputError, SectionBlocked, Station, Stop, TripCancelled, by_id, open_day
from turnback.recovery import repair


def with_trips(*trips, stations=()):
    scenario = line()
    more = {"stations": by_id([*scenario.stations.values(), *map(Station, stations)])}
    return replace(scenario, trips=by_id([*scenario.trips.values(), *trips]), **more)


def graph_of(situation, plan=None):
    return line_graph_message(situation, plan or situation.previous, "L")


def ways(graph, trip_id, *, planned=False):
    """Each like "A 08:00, B 08:10"."""

    def point(place, seconds):
        return f"{graph.places[place].station_id} {graph.start.ToDatetime() + timedelta(0, seconds):%H:%M}"

    paths = (path for path in graph.paths if (path.trip_id, path.planned) == (trip_id, planned))
    return [", ".join(map(point, path.places, path.seconds)) for path in paths]


def test_a_quiet_day_has_each_train_once_and_says_where_the_track_is_single():
    graph = graph_of(open_day(laid(line(), tracks=[2, 1, 2])))
    places = [(place.station_id, place.km, place.single_track) for place in graph.places]
    assert places == [("A", 0, False), ("B", 10, False), ("C", 10, True), ("D", 10, False)]
    assert ways(graph, "up1") == ["D 08:00, C 08:10, B 08:20, A 08:30"]
    assert [path.planned for path in graph.paths] == [False] * 12


def test_a_train_that_waits_stands_beside_its_planned_way():
    situation = after(line(), "08:05", SectionBlocked("C", "B", end=at("08:20")), TripCancelled("down6"))
    graph = graph_of(situation, repair(situation))
    assert ways(graph, "down1") == ["A 08:00, B 08:10, B 08:20, C 08:30, D 08:40"]
    assert ways(graph, "down1", planned=True) == ["A 08:00, B 08:10, C 08:20, D 08:30"]
    assert (ways(graph, "down6"), len(ways(graph, "down6", planned=True))) == ([], 1)
    assert [(each.closure, each.places) for each in graph.blockages] == [(0, [2])]


def test_other_lines_are_drawn_as_far_as_they_share_the_tracks():
    express = trip("express", "AD", "12:00", "12:15", distance_km=30.0, line="X")
    leaving = trip("leaving", "AE", "13:00", "13:30", distance_km=15.0, stops=(Stop("B", 600, 660, 10.0),))
    graph = graph_of(open_day(with_trips(express, leaving, stations="E")))
    assert ways(graph, "express") == ["A 12:00, B 12:05, C 12:10, D 12:15"]
    assert ways(graph, "leaving") == ["A 13:00, B 13:10, B 13:11"]


def test_an_extension_continues_the_axis_and_a_branch_names_its_junction_again():
    onward = trip("onward", "FA", "12:00", "12:10", line="L")
    branch = trip(
        "branch", "AE", "13:00", "13:30", distance_km=15.0, stops=(Stop("B", 600, 600, 10.0),), line="L"
    )
    graph = graph_of(open_day(with_trips(onward, branch, stations="EF")))
    assert [place.station_id for place in graph.places] == [*"FABCD", *"BE"]
    assert [n for n, place in enumerate(graph.places) if not place.HasField("km")] == [0, 5]
    assert ways(graph, "branch") == ["A 13:00, B 13:10", "B 13:10, E 13:30"]


def test_a_line_that_no_trip_has_is_refused():
    situation = open_day(line())
    with pytest.raises(InputError, match="no trip has the line 'Red'"):
        line_graph_message(situation, situation.previous, "Red")
