"""Each duty under a plan, as its driver is told of it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum

from turnback.briefing.drivers.steps import DutyStep, StepKind, steps_of, steps_told
from turnback.railway import Plan, Situation, words
from turnback.railway.drivers.drivers import duties_under
from turnback.railway.drivers.service import TOLERANCE
from turnback.railway.drivers.work import Roster, Work
from turnback.railway.model.duties import Duty, Legs, driven_in
from turnback.railway.traffic.timetables import timetable_of

# A summary counts the trips beyond so many.
MOST_NAMED = 2


class DutyState(Enum):
    WORKING = "working"
    STANDING_BY = "standing_by"
    UNAVAILABLE = "unavailable"
    OVER_HOURS = "over_hours"
    NOT_HOME = "not_home"


@dataclass(frozen=True, slots=True)
class DutySheet:
    """`steps` are from signing on, and `previous_steps` from now on.

    The `message` is for the driver, and the `warning` and the `summary` for the controller.
    """

    duty: Duty
    state: DutyState
    steps: tuple[DutyStep, ...]
    sign_off: float | None
    changed: bool
    previous_steps: tuple[DutyStep, ...]
    summary: str = ""
    message: str = ""
    warning: str = ""

    @property
    def overtime(self) -> float:
        return 0.0 if self.sign_off is None else self.sign_off - self.duty.end

    @property
    def further_steps(self) -> tuple[DutyStep, ...]:
        return tuple(step for step in self.steps if not step.begun)


def roster_of(situation: Situation, plan: Plan) -> Roster:
    """In the plan's own timetable. The parts of one briefing share it."""
    running = situation if situation.is_as_run else timetable_of(situation, plan).situation
    latest = running.cached(_latest_roster)
    if (roster := next((each for each in tuple(latest) if each.plan is plan), None)) is None:
        latest[:] = [roster := Roster(running, plan)]
    return roster


def _latest_roster(_: Situation) -> list[Roster]:
    return []


def duty_sheets(situation: Situation, plan: Plan, previous: Plan | None = None) -> tuple[DutySheet, ...]:
    """Of every duty, under any plan. Changes count from `previous`, or else from the situation's own."""
    if not situation.scenario.duties:
        return ()
    roster = roster_of(situation, plan)
    previous = roster.situation.previous if previous is None else previous
    return tuple(_sheet(work, plan, previous, told) for work, told in _with_told(roster, previous))


def sheets_to_tell(roster: Roster) -> Iterator[DutySheet]:
    """Of the duties that change, and of the drivers who are left away or are yet to run over their hours."""
    now = roster.situation.now
    for work in roster.work.values():
        state = _state(work)
        is_over = state is DutyState.OVER_HOURS and work.end.arrived > now + TOLERANCE
        if work.is_changed or is_over or state is DutyState.NOT_HOME:
            yield _sheet(work, roster.plan, roster.situation.previous, work.driver.told)


def _with_told(roster: Roster, previous: Plan) -> Iterator[tuple[Work, Legs]]:
    """Each duty's work, with the legs that an earlier plan gives it beyond what it has done."""
    situation = roster.situation
    in_force, earlier = duties_under(situation, situation.previous), duties_under(situation, previous)
    for duty_id, work in roster.work.items():
        if (legs := earlier[duty_id]) == in_force[duty_id]:
            yield work, work.driver.told
        else:
            done = set(work.driver.past_legs)
            yield work, legs[max((n for n, leg in enumerate(legs, 1) if leg in done), default=0) :]


def _state(work: Work) -> DutyState:
    if not work.driver.is_available:
        return DutyState.UNAVAILABLE
    # Where a plan that cannot be run would leave its driver is not known.
    if work.impossible:
        return DutyState.WORKING
    if work.end.station_id != work.duty.station_id:
        return DutyState.NOT_HOME
    if work.end.arrived > work.duty.latest_end + TOLERANCE:
        return DutyState.OVER_HOURS
    return DutyState.WORKING if work.legs or work.driver.past else DutyState.STANDING_BY


def _sheet(work: Work, plan: Plan, previous: Plan, told: Legs) -> DutySheet:
    situation, duty, state = work.service.situation, work.duty, _state(work)
    signs_off = state not in (DutyState.UNAVAILABLE, DutyState.NOT_HOME)
    is_late = work.end.arrived > duty.end + TOLERANCE
    sheet = DutySheet(
        duty,
        state,
        tuple(steps_of(work, plan, told)),
        (work.end.arrived if is_late else duty.end) if signs_off else None,
        work.driver.is_available and work.legs != told,
        tuple(steps_told(situation, previous, told, work.legs)) if work.legs != told else (),
    )
    summary = _summary(work, told) if sheet.changed else ""
    return replace(sheet, summary=summary, message=_message(work, sheet, told), warning=_warning(work, sheet))


def _summary(work: Work, told: Legs) -> str:
    had = driven_in(told)
    gains, loses = [t for t in work.driven if t not in had], [t for t in had if t not in work.driven]
    verb = "is called out for" if is_called_out(work, told) else "takes"
    parts = [f"{does} {_named(work, trips)}" for does, trips in ((verb, gains), ("gives up", loses)) if trips]
    return "; ".join(parts) or ("has other rides or taxis" if work.legs else "has nothing more to do")


def is_called_out(work: Work, told: Legs) -> bool:
    """Whether a spare gets its first trips."""
    return work.duty.is_spare and bool(work.driven) and not (work.driver.past or driven_in(told))


def _named(work: Work, trip_ids: list[str]) -> str:
    names = [words.trip_in_sentence(work.service.situation, trip_id) for trip_id in trip_ids]
    if len(names) > MOST_NAMED:
        return f"{names[0]} and {len(names) - 1:,} more trips"
    return " and ".join(names)


def _message(work: Work, sheet: DutySheet, told: Legs) -> str:
    situation, name = work.service.situation, f"Duty {work.duty.id}"
    if sheet.state is DutyState.UNAVAILABLE:
        return f"{name}: you are reported unavailable, and drive no further trip."
    opening = f"{name} is changed." if sheet.changed else f"{name} is unchanged."
    if sheet.changed and is_called_out(work, told):
        opening = f"{name}: you are called out."
    lost = [
        words.trip_in_sentence(situation, trip_id)
        for trip_id in driven_in(told)
        if trip_id not in work.driven
    ]
    sentences = [opening, *([f"You no longer drive {', '.join(lost)}."] if lost else ())]
    sentences += (_instruction(situation, step) for step in sheet.further_steps)
    return " ".join([*sentences, _ending(work, sheet)])


def _instruction(situation: Situation, step: DutyStep) -> str:
    leaves, arrives = words.moment(situation, step.departure), words.ready_by(situation, step.arrival)
    if step.kind is StepKind.BREAK:
        since, until = words.ready_by(situation, step.departure), words.moment(situation, step.arrival)
        if step.departure < situation.now:
            return f"Your break at {step.origin} lasts until {until}."
        return f"Take your break at {step.origin} between {since} and {until}."
    is_nameless = words.is_nameless(situation, step.trip_id or "")
    name = "an empty run" if is_nameless else step.trip_name or step.trip_id
    does = {
        StepKind.DRIVE: f"drive {name}",
        StepKind.RIDE: f"ride on {name}",
        StepKind.TAXI: "take a taxi",
    }[step.kind]
    return f"At {leaves} {does} from {step.origin} to {step.destination}, arriving {arrives}."


def _ending(work: Work, sheet: DutySheet) -> str:
    situation = work.service.situation
    home = words.station(situation, work.duty.station_id)
    if sheet.sign_off is None:
        here = words.station(situation, work.end.station_id)
        return f"Stay at {here} and call control, as no way back to {home} has been found."
    until = words.ready_by(situation, sheet.sign_off)
    if sheet.overtime:
        return f"Sign off at {home} at {until}, with {_minutes(sheet.overtime)} of overtime."
    if not work.legs and sheet.sign_off > situation.now:
        return f"Stand by at {home} until you sign off at {until}."
    return f"Sign off at {home} at {until}."


def _warning(work: Work, sheet: DutySheet) -> str:
    situation, duty = work.service.situation, work.duty
    home = words.station(situation, duty.station_id)
    if sheet.state is DutyState.NOT_HOME:
        return (
            f"Its driver is left at {words.station(situation, work.end.station_id)}, and signs off at {home}."
        )
    if sheet.state is DutyState.OVER_HOURS:
        back, over = words.ready_by(situation, work.end.arrived), _minutes(work.end.arrived - duty.latest_end)
        return f"Its driver is back at {home} at {back}, {over} later than its hours and overtime allow."
    return ""


def _minutes(seconds: float) -> str:
    return words.counted(max(1, math.ceil((seconds - TOLERANCE) / 60)), "minute")
