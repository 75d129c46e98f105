"""How much a plan moves: over a day of events, and for an event that touches nothing.

The events are delays, crowds, cancellations and failures, each reported after the last one's final revision.
Cancelled trips do not count as changed. The uncovered trips are all those of the rest of the day, whichever
event left them so. The last improvement is the first revision with the final cost. A solve goes on after it,
to raise the bound and to find the cheapest alternative.

For the second table a disruption is solved for four times an event's budget, and then an event repeats a
demand that is already known. `--case RAILWAY/none` takes a folder that has only a `scenario.json`.
"""

import random
from collections.abc import Callable, Iterator, Sequence
from statistics import mean, median

from benchmarks.cases import Case
from benchmarks.generator.disruptions import day_of_events
from benchmarks.page import Row, gap, seconds, table
from benchmarks.serving import Answer, Served, Session, warm_server
from benchmarks.suites.options import Options, say
from turnback.railway import DemandChanged, Event, Scenario, TripKind
from turnback.v1.revision_pb2 import Revision

EVENTS, EVENT_BUDGET, SETTLING_BUDGET = 50, 5.0, 20.0
SETTLED_CASES = ("one-line/storm", "one-line/failure", "paper-2x2h/storm", "full-day/storm")


def run(options: Options) -> str:
    day, settled = options.cases("full-day/storm")[0], options.cases(*SETTLED_CASES)
    settling, budget = SETTLING_BUDGET * options.time_factor, EVENT_BUDGET * options.time_factor
    events = day_of_events(day.scenario, EVENTS, random.Random(options.shelf.seed))
    with warm_server() as server:
        answers = replay(server, day.scenario, events, budget)
        untouched = [touch_nothing(server, case, settling, budget) for case in settled]
    title = f"{len(events)} events on {day.scenario.id}, {budget:g} s each"
    return f"{table(_day_rows(title, answers))}\n\n{table(untouched)}"


def replay(server: Served, scenario: Scenario, events: Sequence[Event], budget: float) -> list[Answer]:
    session, answers = server.load(scenario), []
    for event in events:
        say(f"{scenario.id}: {event.id}")
        answers.append(session.report([event], budget))
    return answers


def touch_nothing(server: Served, case: Case, settling: float, budget: float) -> Row:
    say(f"{case.label}: an event that touches nothing")
    session = server.load(case.scenario)
    before = session.report(case.events or [_no_news(session, "start")], settling)
    after = session.report([_no_news(session, "no-news")], budget)
    optimal = before.stop_reason == "optimal"
    left_open = gap(before.final.cost.total, before.final.lower_bound)
    return {
        "An event that touches nothing, after": case.label,
        "The plan before it": "proven optimal" if optimal else f"not proven; gap {left_open}",
        "Trips changed": _trips_changed(after.final),
        "Final revision at": seconds(after.heard[-1].seconds),
    }


def _no_news(session: Session, event_id: str) -> Event:
    """Reports the demand that the day's last trip in service already has."""
    situation = session.situation
    last = next(trip for trip in reversed(situation.running_order) if trip.kind is TripKind.SERVICE)
    now = situation.now if situation.reports.events else situation.scenario.first_departure
    return Event(event_id, now, DemandChanged(last.id, last.demand))


def _last_improvement(answer: Answer) -> float:
    """When the final cost was first heard. Later revisions only raise the bound."""
    return next(heard.seconds for heard in answer.heard if heard.cost <= answer.heard[-1].cost)


def _trips_changed(revision: Revision) -> int:
    return sum(not change.trip.cancelled for change in revision.changes)


def _day_rows(title: str, answers: list[Answer]) -> Iterator[Row]:
    def row(name: str, amounts: Sequence[float], show: Callable[[float], str] = "{:,.1f}".format) -> Row:
        summaries = {
            "Least": min(amounts),
            "Median": median(amounts),
            "Mean": mean(amounts),
            "Most": max(amounts),
        }
        return {title: name, **{heading: show(amount) for heading, amount in summaries.items()}}

    yield row("Trips changed by the first revision", [_trips_changed(answer.first) for answer in answers])
    yield row("Trips changed by the final revision", [_trips_changed(answer.final) for answer in answers])
    yield row("Units taken off a trip", [answer.final.measures.reassignments for answer in answers])
    yield row("Trips uncovered by the first revision", [len(answer.first.uncovered) for answer in answers])
    yield row("Trips uncovered by the final revision", [len(answer.final.uncovered) for answer in answers])
    yield row("Time to the first revision", [answer.heard[0].seconds for answer in answers], seconds)
    yield row("Time to the last improvement", [_last_improvement(answer) for answer in answers], seconds)
    yield row("Time to the final revision", [answer.heard[-1].seconds for answer in answers], seconds)
