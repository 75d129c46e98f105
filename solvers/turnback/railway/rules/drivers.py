"""Every trip that runs has a driver who is there, knows it, gets a break and gets home."""

from collections.abc import Iterator, Sequence

from turnback.railway import words
from turnback.railway.drivers.locks import driver_locks
from turnback.railway.drivers.service import TOLERANCE, Journey
from turnback.railway.drivers.work import Roster, Work
from turnback.railway.model.duties import Leg, LegKind
from turnback.railway.model.fleet import UnitType
from turnback.railway.movements.outcome import Outcome
from turnback.railway.rule_enum import Rule
from turnback.railway.rule_kinds import DutyPrice, DutyRule, Item, MakeUpRule, Price, RosterRule
from turnback.railway.verdict import Violation


@RosterRule
def known_duties(roster: Roster) -> Iterator[Violation]:
    for duty_id in roster.plan.duties:
        if duty_id not in roster.work:
            yield Violation(
                Rule.UNKNOWN_DUTY, "", None, f"Duty {duty_id} is not in the scenario.", duty_id=duty_id
            )
    for duty_id in roster.rewrite_past:
        past = ", ".join(_name(roster.work[duty_id], leg) for leg in roster.work[duty_id].driver.past_legs)
        yield _fault(
            roster.work[duty_id], None, Rule.ALREADY_DEPARTED, f"must begin with what it has done: {past}"
        )


@RosterRule
def one_driver_each(roster: Roster) -> Iterator[Violation]:
    driver_of: dict[str, str] = {}
    for trip_id, duty_id in roster.drives():
        if trip_id in driver_of:
            text = f"Trip {trip_id} is driven by both duty {driver_of[trip_id]} and duty {duty_id}."
            yield Violation(Rule.TWO_DRIVERS, trip_id, None, text, duty_id=duty_id)
        driver_of[trip_id] = duty_id
    for trip_id in roster.service.to_drive:
        if trip_id not in driver_of:
            yield Violation.on(trip_id, Rule.NO_DRIVER, "has units and no driver")


@DutyRule
def available(work: Work) -> Iterator[Violation]:
    if work.legs and not work.driver.is_available:
        text = f"has {_name(work, work.legs[0])}, but its driver is unavailable"
        yield _fault(work, work.legs[0], Rule.DRIVER_UNAVAILABLE, text)


@DutyRule
def journeys_exist(work: Work) -> Iterator[Violation]:
    if leg := work.impossible:
        why = "no taxi goes that way" if leg.kind is LegKind.TAXI else "the trip does not run"
        if leg.trip_id in work.service.runs:
            why = "the trip has left" if leg.kind is LegKind.DRIVE else "the trip makes no such calls"
        yield _fault(work, leg, Rule.NO_SUCH_JOURNEY, f"has {_name(work, leg)}, but {why}")


@DutyRule
def is_there(work: Work) -> Iterator[Violation]:
    situation = work.service.situation
    for before, journey, _ in work.steps:
        if before.station_id != journey.origin_id:
            text = f"{_begins(work, journey)}, but is at {words.station(situation, before.station_id)}"
            yield _fault(work, journey.leg, Rule.DRIVER_ELSEWHERE, text)
        elif (ready := max(before.ready_for(journey), situation.now)) > journey.departure + TOLERANCE:
            text = f"{_begins(work, journey)}, but is not ready until {words.ready_by(situation, ready)}"
            yield _fault(work, journey.leg, Rule.DRIVER_NOT_READY, text)


@DutyRule
def knows_line_and_type(work: Work) -> Iterator[Violation]:
    duty = work.duty
    for _, journey, _ in work.steps if duty.lines or duty.unit_type_ids else ():
        if journey.is_drive and (run := journey.run):
            if not duty.knows_line(run.trip.line):
                text = f"drives {run.trip.label}, but does not know the line {run.trip.line}"
                yield _fault(work, journey.leg, Rule.LINE_NOT_KNOWN, text)
            if not duty.knows_types(run.type_ids):
                unknown = " or ".join(sorted(run.type_ids.difference(duty.unit_type_ids)))
                text = f"drives {run.trip.label}, but does not know the unit type {unknown}"
                yield _fault(work, journey.leg, Rule.TYPE_NOT_KNOWN, text)


@DutyRule
def gets_break(work: Work) -> Iterator[Violation]:
    """Only driving is limited, so that a driver can always be taken to a break or home."""
    longest, situation = work.service.policy.longest_spell, work.service.situation
    for _, journey, after in work.steps if longest is not None else ():
        if journey.is_drive and journey.arrival - after.spell_began > (longest or 0.0) + TOLERANCE:
            until, since = (words.moment(situation, each) for each in (journey.arrival, after.spell_began))
            text = f"drives {_trip(work, journey.leg.trip_id)} until {until}, with no break since {since}"
            yield _fault(work, journey.leg, Rule.NO_BREAK, text)


@DutyRule
def gets_home(work: Work) -> Iterator[Violation]:
    """For a driver who drives no more it is only a price, as there may be no way home."""
    situation, duty, end = work.service.situation, work.duty, work.end
    if work.impossible or not work.driven:
        return
    if end.station_id != duty.station_id:
        here, home = (words.station(situation, each) for each in (end.station_id, duty.station_id))
        yield _fault(work, work.legs[-1], Rule.NOT_HOME, f"ends at {here}, and signs off at {home}")
    elif end.arrived > duty.latest_end + TOLERANCE:
        back, latest = words.ready_by(situation, end.arrived), words.moment(situation, duty.latest_end)
        yield _fault(work, work.legs[-1], Rule.NOT_HOME, f"is back at {back}, and must be by {latest}")


@DutyRule
def relieved_at_relief_station(work: Work) -> Iterator[Violation]:
    """A driver who is reported unavailable, late or elsewhere is relieved wherever the train is."""
    places = [work.driver.place, *(step.after for step in work.steps)]
    for place, leg in zip(places, (*work.legs, None), strict=False) if work.driver.is_available else ():
        came = place.come_with
        following = came and came.is_drive and came.run and work.service.bound_for(came.run)
        if following and leg != (wanted := Leg(LegKind.DRIVE, following.trip.id)):
            where = words.station(work.service.situation, place.station_id)
            text = f"must go on with {following.trip.label}, as {where} is no relief station"
            yield _fault(work, wanted, Rule.NO_RELIEF, text)


@DutyRule
def keeps_driver_locks(work: Work) -> Iterator[Violation]:
    locks = driver_locks(work.service.situation).kept
    for trip_id in work.driven if locks else ():
        if locks.get(trip_id, work.duty.id) != work.duty.id:
            text = f"drives {_trip(work, trip_id)}, which is locked to duty {locks[trip_id]}"
            yield _fault(work, Leg(LegKind.DRIVE, trip_id), Rule.DRIVER_LOCK_BROKEN, text)


@DutyPrice
def changes_and_taxis(work: Work) -> Iterator[Item]:
    if work.is_changed:
        yield Item("changed_duties", 1, "changed_duty")
    if taxis := sum(leg.kind is LegKind.TAXI for leg in work.legs):
        yield Item("taxis", taxis, "taxi")
    if work.driven and work.duty.is_spare and not work.driver.past:
        yield Item("spare_drivers", 1, "spare_driver")


@DutyPrice
def coming_home(work: Work) -> Iterator[Item]:
    duty, end, now = work.duty, work.end, work.service.situation.now
    if not work.driver.is_available:
        return
    if end.station_id != duty.station_id:
        yield Item("drivers_not_home", 1, "driver_not_home")
    elif (seconds := end.arrived - max(duty.end, now)) > TOLERANCE:
        yield Item("overtime_minutes", seconds / 60, "overtime_minute")
        yield Item("drivers_over_hours", int(end.arrived > duty.latest_end + TOLERANCE), "over_hours")


@MakeUpRule.of(Rule.TYPE_NOT_KNOWN)
def type_not_known(types: Sequence[UnitType], known: frozenset[str] | None = None) -> Iterator[str]:
    """For the units' own search, which is told the `Situation.known_types` and nothing else of drivers."""
    if known is not None and (unknown := next((each.id for each in types if each.id not in known), None)):
        yield f"has no driver who knows the unit type {unknown}" if known else "has no driver"


@Price
def surcharges(outcome: Outcome) -> Iterator[Item]:
    situation = outcome.situation
    for trip_id, cost in situation.surcharges.items():
        if trip_id in situation.trips and trip_id not in outcome.plan:
            yield Item("trips", 0, "uncovered_trip", cost)


def _fault(work: Work, leg: Leg | None, rule: Rule, text: str) -> Violation:
    trip_id = leg.trip_id if leg else None
    return Violation(rule, trip_id or "", None, f"Duty {work.duty.id} {text}.", duty_id=work.duty.id)


def _begins(work: Work, journey: Journey) -> str:
    situation = work.service.situation
    where, when = words.station(situation, journey.origin_id), words.moment(situation, journey.departure)
    return f"has {_name(work, journey.leg)} from {where} at {when}"


def _name(work: Work, leg: Leg) -> str:
    trip = _trip(work, leg.trip_id)
    return {LegKind.DRIVE: f"trip {trip}", LegKind.RIDE: f"a ride on {trip}"}.get(leg.kind, "a taxi")


def _trip(work: Work, trip_id: str | None) -> str:
    return words.trip(work.service.situation, trip_id or "")
