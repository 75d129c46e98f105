"""The tracks that a scenario states: sections of line, platforms and sidings."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from turnback.railway.errors import InputError, require_amounts, require_known

# What a piece of line is taken to have if no section describes it.
USUAL_TRACKS = 2
MOST_SECTIONS, MOST_TRACKS, MOST_PLATFORMS, MOST_SIDINGS = 20_000, 16, 100, 200
_MOST_FILLINGS = 200


@dataclass(frozen=True, slots=True)
class Section:
    """The line between two neighbouring stations. Both directions share a single track.

    No `headway` is the policy's, and no `length_km` is what the timetable shows.
    """

    from_station_id: str
    to_station_id: str
    tracks: int
    headway: float | None = None
    length_km: float | None = None

    @property
    def ends(self) -> frozenset[str]:
        return frozenset((self.from_station_id, self.to_station_id))


@dataclass(frozen=True, slots=True)
class Platform:
    """With no `length_m`, any train fits."""

    id: str
    length_m: float | None = None


@dataclass(frozen=True, slots=True)
class PlatformCall:
    """The platform that a plan gives a trip. `visit` counts its earlier times at the station."""

    station_id: str
    platform_id: str
    visit: int = 0


@dataclass(frozen=True, slots=True)
class Siding:
    """Its ends are A and B, and with one open end, that is A. `unit_ids` start the day in it, from end A."""

    id: str
    length_m: float
    open_ends: int = 1
    unit_ids: tuple[str, ...] = ()


def usable_metres(length_m: float, unit_lengths: Collection[float]) -> float:
    """The most that whole units can fill of a siding. With too many ways to fill it, its length."""
    sums, front = {0.0}, [0.0]
    while front:
        so_far = front.pop()
        for longer in {round(so_far + metres, 9) for metres in unit_lengths} - sums:
            if longer <= length_m + 1e-6:
                sums.add(longer)
                front.append(longer)
        if len(sums) > _MOST_FILLINGS:
            return length_m
    return max(sums)


def require_sound_station_tracks(
    owner: str, platforms: Sequence[Platform], sidings: Sequence[Siding]
) -> None:
    _require_sound_list(owner, "platform", platforms, MOST_PLATFORMS)
    _require_sound_list(owner, "siding", sidings, MOST_SIDINGS)
    for siding in sidings:
        if siding.open_ends not in (1, 2):
            raise InputError(
                f"{owner}: siding {siding.id!r}: open_ends must be 1 or 2, not {siding.open_ends}"
            )


def _require_sound_list(owner: str, noun: str, items: Sequence[Platform | Siding], most: int) -> None:
    if len(items) > most:
        raise InputError(f"{owner} has {len(items):,} {noun}s; the limit is {most}")
    seen = set()
    for place, item in enumerate(items):
        if not item.id:
            raise InputError(f"{owner}: {noun}s[{place}]: id is missing")
        name = f"{owner}: {noun} {item.id!r}"
        if item.id in seen:
            raise InputError(f"{name} is listed twice")
        seen.add(item.id)
        require_amounts(name, length_m=item.length_m)
        if item.length_m == 0:
            raise InputError(f"{name}: length_m must be above 0")


def require_sound_sections(sections: Sequence[Section], stations: Mapping[str, object]) -> None:
    if len(sections) > MOST_SECTIONS:
        raise InputError(f"the scenario has {len(sections):,} sections; the limit is {MOST_SECTIONS:,}")
    first: dict[frozenset[str], int] = {}
    for place, section in enumerate(sections):
        owner, one, other = f"sections[{place}]", section.from_station_id, section.to_station_id
        require_known(owner, "from_station_id", one, stations)
        require_known(owner, "to_station_id", other, stations)
        owner = f"{owner}, from {one!r} to {other!r}"
        if one == other:
            raise InputError(f"{owner}: a section needs two different stations")
        if (earlier := first.setdefault(section.ends, place)) != place:
            is_reversed = sections[earlier].from_station_id != one
            how = " the other way round, and one entry is for both directions" * is_reversed
            raise InputError(f"{owner}: sections[{earlier}] has the same stations{how}")
        if not 1 <= section.tracks <= MOST_TRACKS:
            raise InputError(f"{owner}: tracks must be from 1 to {MOST_TRACKS}, not {section.tracks}")
        require_amounts(owner, headway=section.headway, length_km=section.length_km)


def require_ways(sections: Sequence[Section], routes: Mapping[tuple[str, ...], str]) -> None:
    """`routes` has each list of stations that trips call at, with the id of one such trip.

    Sections that name all of those stations are the whole railway, so a gap in them is a slip.
    """
    places = {section.ends: place for place, section in enumerate(sections)}
    network = _networks(places)
    is_whole = all(station_id in network for route in routes for station_id in route)
    for route, trip_id in routes.items():
        named = [(place, station_id) for place, station_id in enumerate(route) if station_id in network]
        for (start, one), (end, other) in pairwise(named):
            if is_whole and network[one] != network[other]:
                raise InputError(f"trip {trip_id!r}: the sections have no way from {one!r} to {other!r}")
            if end > start + 1 and (place := places.get(frozenset((one, other)))) is not None:
                raise InputError(
                    f"sections[{place}]: {one!r} and {other!r} are not neighbours, as trip {trip_id!r} calls "
                    f"at {route[start + 1]!r} between them; give a section for each piece"
                )


def _networks(pairs: Iterable[Collection[str]]) -> dict[str, str]:
    """For each station, one that stands for all that it is connected to."""
    near: dict[str, list[str]] = {}
    for pair in pairs:
        for station_id in pair:
            near.setdefault(station_id, []).extend(pair)
    network: dict[str, str] = {}
    for start in near:
        front = [start]
        while front:
            if (station_id := front.pop()) not in network:
                network[station_id] = start
                front += near[station_id]
    return network
