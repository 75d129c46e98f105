"""The master data as the files have said it: the one that was loaded, and those handed in since."""

from collections.abc import Iterable
from dataclasses import replace

from turnback import railway
from turnback.railway import Due, Event, Incident, Scenario
from turnback.railway.events.master_incidents import with_fields

# Marks the events that have come from a file, and not from a report.
ID_PREFIX = "update-"


class LastFile:
    """It has the types and units that reports have added too, as they were added."""

    def __init__(self, loaded: Scenario, events: Iterable[Event]) -> None:
        self.policy, self.stations = loaded.policy, dict(loaded.stations)
        self.unit_types, self.units = dict(loaded.unit_types), dict(loaded.units)
        for event in events:
            match event.incident:
                case railway.UnitTypeChanged(unit_type, is_new=True):
                    self.unit_types[unit_type.id] = unit_type
                case railway.UnitAdded(unit):
                    self.units[unit.id] = unit
                case incident if event.id.startswith(ID_PREFIX):
                    self._take(incident)

    def _take(self, incident: Incident) -> None:
        match incident:
            case railway.PolicyChanged(policy, names):
                self.policy = with_fields(self.policy, policy, names)
            case railway.StationChanged(station, names):
                self.stations[station.id] = with_fields(self.stations[station.id], station, names)
            case railway.UnitTypeChanged(unit_type, names):
                self.unit_types[unit_type.id] = with_fields(self.unit_types[unit_type.id], unit_type, names)
            case railway.VisitBooked(unit_id, booking):
                self.units[unit_id] = replace(self.units[unit_id], maintenance=booking)
            case railway.EndStationChanged(unit_id, station_id):
                self.units[unit_id] = replace(self.units[unit_id], end_station_id=station_id)
            case railway.UnitLimitsChanged(unit_id, km, time, None):
                self.units[unit_id] = replace(self.units[unit_id], km_limit=km, time_limit=time)
            case railway.UnitLimitsChanged(unit_id, km, time, str(upkeep_id)):
                others = (due for due in self.units[unit_id].dues if due.upkeep_id != upkeep_id)
                self.units[unit_id] = replace(self.units[unit_id], dues=(*others, Due(upkeep_id, km, time)))
