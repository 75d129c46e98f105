"""What events say of the drivers."""

import math
from dataclasses import dataclass, field
from typing import assert_never

from turnback.railway.errors import InputError, require_known
from turnback.railway.events.conditions import kind_of
from turnback.railway.events.incidents import (
    DriverAdded,
    DriverIncident,
    DriverLate,
    DriverLocated,
    DriverLocked,
    DriverRestored,
    DriverUnavailable,
    DriverUnlocked,
    Event,
)
from turnback.railway.model.duties import Duty
from turnback.railway.model.scenario import Scenario


@dataclass
class Staff:
    """As with `Conditions`, each batch works on a `copy`.

    `duties` includes the added ones. `reports` are the events that say where a driver is or from when, by
    duty id and in order of time. `locks` has the duty of each locked trip.
    """

    duties: dict[str, Duty]
    unavailable: set[str] = field(default_factory=set)
    reports: dict[str, tuple[Event, ...]] = field(default_factory=dict)
    locks: dict[str, str] = field(default_factory=dict)

    def copy(self) -> "Staff":
        return Staff(**{name: value.copy() for name, value in vars(self).items()})

    def apply(self, scenario: Scenario, event: Event, incident: DriverIncident) -> None:
        # One added driver would else leave every other trip in need of one.
        if not scenario.duties:
            raise InputError(f"{kind_of(incident)}: the scenario has no duties")
        if not isinstance(incident, DriverAdded | DriverUnlocked):
            require_known(kind_of(incident), "duty_id", incident.duty_id, self.duties)
        match incident:
            case DriverUnavailable():
                self.unavailable.add(incident.duty_id)
            case DriverRestored():
                if incident.duty_id in self.unavailable:
                    self.unavailable.remove(incident.duty_id)
                    self._note(incident.duty_id, event)
            case DriverLate():
                self._note(incident.duty_id, event)
            case DriverLocated():
                require_known("driver_located", "station_id", incident.station_id, scenario.stations)
                self._note(incident.duty_id, event)
            case DriverAdded():
                self._add(scenario, incident.duty)
                self._note(incident.duty_id, event)
            case DriverLocked():
                self.locks[incident.trip_id] = incident.duty_id
            case DriverUnlocked():
                self.locks.pop(incident.trip_id, None)
            case _:
                assert_never(incident)

    def ready(self, duty_id: str) -> float:
        """The driver begins no leg sooner, by the latest word of their time or place."""
        said = (event.incident for event in reversed(self.reports.get(duty_id, ())))
        latest = next((each for each in said if isinstance(each, DriverLate | DriverLocated)), None)
        return -math.inf if latest is None or latest.ready is None else latest.ready

    def _note(self, duty_id: str, event: Event) -> None:
        self.reports[duty_id] = (*self.reports.get(duty_id, ()), event)

    def _add(self, scenario: Scenario, duty: Duty) -> None:
        if duty.id in self.duties:
            raise InputError(f"driver_added: duty id {duty.id!r} is taken already")
        if duty.trip_ids or duty.legs:
            raise InputError(f"driver_added: duty {duty.id!r} is a spare, and has no trips; lock them to it")
        duty.require_sound(scenario.stations, scenario.unit_types, {})
        self.duties[duty.id] = duty
