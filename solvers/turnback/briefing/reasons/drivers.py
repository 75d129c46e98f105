"""Why a trip that could have units is uncovered for want of a driver."""

from dataclasses import replace
from functools import cached_property

from turnback.briefing.drivers.sheets import roster_of
from turnback.briefing.reasons.free_drivers import FreeDrivers, Obstacle
from turnback.railway import Plan, Rule, Situation, Trip, locks_of
from turnback.railway.checking.faults import faults
from turnback.railway.drivers.locks import driver_locks
from turnback.railway.drivers.service import Run
from turnback.railway.model.duties import driven_in
from turnback.railway.model.plan import Units
from turnback.railway.movements.walk import Walk
from turnback.railway.reasons import Reason, ReasonKind

# A unit could go, and no other trip would miss it; or one could, and it has other work.
_UNIT_IDLE = (ReasonKind.UNIT_UNUSED, ReasonKind.UNIT_NEEDED_OVERNIGHT)
_UNIT_WANTED = (ReasonKind.UNIT_NEEDED, ReasonKind.UNIT_KEPT_IN)


class DriverReasons:
    """For one valid plan of a day with duties."""

    def __init__(self, situation: Situation, plan: Plan) -> None:
        self._roster = roster_of(situation, plan)
        self._situation, self._free = self._roster.situation, FreeDrivers(self._roster)

    def reason(self, walk: Walk, trip: Trip, for_units: Reason) -> Reason:
        """For an uncovered trip that the walk has come to. Where units are what it lacks, that stands."""
        own_id = self._own_driver(trip)
        if not (train := self._train(walk, trip, for_units, own_id)):
            if own_id in self._situation.reports.staff.unavailable:
                return replace(
                    for_units, message=f"{for_units.message} Its driver, {own_id}, is unavailable."
                )
            return for_units
        run = Run(trip, frozenset(each.id for each in self._situation.types(train)))
        locked_id = driver_locks(self._situation).kept.get(trip.id)
        obstacles: dict[str, Obstacle] = {}
        for duty_id, obstacle in self._free.obstacles(
            run, [locked_id] if locked_id else [*self._roster.work]
        ):
            if obstacle is None:
                return replace(for_units, message=f"{for_units.message} {duty_id} could drive it.")
            obstacles[duty_id] = obstacle
        if locked_id:
            text = f"It is locked to the driver of {locked_id}, who {obstacles[locked_id].clause}."
            return Reason(ReasonKind.DRIVER_LOCKED, text, Rule.NO_DRIVER, tried=train, duty_id=locked_id)
        return _nobody(obstacles, own_id, train)

    def _own_driver(self, trip: Trip) -> str | None:
        """The one who was last told to drive it, or else the one who is booked to."""
        whole_id = self._situation.day.unheld.whole_of.get(trip.id, trip.id)
        return self._drivers.get(trip.id) or self._drivers.get(whole_id)

    @cached_property
    def _drivers(self) -> dict[str, str]:
        work = self._roster.work
        booked = {trip_id: key for key, each in work.items() for trip_id in each.duty.trip_ids}
        return booked | {
            trip_id: key for key, each in work.items() for trip_id in driven_in(each.driver.told)
        }

    def _train(self, walk: Walk, trip: Trip, for_units: Reason, own_id: str | None) -> Units:
        """One that could go. None if the units explain the trip, and its driver has only been moved since."""
        situation, staff = self._situation, self._situation.reports.staff
        if for_units.kind is ReasonKind.LOCKED:
            locked = locks_of(situation).kept[trip.id]
            return locked if _could_go(walk, trip, locked) else ()
        if for_units.kind not in (*_UNIT_IDLE, *_UNIT_WANTED):
            return ()
        own = situation.previous.get(trip.id) or situation.scenario.plan.get(trip.id, ())
        if _could_go(walk, trip, own):
            return own
        is_reported = own_id in staff.unavailable or own_id in staff.reports or trip.id in staff.locks
        return for_units.tried if is_reported or for_units.kind in _UNIT_IDLE else ()


def _could_go(walk: Walk, trip: Trip, train: Units) -> bool:
    if not train or not walk.situation.failed.isdisjoint(train):
        return False
    return not any(faults(walk, walk.movement(trip, train)))


def _nobody(obstacles: dict[str, Obstacle], own_id: str | None, train: Units) -> Reason:
    """What keeps its own driver comes first. Of the others, the one who falls least short is named."""
    others = [
        key
        for key, each in obstacles.items()
        if key != own_id and each.kind is not ReasonKind.DRIVER_UNAVAILABLE
    ]
    nearest_id = min(
        others,
        key=lambda key: (obstacles[key].miss, obstacles[key].kind is not ReasonKind.DRIVER_NEEDED),
        default=None,
    )
    text = f"Its driver, {own_id}, {obstacles[own_id].clause}. No other" if own_id else "No driver"
    if nearest_id:
        text += f" is free: the nearest, {nearest_id}, {obstacles[nearest_id].clause}."
    else:
        text += " is available."
    main = obstacles[own_id or nearest_id or next(iter(obstacles))]
    about = {"duty_id": own_id, "nearest_duty_id": nearest_id}
    return Reason(main.kind, text, Rule.NO_DRIVER, None, train, None, main.time, None, **about)
