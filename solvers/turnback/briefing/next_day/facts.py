"""The things that one day tells the next, each about one subject, and how each is taken back."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from itertools import count

from turnback import railway
from turnback.railway import Event, Incident, Scenario, Unit
from turnback.railway.events.conditions import kind_of, place_of
from turnback.railway.events.incidents import Closure
from turnback.railway.events.master_incidents import ScenarioChange, blank, part_changed, with_fields
from turnback.railway.model.limits import first_limits
from turnback.railway.model.upkeep import MAINTENANCE

ID_PREFIX = "carried/"


def is_carried(event: Event) -> bool:
    return event.id.startswith(ID_PREFIX)


def as_events(incidents: Iterable[Incident], time: float, taken: Iterable[str] = ()) -> tuple[Event, ...]:
    """Each has an id that names its kind and subject, and that is not `taken`."""
    events, used = [], set(taken)
    for incident in incidents:
        stem = f"{ID_PREFIX}{kind_of(incident)}/{_name(incident)}"
        ids = (stem if n == 1 else f"{stem}/{n}" for n in count(1))
        used.add(event_id := next(each for each in ids if each not in used))
        events.append(Event(event_id, time, incident))
    return tuple(events)


def corrections(
    wanted: Sequence[Incident], carried: Sequence[Event], own: Iterable[Event], start: railway.Situation
) -> list[Incident]:
    """What turns the events that were `carried` into those now `wanted`, at the `start` of the next day.

    That day's `own` reports win by being later. Of one that is not, the subject is left alone.
    """
    said = {subject_of(event.incident): event.incident for event in carried}
    subjects = {subject_of(incident) for incident in wanted}
    lapsed = (_taken_back(incident, start) for key, incident in said.items() if key not in subjects)
    news = [each for each in (*lapsed, *wanted) if each != said.get(subject_of(each))]
    # Units take their order in a siding from the order of their reports.
    if any(map(_is_in_siding, news)):
        news = [*(each for each in news if not _is_in_siding(each)), *filter(_is_in_siding, wanted)]
    spoken_for, found = {subject_of(event.incident) for event in own}, list[Incident]()
    for incident in (each for each in news if subject_of(each) not in spoken_for):
        before = said.get(subject_of(incident))
        if isinstance(before, railway.UnitStranded) and not isinstance(incident, railway.UnitRestored):
            found.append(railway.UnitRestored(before.unit_id))
        found.append(incident)
    return found


def subject_of(incident: Incident) -> Hashable:
    """Equal for incidents of which the later replaces the earlier."""
    if isinstance(incident, railway.UnitFailed | railway.UnitStranded | railway.UnitRestored):
        return "fitness", incident.unit_id
    if isinstance(incident, railway.UnitLimitsChanged):
        return "limits", incident.unit_id, incident.upkeep_id or MAINTENANCE
    if isinstance(incident, Closure):
        return place_of(incident), incident.start
    if isinstance(incident, ScenarioChange) and not getattr(incident, "is_new", False):
        return kind_of(incident), _name(incident), incident.fields
    return kind_of(incident), _name(incident)


def _name(incident: Incident) -> str:
    if isinstance(incident, ScenarioChange):
        return getattr(part_changed(incident), "id", "policy")
    if isinstance(incident, railway.SectionBlocked):
        return f"{incident.from_station_id}-{incident.to_station_id}"
    return getattr(incident, "unit_id", "") or getattr(incident, "station_id", "")


def _is_in_siding(incident: Incident) -> bool:
    return isinstance(incident, railway.UnitLocated) and incident.siding_id is not None


def _taken_back(incident: Incident, start: railway.Situation) -> Incident:
    """What puts the subject as the next day's own scenario has it. A new unit or type stays."""
    match incident:
        case railway.UnitFailed(unit_id) | railway.UnitStranded(unit_id):
            return railway.UnitRestored(unit_id)
        case railway.UnitRestricted(unit_id):
            return railway.UnitRestricted(unit_id)
        case railway.UnitLocated(unit_id):
            return railway.UnitLocated(
                unit_id, start.units[unit_id].station_id, facing=start.units[unit_id].facing
            )
        case railway.UnitLimitsChanged(unit_id, upkeep_id=upkeep_id):
            return _own_limits(start.scenario, start.units[unit_id], upkeep_id)
        case railway.VisitBooked(unit_id):
            return railway.VisitBooked(unit_id, start.units[unit_id].maintenance)
        case railway.PolicyChanged(policy, names):
            return railway.PolicyChanged(with_fields(blank(policy), start.scenario.policy, names), names)
        case railway.StationChanged(station, names):
            own_station = start.scenario.stations[station.id]
            return railway.StationChanged(with_fields(blank(station), own_station, names), names)
        case railway.UnitTypeChanged(unit_type, names, is_new=False):
            own_type = start.scenario.unit_types[unit_type.id]
            return railway.UnitTypeChanged(with_fields(blank(unit_type), own_type, names), names)
        case railway.SectionBlocked():
            return replace(incident, end=incident.start, earliest_end=None, latest_end=None)
    return replace(incident, end=incident.start) if isinstance(incident, Closure) else incident


def _own_limits(scenario: Scenario, unit: Unit, upkeep_id: str | None) -> Incident:
    limits = first_limits(unit, scenario.unit_types[unit.type_id], scenario.first_departure)
    return railway.UnitLimitsChanged(unit.id, *limits.get(upkeep_id or MAINTENANCE, (None, None)), upkeep_id)
