"""What events say of the fleet, the stations, the line and the plan: all but the timetable."""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple, assert_never

from turnback.railway.errors import InputError, require_known
from turnback.railway.events.defects import (
    require_sound_failure,
    require_sound_limits,
    require_sound_restriction,
)
from turnback.railway.events.incidents import (
    AssignmentLocked,
    AssignmentUnlocked,
    Closure,
    Event,
    PlanIncident,
    PlatformClosed,
    SectionBlocked,
    StationClosure,
    TripCorrected,
    UnitAdded,
    UnitFailed,
    UnitIncident,
    UnitLimitsChanged,
    UnitLocated,
    UnitRestored,
    UnitRestricted,
    UnitStranded,
)
from turnback.railway.model.fleet import Unit
from turnback.railway.model.plan import Units
from turnback.railway.model.scenario import Scenario


def overlap(closed: tuple[float, float], start: float, end: float) -> bool:
    """Whether a closure falls between two instants. One that was withdrawn has no length, and never does."""
    return closed[0] < closed[1] and start < closed[1] and end > closed[0]


class Window(NamedTuple):
    """A closure with its times filled in. `end` is infinite until further notice."""

    closure: Closure
    start: float
    end: float

    @property
    def terms(self) -> Closure:
        """Equal for two that close the same thing in the same way, however they were reported."""
        closure = replace(self.closure, start=self.start)
        if isinstance(closure, SectionBlocked):
            one, other = sorted((closure.from_station_id, closure.to_station_id))
            return replace(closure, from_station_id=one, to_station_id=other)
        return closure

    def overlaps(self, start: float, end: float) -> bool:
        return overlap((self.start, self.end), start, end)

    def touches(self, other: "Window") -> bool:
        return self.start <= other.end and other.start <= self.end

    def holds_at(self, instant: float) -> bool:
        return self.start <= instant < self.end


@dataclass
class Conditions:
    """Nobody changes them once their batch is accepted: the next batch works on a `copy`.

    `unit_reports` are the events that say where a unit is or what it may still run, in order of time.
    `locks` are by trip id, the latest last. `strandings` are the events that strand a unit, or restore
    one that is stranded. `failures` has the latest report, with its note and its end, of each `failed` unit.
    """

    units: dict[str, Unit]
    failed: set[str] = field(default_factory=set)
    restrictions: dict[str, UnitRestricted] = field(default_factory=dict)
    unit_reports: list[Event] = field(default_factory=list)
    locks: dict[str, Units] = field(default_factory=dict)
    corrections: dict[str, Units] = field(default_factory=dict)
    closures: list[Event] = field(default_factory=list)
    strandings: list[Event] = field(default_factory=list)
    failures: dict[str, UnitFailed] = field(default_factory=dict)

    def copy(self) -> "Conditions":
        return Conditions(**{name: value.copy() for name, value in vars(self).items()})

    @property
    def stranded(self) -> set[str]:
        latest = {
            e.incident.unit_id: e.incident for e in self.strandings if isinstance(e.incident, UnitIncident)
        }
        return {unit_id for unit_id, incident in latest.items() if isinstance(incident, UnitStranded)}

    @property
    def has_line_trouble(self) -> bool:
        """Whether a blockage or a stranded unit has been reported, even if it is over."""
        return bool(self.strandings) or any(isinstance(e.incident, SectionBlocked) for e in self.closures)

    def apply_to_unit(self, scenario: Scenario, event: Event, incident: UnitIncident) -> None:
        if isinstance(incident, UnitAdded):
            self._add(scenario, incident.unit)
        else:
            require_known(kind_of(incident), "unit_id", incident.unit_id, self.units)
        match incident:
            case UnitFailed():
                require_sound_failure(incident, event.time)
                self.failures[incident.unit_id] = incident
                self.failed.add(incident.unit_id)
            case UnitStranded():
                require_known("unit_stranded", "station_id", incident.station_id, scenario.stations)
                _require_track(scenario, incident)
                self.failed.add(incident.unit_id)
                self.strandings.append(event)
                if incident.station_id:
                    located = UnitLocated(incident.unit_id, incident.station_id)
                    self.unit_reports.append(replace(event, incident=located))
            case UnitRestored():
                self.failed.discard(incident.unit_id)
                self.failures.pop(incident.unit_id, None)
                self.strandings += [event] * (incident.unit_id in self.stranded)
            case UnitRestricted():
                require_sound_restriction(scenario, incident)
                self.restrictions.pop(incident.unit_id, None)
                if incident.restricts:
                    self.restrictions[incident.unit_id] = incident
            case UnitLocated():
                require_known("unit_located", "station_id", incident.station_id, scenario.stations)
                _require_siding(scenario, incident, self.units[incident.unit_id])
                self.unit_reports.append(event)
            case UnitLimitsChanged():
                require_sound_limits(scenario.unit_types[self.units[incident.unit_id].type_id], incident)
                self.unit_reports.append(event)
            case UnitAdded():
                self.unit_reports.append(event)
            case _:
                assert_never(incident)

    def apply_to_plan(self, incident: PlanIncident) -> None:
        for unit_id in () if isinstance(incident, AssignmentUnlocked) else incident.unit_ids:
            require_known(kind_of(incident), "unit_ids", unit_id, self.units)
        match incident:
            case TripCorrected():
                self.corrections[incident.trip_id] = incident.unit_ids
            case AssignmentLocked():
                self.locks.pop(incident.trip_id, None)
                self.locks[incident.trip_id] = incident.unit_ids
            case AssignmentUnlocked():
                self.locks.pop(incident.trip_id, None)
            case _:
                assert_never(incident)

    def close(self, scenario: Scenario, event: Event, closure: Closure) -> None:
        if isinstance(closure, SectionBlocked):
            _require_section(scenario, closure)
        else:
            require_known(kind_of(closure), "station_id", closure.station_id, scenario.stations)
        if isinstance(closure, PlatformClosed):
            _require_platform(scenario, closure)
        self.closures.append(event)

    def windows(self, known_by: float = math.inf) -> list[Window]:
        """The closures that stand after the reports up to an instant."""
        standing: list[Window] = []
        for event in self.closures:
            if event.time <= known_by and isinstance(event.incident, Closure):
                new = window_of(event.incident, event.time)
                if event.incident.start is None:
                    # A report with no start of its own extends or ends the closure that holds.
                    began = (old.start for old in standing if _replaces(new, old))
                    new = new._replace(start=min([new.start, *began]))
                standing = [*(old for old in standing if not _replaces(new, old)), new]
        return standing

    def _add(self, scenario: Scenario, unit: Unit) -> None:
        if unit.id in self.units:
            raise InputError(f"unit_added: unit id {unit.id!r} is in the fleet already")
        scenario.require_sound_unit(unit)
        self.units[unit.id] = unit


def kind_of(incident: object) -> str:
    """The incident's name in messages, such as `unit_failed`."""
    return "".join(f"_{c.lower()}" if c.isupper() else c for c in type(incident).__name__).lstrip("_")


def by_station(windows: Iterable[Window], wanted: Callable[[Closure], bool]) -> Mapping[str, list[Window]]:
    found: dict[str, list[Window]] = {}
    for window in windows:
        if isinstance(window.closure, StationClosure) and wanted(window.closure):
            found.setdefault(window.closure.station_id, []).append(window)
    return found


def _require_track(scenario: Scenario, stranded: UnitStranded) -> None:
    if (came_from := stranded.came_from_id) is None:
        return
    require_known("unit_stranded", "came_from_id", came_from, scenario.stations)
    if (here := stranded.station_id) is None:
        raise InputError("unit_stranded: came_from_id needs a station_id")
    if len(scenario.tracks.steps(came_from, here)) != 1:
        raise InputError(f"unit_stranded: came_from_id {came_from!r} is not the next station to {here!r}")


def _require_section(scenario: Scenario, blocked: SectionBlocked) -> None:
    one, other = blocked.from_station_id, blocked.to_station_id
    require_known("section_blocked", "from_station_id", one, scenario.stations)
    require_known("section_blocked", "to_station_id", other, scenario.stations)
    if not (tracks := scenario.tracks.section(one, other)):
        raise InputError(f"section_blocked: the timetable shows no line from {one!r} to {other!r}")
    if blocked.tracks_left >= (most := max(map(scenario.track_count, tracks))):
        raise InputError(
            f"section_blocked: tracks_left must be below the {most} that the line from {one!r} to {other!r} "
            f"has, not {blocked.tracks_left}"
        )


def _require_siding(scenario: Scenario, located: UnitLocated, unit: Unit) -> None:
    if located.siding_id is None:
        return
    owner = f"unit_located: station {located.station_id!r}"
    sidings = {each.id: each for each in scenario.stations[located.station_id].sidings}
    require_known(owner, "siding_id", located.siding_id, sidings)
    if (siding := sidings[located.siding_id]).length_m < scenario.unit_types[unit.type_id].length_m:
        raise InputError(
            f"{owner}: unit {unit.id!r} is longer than the {siding.length_m:g} m of siding {siding.id!r}"
        )


def _require_platform(scenario: Scenario, closed: PlatformClosed) -> None:
    owner = f"platform_closed: station {closed.station_id!r}"
    if not (platforms := scenario.stations[closed.station_id].platforms):
        raise InputError(f"{owner} has no platforms in the scenario")
    require_known(owner, "platform_id", closed.platform_id, {each.id: each for each in platforms})


def window_of(closure: Closure, reported: float) -> Window:
    end = math.inf if closure.end is None else closure.end
    return Window(closure, min(reported, end) if closure.start is None else closure.start, end)


def _replaces(new: Window, old: Window) -> bool:
    return place_of(new.closure) == place_of(old.closure) and new.touches(old)


def place_of(closure: Closure) -> Hashable:
    """Equal for reports that close the same thing."""
    if isinstance(closure, SectionBlocked):
        return frozenset((closure.from_station_id, closure.to_station_id))
    if isinstance(closure, PlatformClosed):
        return kind_of(closure), closure.station_id, closure.platform_id
    return kind_of(closure), closure.station_id
