"""Remarks on values that are accepted, and that this day has no use for."""

from collections.abc import Iterable, Iterator

from turnback.railway import words
from turnback.railway.events import incidents as kinds
from turnback.railway.events.master_incidents import (
    WEIGHTS,
    PolicyChanged,
    ScenarioChange,
    StationChanged,
    differing,
    part_changed,
)
from turnback.railway.model.scenario import Scenario
from turnback.railway.remarks.remark import Occasion, Remark

_DRIVERS_WEIGHTS = (
    "changed_duty",
    "overtime_minute",
    "taxi",
    "spare_driver",
    "over_hours",
    "driver_not_home",
)
_OF_DRIVERS = {"driver_change_time", "meal_break", "longest_spell", "may_relieve"}.union(
    WEIGHTS + name for name in _DRIVERS_WEIGHTS
)


def without_effect(scenario: Scenario, fields: Iterable[str]) -> Iterator[str]:
    """Sentences on those of the policy's or a station's fields that need what no report can add to a day."""
    named = list(fields)
    for lacking, has, needing in (
        ("duties", scenario.duties, _OF_DRIVERS),
        ("sidings", scenario.yards, {f"{WEIGHTS}siding_move"}),
    ):
        if not has and (idle := [name for name in named if name in needing]):
            verb = "have" if idle[1:] else "has"
            yield f"This day has no {lacking}, so {words.listed(idle, len(idle))} {verb} no effect on it."


def on_unused(case: Occasion) -> Iterator[Remark]:
    incident = case.event.incident
    if isinstance(incident, ScenarioChange):
        yield from _on_change(case, incident)
    elif isinstance(incident, kinds.UnitRestricted):
        yield from _on_lines(case, incident.barred_lines, "the restriction keeps the unit from nothing there")
    elif isinstance(incident, kinds.DriverAdded):
        yield from _on_lines(case, incident.duty.lines, "the driver gets no work there")
    elif isinstance(incident, kinds.UnitAdded):
        yield from _on_type(case, incident.unit.id, incident.unit.type_id)


def _on_change(case: Occasion, change: ScenarioChange) -> Iterator[Remark]:
    if _is_as_it_was(case, change):
        yield case.idle("the day has those values already")
        return
    scenario = case.after.scenario
    yield from map(case.says, without_effect(scenario, change.fields))
    if isinstance(change, StationChanged) and "storage_length_m" in change.fields:
        station = scenario.stations[change.station.id]
        if (stated := station.storage_length_m) and (held := station.storage_m or 0.0) < stated:
            yield case.says(f"The sidings of {station.label} hold only {held:g} m, and that is what counts.")


def _is_as_it_was(case: Occasion, change: ScenarioChange) -> bool:
    """Only for a change that is alone in its batch and the latest, as others may have the same fields."""
    changes, was, new = case.after.reports.master.changes, case.before.scenario, part_changed(change)
    if changes != (*case.before.reports.master.changes, case.event):
        return False
    if isinstance(change, PolicyChanged):
        return set(differing(was.policy, new)).isdisjoint(change.fields)
    if isinstance(change, StationChanged):
        return set(differing(was.stations[change.station.id], new)).isdisjoint(change.fields)
    known = was.unit_types.get(change.unit_type.id)
    return known is not None and set(differing(known, new)).isdisjoint(change.fields)


def _on_lines(case: Occasion, lines: tuple[str, ...], so: str) -> Iterator[Remark]:
    known = {trip.line for trip in case.after.scheduled.values()} if lines else set()
    if unknown := [repr(line) for line in lines if line not in known]:
        yield case.says(f"No trip of this day is on line {' or '.join(unknown)}, so {so}.")


def _on_type(case: Occasion, unit_id: str, type_id: str) -> Iterator[Remark]:
    duties = case.after.reports.staff.duties.values()
    if duties and not any(type_id in (duty.unit_type_ids or (type_id,)) for duty in duties):
        yield case.says(
            f"No driver knows type {type_id}, so {unit_id} cannot run until one is added who does."
        )
