"""What a plan takes for granted of single units, or leaves undone for them."""

import math
from collections.abc import Iterator
from enum import Enum
from typing import NamedTuple

from turnback.briefing.locomotives import unhauled
from turnback.railway import Plan, Situation, Trip, words
from turnback.railway.model.upkeep import Gauge
from turnback.railway.movements.outcome import Outcome
from turnback.railway.movements.walk import as_held
from turnback.railway.rules.upkeep import SOON, out_of_place, places_for


class NoticeKind(Enum):
    """The most pressing comes first."""

    NO_LOCOMOTIVE = "no_locomotive"
    RAN_UNCONFIRMED = "ran_unconfirmed"
    OVERDUE = "overdue"
    COUNTED_ON = "counted_on"
    AWAY_FROM_UPKEEP = "away_from_upkeep"


class UnitNotice(NamedTuple):
    """`time` is when a repair was, or is, expected to end. `trip_id` is the unit's first trip from then."""

    kind: NoticeKind
    unit_id: str
    message: str
    time: float | None = None
    trip_id: str | None = None


def unit_notices(situation: Situation, plan: Plan) -> list[UnitNotice]:
    """The situation is as it is run under the plan."""
    notices = [*_repairs(situation, plan), *_away_from_upkeep(situation, plan)]
    for trip, text in unhauled(situation, plan):
        notices.append(UnitNotice(NoticeKind.NO_LOCOMOTIVE, plan[trip.id][0], text, trip_id=trip.id))
    return sorted(notices, key=lambda each: (list(NoticeKind).index(each.kind), each.time or 0.0))


def defects_in_words(situation: Situation, unit_id: str) -> Iterator[str]:
    """What is reported of a unit, beyond that it has failed, may not lead or may not run alone."""
    conditions = situation.reports.conditions
    if failure := conditions.failures.get(unit_id):
        if failure.until is not None:
            yield f"expected back at {words.ready_by(situation, failure.until)}"
        yield from filter(None, [failure.note])
    if restricted := conditions.restrictions.get(unit_id):
        if restricted.barred_lines:
            yield f"not on {' or '.join(restricted.barred_lines)}"
        if restricted.max_speed_kmh is not None:
            yield f"at most {restricted.max_speed_kmh:g} km/h"
        if restricted.cab_from_id and restricted.cab_to_id:
            one, other = (words.station(situation, s) for s in (restricted.cab_from_id, restricted.cab_to_id))
            yield f"no cab from {one} towards {other}"
        yield from filter(None, [restricted.note])


def left_before(situation: Situation, gauge: Gauge) -> str:
    """What makes an upkeep pressing at the end of the day, such as "fuelling (40 km left)"."""
    scenario, facts = situation.scenario, list[str]()
    if gauge.km_left < gauge.upkeep.reserve_km:
        facts.append(f"{math.floor(max(gauge.km_left, 0.0) + 1e-6):,} km left")
    if gauge.time_limit < scenario.last_arrival + SOON and (local := scenario.local_time(gauge.time_limit)):
        facts.append(f"due {local:%a} {local.day} {local:%b %H:%M}")
    return f"{gauge.upkeep.id}{words.aside(', '.join(facts))}"


def _repairs(situation: Situation, plan: Plan) -> Iterator[UnitNotice]:
    for unit_id, failure in situation.reports.conditions.failures.items():
        if (until := failure.until) is None or unit_id not in situation.units:
            continue
        who, when = f"{unit_id}{words.aside(failure.note)}", words.ready_by(situation, until)
        if unit_id in situation.failed:
            if until < situation.now:
                text = f"{who} was expected back at {when}. It gets no work until it is reported restored."
                yield UnitNotice(NoticeKind.OVERDUE, unit_id, text, until)
        elif trips := _trips_from(situation, plan, unit_id, until):
            first = words.trip_at(situation, trips[0])
            if unit_id in situation.expected_back:
                work = f"{words.counted(len(trips), 'trip')}, from {first}" if trips[1:] else first
                text = f"{who} is expected back at {when}. The plan counts on it for {work}."
                yield UnitNotice(NoticeKind.COUNTED_ON, unit_id, text, until, trips[0].id)
            else:
                text = f"{who} is taken to have left on {first}, though it is not reported restored."
                yield UnitNotice(NoticeKind.RAN_UNCONFIRMED, unit_id, text, until, trips[0].id)


def _trips_from(situation: Situation, plan: Plan, unit_id: str, instant: float) -> list[Trip]:
    trips = (*situation.departed, *as_held(situation, plan))
    return [t for t in trips if t.departure >= instant and not t.unit_id and unit_id in plan.get(t.id, ())]


def _away_from_upkeep(situation: Situation, plan: Plan) -> Iterator[UnitNotice]:
    scenario = situation.scenario
    for unit_id, at in Outcome.of(situation, plan).fleet.items() if scenario.plans_upkeep else ():
        for gauge in () if unit_id in situation.failed else out_of_place(scenario, at):
            places = " or ".join(words.station(situation, s) for s in places_for(scenario, gauge.upkeep))
            there = words.station(situation, at.station_id)
            text = (
                f"{unit_id} ends the {words.horizon(situation)} at {there}, "
                f"but needs {left_before(situation, gauge)}, which is done at {places}."
            )
            yield UnitNotice(NoticeKind.AWAY_FROM_UPKEEP, unit_id, text)
