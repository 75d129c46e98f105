"""A duty's legs with their places and times, and the breaks between them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum

from turnback.railway import Plan, Situation, words
from turnback.railway.drivers.place import Place
from turnback.railway.drivers.service import Journey, Run, Service
from turnback.railway.drivers.work import Step, Work
from turnback.railway.model.duties import Leg, Legs
from turnback.railway.model.plan import Units
from turnback.railway.model.timetable import held_until


class StepKind(Enum):
    DRIVE = "drive"
    RIDE = "ride"
    TAXI = "taxi"
    BREAK = "break"


@dataclass(frozen=True, slots=True)
class DutyStep:
    """`origin` and `destination` are the stations' names. It is `changed` if the other plan lacks it."""

    kind: StepKind
    origin_id: str
    origin: str
    departure: float
    destination_id: str
    destination: str
    arrival: float
    trip_id: str | None = None
    unit_ids: Units = ()
    begun: bool = False
    changed: bool = False
    trip_name: str = ""


def whole_day(work: Work) -> list[Step]:
    """From signing on. A plan that events have overtaken may have legs that cannot be made, and goes on."""
    service, driver = work.service, work.driver
    further = work.steps
    if work.impossible:
        journeys = filter(None, map(service.journey, work.legs))
        further = list(_followed(service, driver.place, [*journeys]))
    return [*_followed(service, Place.signing_on(work.duty), driver.past), *further]


def steps_of(work: Work, plan: Plan, told: Legs) -> Iterator[DutyStep]:
    """With the breaks. `told` are the previous plan's further legs."""
    situation, day, begun = work.service.situation, whole_day(work), len(work.driver.past)
    for n, (before, journey, _) in enumerate(day):
        if _is_break(work.service, day, n):
            where = before.station_id, words.station(situation, before.station_id)
            yield DutyStep(StepKind.BREAK, *where, before.ready, *where, journey.departure, begun=n < begun)
        yield _step(situation, journey, plan, begun=n < begun, changed=n >= begun and journey.leg not in told)


def steps_told(situation: Situation, previous: Plan, told: Legs, legs: Legs) -> Iterator[DutyStep]:
    """The previous plan's further legs. `legs` are those that take their place."""
    for leg in told:
        if journey := _as_told(situation, previous, leg):
            yield _step(situation, journey, previous, begun=False, changed=leg not in legs)


def _followed(service: Service, place: Place, journeys: Sequence[Journey]) -> Iterator[Step]:
    for journey in journeys:
        yield Step(place, journey, place := place.after(service, journey))


def _is_break(service: Service, day: Sequence[Step], n: int) -> bool:
    """The wait for a duty's first leg is called one only if the driving that follows depends on it."""
    (before, journey, after), longest = day[n], service.policy.longest_spell
    if longest is None or before.station_id != journey.origin_id:
        return False
    if not before.has_break_until(service, journey.departure):
        return False
    drives = [step for step in day[n:] if step.journey.is_drive]
    in_spell = (step.journey for step in drives if step.after.spell_began == after.spell_began)
    return bool(drives) if n else any(each.arrival - before.spell_began > longest for each in in_spell)


def _as_told(situation: Situation, previous: Plan, leg: Leg) -> Journey | None:
    """Its trip may since have been cut or cancelled."""
    trip_id = leg.trip_id or ""
    trips = filter(None, (situation.trips.get(trip_id), situation.scheduled.get(trip_id)))
    choices = [{trip_id: Run(held_until(trip, previous.holds.get(trip_id)))} for trip in trips] or [{}]
    return next(filter(None, (Service(situation, runs).journey(leg) for runs in choices)), None)


def _step(situation: Situation, journey: Journey, plan: Plan, *, begun: bool, changed: bool) -> DutyStep:
    leg = journey.leg
    return DutyStep(
        StepKind(leg.kind.value),
        journey.origin_id,
        words.station(situation, journey.origin_id),
        journey.departure,
        journey.destination_id,
        words.station(situation, journey.destination_id),
        journey.arrival,
        leg.trip_id,
        plan.get(leg.trip_id or "", ()) if journey.is_drive else (),
        begun,
        changed,
        words.other_name(situation, leg.trip_id),
    )
