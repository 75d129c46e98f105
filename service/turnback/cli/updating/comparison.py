"""How an edited scenario differs from a running day, and the events that close the gap."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from secrets import token_hex
from typing import Any

from turnback import railway
from turnback.cli.shorthand.vocabulary import Vocabulary
from turnback.cli.updating.last_file import ID_PREFIX, LastFile
from turnback.formats.history.master_data import field_in_words, value_in_words
from turnback.formats.messages.scenarios import RAILWAY
from turnback.railway import (
    Event,
    Incident,
    InputError,
    Maintenance,
    Plan,
    Scenario,
    Unit,
    UnitLimitsChanged,
    UnitType,
)
from turnback.railway.events import master_incidents as master
from turnback.railway.events.master_data import visit_to_come
from turnback.railway.events.master_incidents import Part
from turnback.railway.model.limits import first_limits
from turnback.railway.model.upkeep import MAINTENANCE
from turnback.railway.words import listed
from turnback.v1 import scenario_pb2 as pb

_MASTER_DATA = {"id", "policy", "stations", "unit_types", "units", "earlier"}
_INSTEAD = {
    "trips": "report them instead",
    "duties": "report on the drivers instead",
    "plan": "`turnback edit` changes the plan in force",
}


@dataclass
class Differences:
    """In words: what the `events` change, what stays as it was reported, and what cannot change."""

    events: list[Event] = field(default_factory=list)
    changed: list[str] = field(default_factory=list)
    kept: list[str] = field(default_factory=list)
    refused: list[str] = field(default_factory=list)


class Comparison:
    """A value that a report has changed stays, unless the file too has changed it since the last file.

    Else a file that is edited for one thing would take back all that colleagues have reported.
    """

    def __init__(self, words: Vocabulary, instant: float) -> None:
        self._words, self._instant, self._loaded = words, instant, words.scenario.as_loaded
        self._sheet = LastFile(self._loaded, words.reports.events)
        self._found, self._wanted = Differences(), list[tuple[Event, list[str]]]()

    @property
    def day(self) -> Scenario:
        """For tables to be laid over: the day as the last file had it."""
        sheet = self._sheet
        return replace(
            self._loaded.without_duties(),
            policy=sheet.policy,
            stations=sheet.stations,
            unit_types=sheet.unit_types,
            units=sheet.units,
            plan=Plan(),
        )

    def of(self, edited: Scenario, *, has_plan: bool) -> Differences:
        """Without `has_plan`, neither its plan nor its duties are compared."""
        now, loaded, sheet = self._words.scenario, self._loaded, self._sheet
        self._compare("Policy", now.policy, sheet.policy, edited.policy)
        for station in edited.stations.values():
            if known := now.stations.get(station.id):
                self._compare(f"Station {known.label}", known, sheet.stations[station.id], station)
        for unit_type in edited.unit_types.values():
            if (key := unit_type.id) in now.unit_types:
                self._compare(f"Type {key}", now.unit_types[key], sheet.unit_types[key], unit_type)
            else:
                self._want(railway.UnitTypeChanged(unit_type, is_new=True), f"Type {unit_type.id} is new")
        for unit in edited.units.values():
            self._compare_unit(unit, edited.unit_types[unit.type_id])
        self._refuse("New stations", edited.stations.keys() - loaded.stations.keys())
        self._refuse("Stations that are gone", loaded.stations.keys() - edited.stations.keys())
        self._refuse("Types that are gone", loaded.unit_types.keys() - edited.unit_types.keys())
        self._refuse("Units that are gone", loaded.units.keys() - edited.units.keys(), "`fail` withdraws one")
        unread = _MASTER_DATA if has_plan else {*_MASTER_DATA, "plan", "duties"}
        for name in (each.name for each in fields(Scenario) if each.name not in unread):
            self._compare_fixed(name, getattr(loaded, name), getattr(edited, name))
        self._take_what_fits()
        return self._found

    def _compare(self, owner: str, now: Part, sheet: Part, new: Part) -> None:
        if not (differing := list(master.differing(now, new))):
            return
        edited = set(master.differing(sheet, new))
        was, wanted = (RAILWAY.write(each, getattr(pb, type(now).__name__)) for each in (now, new))
        for name in differing:
            start = f"{owner}: {field_in_words(name)}"
            if not master.may_change(name):
                self._found.refused.append(start)
            elif name not in edited:
                self._found.kept.append(f"{start} {value_in_words(was, name)}")
        if change := master.change_between(now, new, edited):
            values = (
                (name, value_in_words(was, name), value_in_words(wanted, name)) for name in change.fields
            )
            self._want(
                change, *(f"{owner}: {field_in_words(n)} from {old} to {new}" for n, old, new in values)
            )

    def _compare_unit(self, new: Unit, unit_type: UnitType) -> None:
        owner = f"Unit {new.id}"
        if (now := self._words.reports.conditions.units.get(new.id)) is None:
            self._want(railway.UnitAdded(new), f"{owner} is new, at {self._place(new.station_id)}")
            return
        sheet = self._sheet.units[new.id]
        for name, instead in (("type_id", ""), ("station_id", "; `locate` says where it is"), ("facing", "")):
            if getattr(new, name) != getattr(now, name):
                self._found.refused.append(f"{owner}: {name}{instead}")
        self._compare_limits(owner, sheet, new, unit_type)
        self._compare_end_station(owner, now, sheet, new)
        self._compare_booking(owner, now, sheet, new)

    def _compare_end_station(self, owner: str, now: Unit, sheet: Unit, new: Unit) -> None:
        if new.end_station_id != now.end_station_id:
            was, wanted = (self._place(each.end_station_id) for each in (now, new))
            if new.end_station_id == sheet.end_station_id:
                self._found.kept.append(f"{owner}: end station {was}")
            else:
                change = railway.EndStationChanged(new.id, new.end_station_id)
                self._want(change, f"{owner}: end station from {was} to {wanted}")

    def _compare_booking(self, owner: str, now: Unit, sheet: Unit, new: Unit) -> None:
        if new.maintenance != now.maintenance:
            was, wanted = (self._booking(each.maintenance) for each in (now, new))
            if new.maintenance == sheet.maintenance:
                self._found.kept.append(f"{owner}: workshop visit {was}")
            elif new.maintenance or visit_to_come(self._words.reports.timetable, new.id, self._instant):
                change_words = f"{owner}: workshop visit from {was} to {wanted}"
                self._want(railway.VisitBooked(new.id, new.maintenance), change_words)
            else:
                self._found.refused.append(f"{owner}: workshop visit {was}, which was due already")

    def _compare_limits(self, owner: str, sheet: Unit, new: Unit, unit_type: UnitType) -> None:
        """A file's limits count from the start of the day, so their event is dated then."""
        was, wanted = (first_limits(each, unit_type, self._loaded.first_departure) for each in (sheet, new))
        reports = self._words.reports.conditions.unit_reports
        about_it = [(e.time, e.incident) for e in reports if getattr(e.incident, "unit_id", "") == new.id]
        added = (time for time, said in about_it if isinstance(said, railway.UnitAdded))
        start = next(added, min(self._words.start_of_day, self._instant))
        later = [said for time, said in about_it if time > start and isinstance(said, UnitLimitsChanged)]
        for key in (key for key in wanted if wanted[key] != was[key]):
            line = f"{owner}: {key} limits from {self._limit(*was[key])} to {self._limit(*wanted[key])}"
            if any(key == (said.upkeep_id or MAINTENANCE) for said in later):
                self._found.refused.append(f"{line}, as others have been reported since the day began")
            else:
                change = UnitLimitsChanged(new.id, *wanted[key], None if key == MAINTENANCE else key)
                self._want(change, f"{line}, counted from the start of the day", time=start)

    def _compare_fixed(self, name: str, loaded: Any, edited: Any) -> None:
        if isinstance(loaded, Mapping):
            ids = {key for key in {**loaded, **edited} if loaded.get(key) != edited.get(key)}
            self._refuse(f"Changes to the {name}", ids, _INSTEAD.get(name, ""))
            if ids:
                return
        if loaded != edited:
            self._found.refused.append(f"Changes to the {name}")

    def _refuse(self, what: str, ids: Iterable[str], instead: str = "") -> None:
        if named := sorted(ids):
            self._found.refused.append(f"{what}: {listed(named)}" + f"; {instead}" * bool(instead))

    def _want(self, incident: Incident, *lines: str, time: float | None = None) -> None:
        event = Event(ID_PREFIX + token_hex(4), self._instant if time is None else time, incident)
        self._wanted.append((event, list(lines)))

    def _take_what_fits(self) -> None:
        """One change that the railway refuses must not keep the others from being made."""
        found, all_fit = self._found, not self._fault([event for event, _ in self._wanted])
        for event, lines in self._wanted:
            if not all_fit and (fault := self._fault([*found.events, event])):
                found.refused += (f"{line} ({fault})" for line in lines)
            else:
                found.events.append(event)
                found.changed += lines

    def _fault(self, events: list[Event]) -> str:
        try:
            self._words.reports.adding(self._loaded, events)
        except InputError as error:
            return re.sub(r"^(event|after) '[^:]*: ([a-z]+_[a-z_]+: )?", "", str(error))
        return ""

    def _place(self, station_id: str | None) -> str:
        known = station_id in self._words.scenario.stations
        return self._words.label(station_id) if station_id and known else station_id or "none"

    def _booking(self, booking: Maintenance | None) -> str:
        if booking is None:
            return "none"
        begins, ends = map(self._words.when, (booking.due, booking.due + booking.duration))
        work = f" for {' + '.join(booking.upkeep_ids)}" * bool(booking.upkeep_ids)
        return f"{begins} - {ends} at {self._place(booking.station_id)}{work}"

    def _limit(self, km: float | None, time: float | None) -> str:
        day = None if time is None else self._loaded.local_time(time)
        parts = [f"{km:,.10g} km" if km is not None else "", f"until {day:%Y-%m-%d %H:%M}" if day else ""]
        return " and ".join(filter(None, parts)) or "none"
