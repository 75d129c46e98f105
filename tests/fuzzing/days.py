"""Whole days: batch after batch, each answered by the repair or the optimiser, with every answer doubted."""

from dataclasses import asdict
from itertools import pairwise
from unittest.mock import patch

import pytest

from tests.fuzzing.internals import (
    Draft,
    Memo,
    as_held,
    calls,
    day,
    diagram_message,
    hold_times,
    json_line,
    kind_of,
    order_message,
    revision_message,
    running_day_message,
    split,
    whereabouts_now,
)
from tests.fuzzing.news import random_batch
from tests.fuzzing.railways import random_railway
from tests.tiny import MINUTE, at, cheapest, random_plan
from turnback.briefing import work_orders
from turnback.railway import (
    Event,
    InputError,
    SectionBlocked,
    TimePassed,
    UnitStranded,
    as_run,
    check,
    holds_of,
    locks_of,
    make_plan,
    open_day,
    remarks_on,
)
from turnback.railway.traffic.timetables import timetable_of
from turnback.recovery import SolveOptions, recover, repair

# Exhaustive search takes about a second at this size.
MOST_TRIPS_SEARCHED, MOST_UNITS_SEARCHED = 5, 4
# A run counts the plans that pay these, to show that it has reached the rules behind them.
RARE = ("substitution", "forgone_revenue", "split_class", "turned_car", "unavailable_unit")


def repaired_day(trial):
    _day(trial, trips=trial.rng.randint(3, 12), units=trial.rng.randint(2, 6), optimised=0.0)


def optimised_day(trial):
    _day(trial, trips=trial.rng.randint(3, 7), units=trial.rng.randint(2, 4), optimised=0.5)


def extreme_day(trial):
    _day(trial, trips=trial.rng.randint(3, 5), units=trial.rng.randint(2, 4), optimised=0.4, extreme=True)


def crewed_day(trial):
    rng = trial.rng
    _day(trial, trips=rng.randint(3, 10), units=rng.randint(2, 5), optimised=0.1, crewed=True)


def _day(trial, *, optimised, **sizes):
    rng = trial.rng
    situation, wild = open_day(random_railway(rng, **sizes)), rng.random() < 0.5
    plan, now = situation.previous, at("07:55")
    for _ in range(rng.randint(2, 10)):
        now += rng.choice([0, 0, 1, 2, 3, 5, 8, 13]) * MINUTE
        events = random_batch(rng, situation, now, wild=wild)
        try:
            earlier, situation = situation, situation.after(events, plan)
        except InputError:
            trial.count("batches refused")
            continue
        trial.note(events, situation, plan)
        trial.count("batches", *(kind_of(event.incident) for event in events))
        _require_harmless_short_cut(earlier, events, plan, situation)
        _require_true_remarks(earlier, events, plan, situation)
        expected = earlier.after([Event("tick", now, TimePassed())], plan)
        answer = _answer(trial, situation, optimise=rng.random() < optimised)
        # A proposal may be left waiting, and a burst shares one repair.
        plan = plan if wild and rng.random() < 0.3 else answer
        if not wild:
            _require_no_jump(as_run(situation, plan), plan)
            _require_same_past(expected, situation, events)
            _require_clear_sections(as_run(situation, plan), plan)


def _require_harmless_short_cut(earlier, events, plan, situation):
    """Against a day with every train held anew, every trip tried, and nothing remembered."""
    with (
        patch.object(day._Revision, "_trains_touched", lambda _, unheld: unheld.trips),
        patch.object(Memo, "call", lambda _, trip_id, work_out, *inputs: work_out(*inputs)),
        patch.object(day.Blockages, "_may_meet", _may_meet_by_time),
    ):
        thorough = earlier.after(events, plan)
    assert situation.day == thorough.day, "revising only what is touched gives another day"
    assert list(situation.trips) == list(thorough.trips)
    links = {key: situation.link(trip, situation.trips[key]) for key, trip in situation.trip_before.items()}
    assert situation.link_before == links


def _require_true_remarks(earlier, events, plan, situation):
    remarks = remarks_on(earlier.with_previous(plan), situation, events)
    if len(events) == 1 and any(remark.changes_nothing for remark in remarks):
        without = earlier.after([Event("tick", events[0].time, TimePassed())], plan)
        assert _effects(situation) == _effects(without), f"{remarks[0].text} Yet {events[0]} does."


def _effects(situation):
    return situation.remaining, situation.past, situation.failed, whereabouts_now(situation)


def _may_meet_by_time(blockages, first_part, trip):
    latest = max(trip.arrival + first_part.departure - trip.departure, first_part.arrival)
    return any(barrier.overlaps(first_part.departure, latest) for barrier in blockages._barriers)


def _answer(trial, situation, *, optimise):
    plan = repair(situation)
    require_publishable(situation, plan)
    trial.count(
        *(term for term, cost in asdict(check(situation, plan).cost).items() if cost and term in RARE)
    )
    trial.count(*(wait.cause.value for its in plan.waits.values() for wait in its))
    trial.count(*("rescues" for rescue in plan.rescues.values() if rescue.runs))
    trial.count(*["plans on tracks"] * situation.has_tracks, *["trips with no path"] * len(plan.no_path))
    if not situation.has_tracks:
        _require_parts_to_add_up(trial, timetable_of(situation, plan).of_units_alone, plan)
    if optimise:
        plan = _optimised(trial, situation, plan)
        require_publishable(situation, plan)
    else:
        plan = _with_some_holds(trial, situation, plan)
    if situation.reports.events:
        later = situation.after([Event("tick", situation.now, TimePassed())], plan)
        for same in (later, situation.with_previous(plan)):
            assert check(same, plan).valid, (
                f"with no news, the plan became invalid: {check(same, plan).violations}"
            )
    return plan


def _with_some_holds(trial, situation, plan):
    """Holds seldom pay, so the optimiser alone would leave them all but untried."""
    for trip_id, times in hold_times(as_run(situation, plan)).items():
        held = make_plan(plan, {**holds_of(plan), trip_id: trial.rng.choice(times)})
        if trip_id in plan and check(situation, held).valid:
            trial.count("holds")
            plan = held
    return plan


def require_publishable(situation, plan):
    verdict = check(situation, plan)
    assert verdict.valid, f"an invalid plan: {verdict.violations}"
    json_line(revision_message(Draft(situation, plan, verdict)))
    json_line(diagram_message(situation, plan, situation.previous))
    for order in work_orders(situation, plan):
        json_line(order_message(order))
    if situation.has_drivers:
        day = running_day_message(situation, plan)
        assert all(trip.unit_ids or not trip.duty_id for trip in day.trips), "a driver has no train"
        to_come = {trip.id for trip in as_run(situation, plan).remaining}
        assert all(t.duty_id for t in day.trips if t.unit_ids and t.id in to_come), "a train has no driver"


def _require_parts_to_add_up(trial, situation, plan):
    if len(parts := split(situation)) > 1:
        trial.count("railways split into parts")
        total = sum(check(part, plan.only(part.trips)).cost.total for part in parts)
        assert total == pytest.approx(check(situation, plan).cost.total), (
            "the parts cost other than the whole"
        )


def _optimised(trial, situation, repaired):
    found = recover(situation, SolveOptions(budget=1 if situation.has_drivers else 5, threads=1))
    trial.count("solves")
    verdict = check(situation, found.plan)
    assert verdict.valid, f"the optimiser's plan is invalid: {verdict.violations}"
    assert found.cost == pytest.approx(verdict.cost.total), (
        "the optimiser and the checker cost a plan differently"
    )
    rivals = [repaired, found.plan]
    if situation.has_drivers:
        trial.count("solves with drivers")
    elif situation.has_tracks:
        assert found.lower_bound == 0
    elif len(situation.remaining) <= MOST_TRIPS_SEARCHED and len(situation.units) <= MOST_UNITS_SEARCHED:
        trial.count("solves held to exhaustive search")
        rivals.append(cheapest(situation)[0])
    elif not locks_of(situation).kept:
        rivals.append(random_plan(trial.rng, situation))
    best = min(each.cost.total for each in (check(situation, plan) for plan in rivals) if each.valid)
    assert found.lower_bound <= best * (1 + 1e-6) + 1e-3, f"the bound {found.lower_bound} is above {best}"
    return found.plan


def _require_no_jump(situation, plan):
    """Unlike the checker, this follows the past too. It adds up as long as no report has rewritten it."""
    places = {unit.id: (unit.station_id, -float("inf")) for unit in situation.units.values()}
    for trip in (*situation.departed, *as_held(situation, plan)):
        for unit_id in plan.get(trip.id, ()):
            station_id, since = places[unit_id]
            assert station_id == trip.origin_id, f"{unit_id} jumps from {station_id} to run {trip.id}"
            assert since <= trip.departure, f"{unit_id} runs {trip.id} before it has arrived"
            places[unit_id] = trip.destination_id, trip.arrival


def _require_same_past(expected, situation, events):
    """News of what is to come moves no unit that has run, and a stranded one stays at its last call."""
    stranded = {event.incident.unit_id for event in events if isinstance(event.incident, UnitStranded)}
    # A train that runs on was not at its origin after all, and has made the calls since.
    run_on = expected.day.departures.keys() - situation.day.departures.keys()
    for unit_id in (
        expected.units.keys() - {u for key in run_on for u in situation.past.get(key, ())} if events else ()
    ):
        was, is_now = (_calls_made(each, unit_id, situation.now - 0.1) for each in (expected, situation))
        assert was == is_now, f"{unit_id} had been to {was}, and now to {is_now}"
        if unit_id in stranded:
            place = whereabouts_now(situation)[unit_id].station_id
            last = _calls_made(expected, unit_id, situation.now)[len(was) - 1 :]
            assert place in last, f"{unit_id} is stranded after {last}, but stands at {place}"


def _calls_made(situation, unit_id, instant):
    made = [situation.units[unit_id].station_id]
    for trip in situation.departed:
        if unit_id in situation.previous.get(trip.id, ()):
            made += [c.station_id for c in calls(trip)[1:] if trip.departure + c.arrival_offset <= instant]
    return made


def _require_clear_sections(situation, plan):
    tracks = situation.scenario.tracks
    for window in situation.windows:
        if isinstance(blocked := window.closure, SectionBlocked) and not blocked.tracks_left:
            section = tracks.section(blocked.from_station_id, blocked.to_station_id)
            for trip in (*situation.departed, *as_held(situation, plan)):
                for (one, other), used in zip(pairwise(calls(trip)), tracks.of_hops(trip), strict=True):
                    times = trip.departure + one.departure_offset, trip.departure + other.arrival_offset
                    if times[0] >= situation.now and used & section:
                        assert not window.overlaps(*times), f"{trip.id} runs into a blockage"
