"""A scenario's sections, platforms and sidings: what they mean, and what is refused."""

import re
from dataclasses import replace

import pytest

from tests.tiny import after, at, tiny, trip
from tests.tracks.internals import MOST_SECTIONS, MOST_SIDINGS, read_tables, write_tables
from turnback.railway import (
    InputError,
    Platform,
    PlatformClosed,
    Scenario,
    Section,
    SectionBlocked,
    Siding,
    Station,
    Stop,
    by_id,
)


def line(*sections):
    """A local calls at A, B, C and D, 10 km apart, and an express runs from A to D in 20 km."""
    stops = Stop("B", 600.0, 600.0, 10.0), Stop("C", 1200.0, 1200.0, 20.0)
    local = trip("local", "AD", "08:00", "08:30", distance_km=30.0, stops=stops)
    trips = by_id([local, trip("express", "AD", "09:00", "09:15", distance_km=20.0)])
    stated = tuple(Section(*each, 2) if isinstance(each, str) else each for each in sections)
    return Scenario("line", by_id(map(Station, "ABCDJ")), {}, {}, trips, sections=stated)


def ways(scenario, trip_id):
    return ["".join(way) for way in scenario.tracks.route(scenario.trips[trip_id]).ways]


def test_sections_replace_the_guess_that_a_shorter_trip_has_a_line_of_its_own():
    assert ways(line(), "express") == ["AD"]
    assert ways(line("AB", "BC", "CD"), "express") == ["ABCD"]


def test_a_junction_at_which_no_trip_calls_shares_the_km_of_the_hop_through_it():
    scenario = line(Section("A", "J", 2, length_km=4.0), "JB", "BC", "CD")
    assert ways(scenario, "local") == ["AJB", "BC", "CD"]
    assert (scenario.tracks.km("A", "J"), scenario.tracks.km("B", "J")) == (4, 6)


def test_what_a_partial_list_leaves_out_is_guessed_and_has_two_tracks():
    scenario = line(Section("C", "B", 1))
    assert scenario.tracks.sections == line().tracks.sections
    assert [scenario.track_count(frozenset(ends)) for ends in ("AB", "BC")] == [2, 1]


@pytest.mark.parametrize(
    ("sections", "words"),
    [
        (["AB", "BZ"], "sections[1]: to_station_id 'Z' is unknown"),
        (["AA"], "sections[0], from 'A' to 'A': a section needs two different stations"),
        (["AB", "BC", "AB"], "sections[2], from 'A' to 'B': sections[0] has the same stations"),
        (["AB", "BA"], "sections[0] has the same stations the other way round"),
        ([Section("A", "B", 0)], "from 'A' to 'B': tracks must be from 1 to 16, not 0"),
        ([Section("A", "B", 2, -1.0)], "from 'A' to 'B': headway must be a number from 0"),
        ([Section("A", "B", 2, length_km=float("nan"))], "length_km must be a number from 0"),
        (["AB", "CD"], "trip 'local': the sections have no way from 'B' to 'C'"),
        (["AC"], "sections[0]: 'A' and 'C' are not neighbours, as trip 'local' calls at 'B' between them"),
        (["AB"] * (MOST_SECTIONS + 1), "20,001 sections; the limit is 20,000"),
    ],
)
def test_malformed_sections_are_refused_with_their_place(sections, words):
    with pytest.raises(InputError, match=re.escape(words)):
        line(*sections)


@pytest.mark.parametrize(
    ("tracks", "words"),
    [
        ([Platform("1"), Platform("1")], "station 'A': platform '1' is listed twice"),
        ([Platform("")], "station 'A': platforms[0]: id is missing"),
        ([Platform("1", 0.0)], "platform '1': length_m must be above 0"),
        ([Siding("1", -5.0)], "station 'A': siding '1': length_m must be a number from 0"),
        ([Siding("1", 80.0, 3)], "siding '1': open_ends must be 1 or 2, not 3"),
        ([Siding("1", 80.0, 1, ("L9",))], "siding '1': unit_ids 'L9' is unknown"),
        ([Siding("1", 80.0, 1, ("L2",))], "siding '1': unit 'L2' starts at 'B'"),
        ([Siding("1", 80.0, 1, ("S1", "S1"))], "unit 'S1' has a place in a siding already"),
        ([Siding("1", 80.0, 1, ("S1", "L1"))], "siding '1' is 80 m long, and its unit_ids need 120 m"),
        ([Siding("1", 80.0)] * (MOST_SIDINGS + 1), "station 'A' has 201 sidings; the limit is 200"),
    ],
)
def test_malformed_platforms_and_sidings_are_refused_with_their_place(tracks, words):
    with pytest.raises(InputError, match=re.escape(words)):
        tiny(stations={"A": {f"{type(tracks[0]).__name__.lower()}s": tuple(tracks)}})


LAID_OUT = tiny(
    stations={
        "A": {"platforms": (Platform("1"), Platform("2")), "sidings": (Siding("S", 200.0, 2, ("S1",)),)}
    },
    sections=(Section("A", "B", 3, 90.0),),
)


@pytest.mark.parametrize(
    ("incident", "words"),
    [
        (SectionBlocked("B", "A", tracks_left=3), "tracks_left must be below the 3 that the line from 'B'"),
        (SectionBlocked("A", "B", tracks_left=-1), "tracks_left must be a number from 0"),
        (PlatformClosed("A", "3"), "platform_closed: station 'A': platform_id '3' is unknown"),
        (PlatformClosed("B", "1"), "station 'B' has no platforms in the scenario"),
    ],
)
def test_an_event_that_does_not_fit_the_layout_is_refused(incident, words):
    with pytest.raises(InputError, match=re.escape(words)):
        after(LAID_OUT, "07:00", incident)


def test_a_report_about_a_platform_replaces_only_those_about_that_platform():
    closed = after(LAID_OUT, "07:00", PlatformClosed("A", "1"), PlatformClosed("A", "2", end=at("12:00")))
    closures = after(closed, "07:30", PlatformClosed("A", "1", end=at("07:45"))).platform_closures
    assert {key: [window.end for window in its] for key, its in closures.items()} == {
        ("A", "1"): [at("07:45")],
        ("A", "2"): [at("12:00")],
    }


def laid_over(folder, **tables):
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(text)
    return read_tables([folder], LAID_OUT)[0]


def test_tables_amend_a_layout_station_by_station_under_their_usual_headings(tmp_path):
    scenario = laid_over(
        tmp_path,
        sections="From,To,Tracks,Headway,Km\nAston,Brill,1,3 min,9.5\n",
        sidings='Station,Siding,Length,Ends,Units\nBrill,Up,130,,"S2, L2"\n',
        platforms="Station,Platform,Length\nA,,\n",
    )
    assert scenario.sections == (Section("A", "B", 1, 180.0, 9.5),)
    assert scenario.stations["B"].sidings == (Siding("Up", 130.0, 1, ("S2", "L2")),)
    assert scenario.stations["A"] == replace(LAID_OUT.stations["A"], platforms=())


@pytest.mark.parametrize(
    ("table", "text", "words"),
    [
        ("sections", "from,to,tracks\nA,B,2\nB,A,1\n", r"sections.csv.*row 3.*the other way round"),
        ("sections", "from,to,tracks\nA,B,\n", r"sections.csv.*row 2.*tracks"),
        ("platforms", "station,platform\nA,1\nA,1\n", r"platforms.csv.*row 3.*listed twice"),
        ("sidings", "station,siding,length,units\nB,1,50,L2\nB,2,90,\n", r"sidings.csv.*row 2.*need 80 m"),
    ],
)
def test_a_fault_in_a_table_is_given_with_its_row(tmp_path, table, text, words):
    with pytest.raises(InputError, match=words):
        laid_over(tmp_path, **{table: text})


@pytest.mark.parametrize("name", ["folder", "book.xlsx"])
def test_a_layout_comes_back_from_its_tables(tmp_path, name):
    write_tables(LAID_OUT, tmp_path / name)
    assert read_tables([tmp_path / name])[0] == LAID_OUT
