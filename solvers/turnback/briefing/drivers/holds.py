"""The departures that a plan holds because their drivers would not be ready."""

from turnback.briefing.drivers.sheets import roster_of
from turnback.briefing.drivers.steps import whole_day
from turnback.railway import DriverLate, DriverLocated, Plan, Situation
from turnback.railway.drivers.service import TOLERANCE
from turnback.railway.drivers.work import Work


def held_for_drivers(situation: Situation, plan: Plan) -> dict[str, str]:
    """The duty's id by trip id. A train that keeps its driver is late for whatever held it first."""
    if not (plan.holds and situation.scenario.duties):
        return {}
    roster, found = roster_of(situation, plan), dict[str, str]()
    for duty_id in dict.fromkeys(filter(None, map(roster.driver_of.get, plan.holds))):
        work = roster.work[duty_id]
        for before, journey, _ in whole_day(work):
            if journey.is_drive and (trip_id := journey.leg.trip_id or "") in plan.holds:
                due, came = roster.situation.trips[trip_id].departure + TOLERANCE, before.come_with
                if came and before.stays_aboard(journey):
                    is_awaited = came.leg.trip_id in found
                else:
                    is_awaited = before.ready > due
                if is_awaited or due < _reported_ready(work) <= journey.departure + TOLERANCE:
                    found[trip_id] = duty_id
    return found


def _reported_ready(work: Work) -> float:
    """Once a held trip is due, the driver's place no longer tells of the report that it waits for."""
    for event in reversed(work.service.situation.reports.staff.reports.get(work.duty.id, ())):
        if isinstance(said := event.incident, DriverLate | DriverLocated):
            return event.time if said.ready is None else said.ready
    return work.duty.start
