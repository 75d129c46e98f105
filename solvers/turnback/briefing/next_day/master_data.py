"""The changes to one day's master data that the next day's scenario does not know of."""

from collections.abc import Iterator

from turnback.railway import Incident, Situation, Unit, UnitTypeChanged, VisitBooked
from turnback.railway.events.master_incidents import Part, change_between, differing, may_change


class MasterDataCarried:
    """A value that events have changed today is carried, if tomorrow's scenario still has the old one.

    The `overruled` are the fields of which it has a third.
    """

    def __init__(self, today: Situation, tomorrow: Situation) -> None:
        self.incidents, self.overruled = list[Incident](), list[str]()
        now, loaded, own = today.scenario, today.scenario.as_loaded, tomorrow.scenario
        self._carry("the policy", loaded.policy, now.policy, own.policy)
        for key, station in now.stations.items():
            if key in own.stations:
                self._carry(station.label, loaded.stations[key], station, own.stations[key])
        of_spares = {unit.type_id for unit in today.units.values() if unit.id not in loaded.units}
        for key, unit_type in now.unit_types.items():
            if key not in own.unit_types:
                if key in of_spares or key not in loaded.unit_types:
                    self.incidents.append(UnitTypeChanged(unit_type, is_new=True))
            elif key not in own.as_loaded.unit_types:
                self._carry(f"type {key}", own.unit_types[key], unit_type, own.unit_types[key])
            elif key in loaded.unit_types:
                self._carry(f"type {key}", loaded.unit_types[key], unit_type, own.unit_types[key])

    def _carry(self, owner: str, loaded: Part, now: Part, own: Part) -> None:
        """One event for each field, so that each can be taken back alone."""
        changed = [] if now is loaded else list(filter(may_change, differing(loaded, now)))
        edited = set(differing(loaded, own)) if changed else set()
        for name in changed:
            if (change := change_between(own, now, [name])) and name in edited:
                self.overruled.append(f"{name} of {owner}")
            elif change:
                self.incidents.append(change)


def booking_carried(today: Situation, unit: Unit, tomorrow: Situation) -> Iterator[VisitBooked]:
    """A visit that was booked or moved today, and is due tomorrow. Or else one that no longer is."""
    loaded, own = today.scenario.as_loaded.units.get(unit.id), tomorrow.units[unit.id].maintenance
    first = loaded.maintenance if loaded else None
    is_spare = unit.id not in tomorrow.scenario.units
    if is_spare or (unit.maintenance != first and own in (None, first)):
        is_due = unit.maintenance and unit.maintenance.due >= tomorrow.scenario.first_departure
        if (booking := unit.maintenance if is_due else None) != own:
            yield VisitBooked(unit.id, booking)
