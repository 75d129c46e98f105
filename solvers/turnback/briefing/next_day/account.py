"""What the next day has taken from where, in words."""

from collections.abc import Iterator, Sequence

from turnback import railway
from turnback.briefing.next_day.limits import Weighed
from turnback.railway import Incident, Plan, Scenario, Situation
from turnback.railway.drivers.work import Roster
from turnback.railway.errors import suggestion
from turnback.railway.events.incidents import Closure, UnitIncident
from turnback.railway.events.master_incidents import ScenarioChange, part_changed
from turnback.railway.model.limits import Limits
from turnback.railway.model.upkeep import MAINTENANCE
from turnback.railway.words import closed_place, counted, listed, station

MOST_NAMED = 6
_OF_UNITS = {
    railway.UnitLocated: "Where units stand",
    railway.UnitLimitsChanged: "Km and time left",
    railway.UnitFailed: "Failed",
    railway.UnitStranded: "Stranded",
    railway.UnitRestricted: "Restricted",
    railway.UnitAdded: "Spares",
    railway.VisitBooked: "Workshop bookings",
}


def taken_from_today(today: Situation, incidents: Sequence[Incident]) -> Iterator[str]:
    source = f"from {today.scenario.id}"
    of_units = [each for each in incidents if isinstance(each, UnitIncident | railway.VisitBooked)]
    for kind, heading in _OF_UNITS.items():
        if unit_ids := dict.fromkeys(each.unit_id for each in of_units if type(each) is kind):
            yield f"{heading}, {source}: {listed(unit_ids, MOST_NAMED)}."
    if places := [closed_place(today, each) for each in incidents if isinstance(each, Closure)]:
        yield f"Still closed, {source}: {listed(places, MOST_NAMED)}."
    if changes := [_changed(today, each) for each in incidents if isinstance(each, ScenarioChange)]:
        yield f"Master data, {source}: {listed(changes, MOST_NAMED)}."
    if not incidents:
        yield f"Nothing is taken {source}: it ends as this day plans to start."


def own_limits(today: Situation, tomorrow: Scenario, unit_id: str, limits: Weighed) -> str:
    pairs = zip(limits.left, limits.taken, strict=True)
    differs = [left is not None and left != taken for left, taken in pairs]
    own, left = (_limits(tomorrow, each, differs) for each in (limits.taken, limits.left))
    work = f" for {limits.upkeep_id}" * (limits.upkeep_id != MAINTENANCE)
    source = f"from {tomorrow.id}'s own scenario"
    return f"{unit_id} has {own}{work}, {source}, where {today.scenario.id} left {left}."


def withdrawn(today: Situation, tomorrow: Scenario, unit_ids: Sequence[str]) -> Iterator[str]:
    new = {key: unit for key, unit in tomorrow.units.items() if key not in today.units}
    for unit_id in unit_ids[:MOST_NAMED]:
        state = ", which has failed," * (unit_id in today.failed)
        ending = suggestion(unit_id, new) or "."
        yield f"{unit_id}{state} is not in {tomorrow.id}, and is taken as withdrawn{ending}"
    if others := unit_ids[MOST_NAMED:]:
        yield f"Withdrawn too: {listed(others, MOST_NAMED)}."


def not_carried(today: Situation, plan: Plan, tomorrow: Scenario) -> Iterator[str]:
    """`today` is as it is run under the plan."""
    if away := list(_drivers_away(today, plan)):
        yield f"Drivers who end {today.scenario.id} away from their stations: {listed(away, MOST_NAMED)}."
    if today.scenario.duties or tomorrow.duties:
        off = sorted(today.reports.staff.unavailable)
        yield "Drivers are not carried over. " + (
            f"Unavailable on {today.scenario.id}: {listed(off, MOST_NAMED)}. Report those who still are."
            if off
            else "Report any who are unavailable on this day."
        )
    else:
        yield "Drivers are not carried over, and neither day has duties."
    if locks := [key for key in today.reports.conditions.locks if key in tomorrow.trips]:
        yield f"{counted(len(locks), 'lock')} of {today.scenario.id} will not hold on this day."


def _drivers_away(today: Situation, plan: Plan) -> Iterator[str]:
    for duty_id, work in Roster(today, plan).work.items() if today.scenario.duties else ():
        if work.driver.is_available and work.end.station_id != work.duty.station_id:
            yield f"{duty_id} at {station(today, work.end.station_id)}"


def _changed(today: Situation, change: ScenarioChange) -> str:
    if isinstance(change, railway.UnitTypeChanged):
        return f"{'the new' if change.is_new else f'{change.fields[0]} of'} type {change.unit_type.id}"
    changed = today.scenario.stations.get(getattr(part_changed(change), "id", ""))
    return f"{change.fields[0]} of {changed.label if changed else 'the policy'}"


def _limits(scenario: Scenario, limits: Limits, shown: Sequence[bool]) -> str:
    km, time = limits
    day = None if time is None else scenario.local_time(time)
    texts = "no limit" if km is None else f"{km:,.0f} km", f"until {day:%Y-%m-%d %H:%M}" if day else "no date"
    return " and ".join(text for text, is_shown in zip(texts, shown, strict=True) if is_shown)
