"""What a Dask worker does with one case. Each solve runs as a server's would, under a hard deadline."""

import time
from collections.abc import Iterator
from dataclasses import asdict, replace
from typing import Any

from turnback.formats.messages.revisions import Draft
from turnback.railway import Cost, Measures, Plan, Situation, Verdict, as_run, check
from turnback.railway.checking.duties import duty_items
from turnback.railway.drivers.service import Service
from turnback.railway.drivers.work import Roster, Work
from turnback.railway.rule_kinds import Item
from turnback.railway.rules.paths import without_path
from turnback.railway.traffic.passengers import (
    Loss,
    left_uncovered,
    losses,
    passengers_move,
    with_moved_passengers,
)
from turnback.railway.traffic.service import (
    cut_wholes,
    held_passenger_minutes,
    late_passenger_minutes,
    lateness,
    service_cost,
)
from turnback.recovery import SolveOptions, repair
from turnback.runner.drafts import first_draft
from turnback.runner.one_off import recover_once
from turnback.runner.pool import WorkerPool
from turnback.study.cases import WORKERS_LOST, Case, Outcome, Result
from turnback.v1.revision_pb2 import STOP_REASON_OUT_OF_MEMORY, STOP_REASON_WORKER_FAILED


def solve_case(start: Situation, case: Case, pool: WorkerPool) -> Result:
    """Each step knows only the events so far, as a control centre does."""
    pool.wait_until_ready()
    began, situation, plan = time.perf_counter(), start, start.previous
    bound, reassignments, changed_duties = 0.0, 0, 0
    fresh: list[str] = []
    pathless: set[str] = set()
    for step in case.steps:
        situation = situation.after(step.events, plan)
        # A plan forgets that a trip had no path once that has arrived.
        pathless |= (plan.no_path.keys() & situation.trips.keys()).difference(without_path(situation, plan))
        fresh += (event.id for event in step.events)
        if not step.is_solved:
            # Its events are still to be answered, so they stay fresh.
            plan, bound = repair(situation), 0.0
        elif solved := _solved(_varied(situation, start, case), case, tuple(fresh), pool):
            plan, bound, fresh = solved.plan, solved.lower_bound, []
        else:
            return WORKERS_LOST
        changes = _checked(situation, plan).measures
        reassignments += changes.reassignments
        changed_duties += changes.changed_duties
    if case.whole_day:
        pathless.update(without_path(situation, plan))
        cost, measures = _as_run(start.now, situation, plan, reassignments, changed_duties, len(pathless))
        return Outcome(cost, measures, None, time.perf_counter() - began)
    last = _checked(situation, plan)
    return Outcome(last.cost, last.measures, None if case.weights else bound, time.perf_counter() - began)


def _varied(situation: Situation, start: Situation, case: Case) -> Situation:
    """With the weights that the case varies. Any other is as the day's reports have made it."""
    if not case.weights:
        return situation
    own, policy = asdict(start.scenario.policy.weights), situation.scenario.policy
    varied = {name: price for name, price in asdict(case.weights).items() if price != own[name]}
    policy = replace(policy, weights=replace(policy.weights, **varied))
    return replace(situation, scenario=replace(situation.scenario, policy=policy))


def _solved(situation: Situation, case: Case, fresh: tuple[str, ...], pool: WorkerPool) -> Draft | None:
    """None if there was no worker to the end, since a mere repair would falsify the study."""
    # One thread, as the cluster runs a case on each core.
    options = SolveOptions(case.budget, threads=1, calm=case.calm, alternatives=0)
    draft = first_draft(situation)
    # The budget is not for starting a worker, or for one that overran the last solve.
    if not pool.wait_until_ready():
        return None
    *_, final = recover_once(pool, draft, options, fresh=fresh)
    return (
        None if final.stop_reason in (STOP_REASON_WORKER_FAILED, STOP_REASON_OUT_OF_MEMORY) else final.draft
    )


def _as_run(
    since: float, end: Situation, plan: Plan, reassignments: int, changed_duties: int, pathless: int
) -> tuple[Cost, Measures]:
    """The last plan on the last timetable, with the clock put back, so that each trip counts once.

    That need not be valid, as units have run before they failed. Only `end` knows where they finish.
    """
    day, lost = _whole_day(since, end, plan)
    run, last, cut, late = (
        check(day, plan.unparked),
        check(end, plan),
        cut_wholes(day, set()),
        list(lateness(day)),
    )
    weights, service = end.scenario.policy.weights, service_cost(day, cut, lost)
    uncovered = run.cost.uncovered_trip + service.uncovered_trip + weights.uncovered_trip * pathless
    cost = replace(
        run.cost,
        **service._replace(uncovered_trip=uncovered)._asdict(),
        reassignment=weights.reassignment * reassignments,
        end_deficit=last.cost.end_deficit,
        missed_end_station=last.cost.missed_end_station,
    )
    measures = replace(
        run.measures,
        late_minutes=sum(each.to_come for each in late) / 60,
        cut_trips=len(cut),
        trips_without_path=pathless,
        missed_calls=sum(loss.missed_calls for loss in lost),
        passenger_minutes=held_passenger_minutes(day, plan)
        + late_passenger_minutes(late)
        + sum(loss.passenger_minutes for loss in lost),
        passengers_left_behind=sum(loss.left_behind for loss in lost),
        reassignments=reassignments,
        end_deficit=last.measures.end_deficit,
        missed_end_stations=last.measures.missed_end_stations,
    )
    if not end.has_drivers:
        return cost, measures
    terms, amounts = dict[str, float](), dict[str, Any]()
    for measure, amount, term, _ in (
        Item("changed_duties", changed_duties, "changed_duty"),
        *_of_drivers(since, end, plan),
    ):
        amounts[measure] = amounts.get(measure, 0) + amount
        terms[term or ""] = getattr(weights, term or "") * amounts[measure]
    return replace(cost, **terms), replace(measures, **amounts)


def _of_drivers(since: float, end: Situation, plan: Plan) -> Iterator[Item]:
    """Each duty is priced as if all that it did since then had been its orders from the start."""
    running = as_run(end, plan)
    service = Service.under(replace(running, day=replace(running.day, now=since)), plan)
    for work in Roster(running, plan).work.values():
        before = tuple(journey for journey in work.driver.past if journey.departure < since)
        legs = (*work.driver.past_legs[len(before) :], *work.legs)
        whole = Work(service, work.driver._replace(past=before, told=legs), legs)
        whole.end = work.end
        yield from duty_items(whole)


def _whole_day(since: float, end: Situation, plan: Plan) -> tuple[Situation, list[Loss]]:
    """With every wait, cut and rescue that was made, and the passengers who lost their trains."""
    made = as_run(end, plan).day
    day = replace(end, day=replace(made, now=since), trips=made.trips, previous=plan, is_as_run=True)
    # Berths that are over are not kept, so the day is parked anew.
    day = replace(day, parking_in_force={})
    found = losses(day, left_uncovered(day, plan))
    if passengers_move(day):
        day = replace(day, trips={**day.trips, **with_moved_passengers(day, found)})
    return day, [loss for loss in found if loss.trip.arrival >= since]


def _checked(situation: Situation, plan: Plan) -> Verdict:
    verdict = check(situation, plan)
    if not verdict.valid:
        raise RuntimeError(f"a plan breaks the rules: {verdict.violations[0].message}")
    return verdict
