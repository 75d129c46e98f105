"""Tracks for made-up railways, and a judge of their timetables that knows nothing of the checker."""

import csv
import tempfile
from dataclasses import replace
from datetime import datetime
from itertools import combinations, pairwise
from pathlib import Path

from tests.tracks.internals import running_day_message, write_timetable
from turnback.railway import InputError, Platform, Section, by_id


def laid(scenario, tracks=2, platforms=None, headway=120.0):
    """The short line with sections. `tracks` is a number, or one for each of AB, BC and CD."""
    counts = [tracks] * 3 if isinstance(tracks, int) else tracks
    sections = tuple(
        Section(*ends, count, headway) for ends, count in zip(("AB", "BC", "CD"), counts, strict=True)
    )
    stations = (
        replace(each, platforms=tuple(Platform(str(n + 1), m) for n, m in enumerate(lengths)))
        for each in scenario.stations.values()
        for count in [(platforms or {}).get(each.id, 0)]
        for lengths in [[None] * count if isinstance(count, int) else count]
    )
    return replace(scenario, sections=sections, stations=by_id(stations))


def with_tracks(rng, scenario):
    """Sections between most neighbours in the alphabet that a line joins, and platforms at most stations."""
    names = "".join(scenario.stations)
    joined = (ends for ends in pairwise(sorted(names)) if scenario.tracks.steps(*ends) == [ends])
    sections = tuple(
        Section(*ends, rng.choice([1, 1, 2, 2, 4]), rng.choice([None, 0.0, 60.0, 180.0])) for ends in joined
    )
    stations = (
        replace(each, platforms=each.platforms or tuple(map(Platform, "123"[: rng.choice([0, 1, 2, 2, 3])])))
        for each in scenario.stations.values()
    )
    scenario = replace(scenario, stations=by_id(stations))
    try:
        return replace(scenario, sections=sections)
    except InputError:
        return scenario


def hops_of(rows):
    """From the rows of an exported timetable: each hop's trip, its two stations, and its two times."""
    return [
        (one["trip_id"], one["station_id"], other["station_id"], one["departure"], other["arrival"])
        for one, other in pairwise(rows)
        if one["trip_id"] == other["trip_id"] and one["unit_ids"]
    ]


def meetings(hops, ends):
    """The trips that are between two stations at once, in opposite directions."""
    there = [hop for hop in hops if set(hop[1:3]) == set(ends)]
    return [(a[0], b[0]) for a, b in combinations(there, 2) if a[1] != b[1] and a[3] < b[4] and b[3] < a[4]]


def exported(situation, plan):
    """The rows of `export timetable`, with their times in seconds."""
    with tempfile.TemporaryDirectory() as folder:
        write_timetable(running_day_message(situation, plan), path := Path(folder, "day.csv"))
        return rows_of(path)


def rows_of(path):
    rows = csv.DictReader(path.read_text().splitlines())
    times = ("arrival", "departure")
    return [
        row | {name: row[name] and datetime.fromisoformat(row[name]).timestamp() for name in times}
        for row in rows
    ]
