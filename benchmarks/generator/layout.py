"""Makes up tracks for any scenario: about as few as its timetable needs, so that a disruption is felt."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from turnback.railway import Platform, Rule, Scenario, Section, Siding, Situation, Station, by_id, check
from turnback.railway.model.calls import stations_called_at
from turnback.railway.model.layout import MOST_SIDINGS
from turnback.railway.model.tracks import Track

# A place gets a further track or platform while more than this share of its trains are in conflict there.
CONFLICTS_LEFT = 0.03
MOST_TRACKS, MOST_PLATFORMS = 4, 8
# A trunk has at least this share of the busiest section's trains, and closer signals.
TRUNK_SHARE, TRUNK_HEADWAY, HEADWAY = 0.35, 90.0, 120.0


def with_layout(scenario: Scenario) -> Scenario:
    """It begins with single track and one platform everywhere. Some published conflicts are left."""
    running = [
        trip for trip in scenario.all_trips.values() if trip.id in scenario.plan or trip.id in scenario.trips
    ]
    on_track = Counter(track for trip in running for track in scenario.tracks.route(trip).tracks)
    calling = Counter(at for trip in scenario.trips.values() for at in stations_called_at(trip))
    tracks = {frozenset(ends): 1 for ends in scenario.tracks.sections}
    platforms = dict.fromkeys(calling, 1)
    while True:
        laid = _laid(scenario, tracks, platforms, on_track)
        conflicts = check(Situation.before_events(laid), laid.plan).conflicts
        on_line = Counter(frozenset((c.station_id, c.to_station_id)) for c in conflicts if c.to_station_id)
        at_stations = Counter(c.station_id for c in conflicts if c.rule is Rule.PLATFORM_TAKEN)
        more_tracks = {
            track: 2 * count
            for track, count in tracks.items()
            if count < MOST_TRACKS and on_line[track] > CONFLICTS_LEFT * on_track[track]
        }
        tracks |= more_tracks
        more_platforms = {
            at: count + 1
            for at, count in platforms.items()
            if count < MOST_PLATFORMS
            if at_stations[at] > CONFLICTS_LEFT * calling[at] or count < _widest(tracks, at)
        }
        platforms |= more_platforms
        if not (more_tracks or more_platforms):
            return _with_sidings(laid)


def _laid(
    scenario: Scenario, tracks: Mapping[Track, int], platforms: Mapping[str, int], trains: Counter[Track]
) -> Scenario:
    trunk = TRUNK_SHARE * max(trains.values(), default=0)
    sections = tuple(
        Section(min(track), max(track), count, TRUNK_HEADWAY if trains[track] >= trunk else HEADWAY)
        for track, count in tracks.items()
    )
    lengths = _platform_lengths(scenario)
    stations = (
        replace(
            s, platforms=tuple(Platform(str(n + 1), lengths.get(s.id)) for n in range(platforms.get(s.id, 0)))
        )
        for s in scenario.stations.values()
    )
    return replace(scenario, sections=sections, stations=by_id(stations))


def _widest(tracks: Mapping[Track, int], station_id: str) -> int:
    return max((count for track, count in tracks.items() if station_id in track), default=1)


def _platform_lengths(scenario: Scenario) -> dict[str, float]:
    """Room for one unit more than the longest train that is planned to call."""
    unit, lengths = max(each.length_m for each in scenario.unit_types.values()), dict[str, float]()
    for trip in scenario.trips.values():
        metres = sum(scenario.type_of[unit_id].length_m for unit_id in scenario.plan.get(trip.id, ()))
        for at in stations_called_at(trip) if unit else ():
            lengths[at] = max(lengths.get(at, 0.0), math.ceil(max(metres, trip.min_length_m) + unit))
    return lengths


def _with_sidings(scenario: Scenario) -> Scenario:
    """Each holds the longest train that is planned, and a station has one more than its storage needs."""
    lengths = (sum(scenario.type_of[u].length_m for u in units) for units in scenario.plan.values())
    metres = math.ceil(max([*lengths, *(each.length_m for each in scenario.unit_types.values())]))

    def with_sidings(station: Station) -> Station:
        if station.sidings or not (station.storage_length_m and metres):
            return station
        count = min(math.ceil(station.storage_length_m / metres) + 1, MOST_SIDINGS)
        sidings = tuple(Siding(f"S{n + 1}", metres, open_ends=1 + n % 2) for n in range(count))
        return replace(station, sidings=sidings, storage_length_m=None)

    return replace(scenario, stations=by_id(map(with_sidings, scenario.stations.values())))
