"""What a plan has each driver do from now on. It is what duties are judged and priced by."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from turnback.railway.drivers.drivers import Driver, drivers_of, duties_under
from turnback.railway.drivers.place import Place
from turnback.railway.drivers.service import Journey, Service
from turnback.railway.events.situation import Situation
from turnback.railway.model.duties import Leg, Legs, driven_in
from turnback.railway.model.plan import Plan


class Step(NamedTuple):
    """A journey, with where the driver is before and after it."""

    before: Place
    journey: Journey
    after: Place


class Work:
    """One driver's further `legs`. The `steps` end before the first that is `impossible`, if one is."""

    def __init__(self, service: Service, driver: Driver, legs: Legs) -> None:
        self.service, self.driver, self.duty, self.legs = service, driver, driver.duty, legs
        self.steps: list[Step] = []
        self.impossible: Leg | None = None
        self.end = driver.place
        for leg in legs:
            journey = service.journey(leg)
            if journey is None or (journey.is_drive and leg.trip_id not in service.to_drive):
                self.impossible = leg
                break
            self.steps.append(Step(self.end, journey, self.end.after(service, journey)))
            self.end = self.steps[-1].after

    @cached_property
    def driven(self) -> tuple[str, ...]:
        return driven_in(self.legs)

    @property
    def is_changed(self) -> bool:
        """An unavailable driver is told nothing."""
        return self.driver.is_available and self.legs != self.driver.told


class Roster:
    """`work` is by duty id. The duties that `rewrite_past` are judged from the end of their real past."""

    def __init__(self, situation: Situation, plan: Plan) -> None:
        self.situation, self.plan, self.service = situation, plan, Service.under(situation, plan)
        self.work: dict[str, Work] = {}
        self.rewrite_past: list[str] = []
        drivers, previous = drivers_of(situation), duties_under(situation, situation.previous)
        for duty_id, legs in duties_under(situation, plan).items():
            driver = drivers[duty_id]
            if legs is previous[duty_id] or legs == previous[duty_id]:
                further = driver.told
            elif legs[: len(past := driver.past_legs)] == past:
                further = legs[len(past) :]
            else:
                further = tuple(leg for leg in legs if leg not in past)
                self.rewrite_past.append(duty_id)
            self.work[duty_id] = Work(self.service, driver, further)

    def drives(self) -> Iterator[tuple[str, str]]:
        """Each further trip's id, with that of a duty that drives it."""
        return ((trip_id, duty_id) for duty_id, work in self.work.items() for trip_id in work.driven)

    @cached_property
    def driver_of(self) -> dict[str, str]:
        """The duty's id by trip id, the past included. A trip that has left keeps the driver that it had."""
        past = ((key, work.driver.past_legs) for key, work in self.work.items())
        further = {trip_id: key for trip_id, key in self.drives() if trip_id in self.service.to_drive}
        return further | {trip_id: key for key, legs in past for trip_id in driven_in(legs)}
