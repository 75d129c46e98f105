"""Random days on which every feature meets every other, at servers with no worker.

Each solve ends on its repair, so a seed always gives the same day.
"""

from contextlib import ExitStack, suppress
from dataclasses import asdict
from itertools import combinations
from unittest.mock import patch

import pytest
from prometheus_client import generate_latest

from tests.fuzzing.news import random_batch
from tests.fuzzing.undoing import how_it_stands
from tests.serving import MANUAL, eventually
from tests.store.in_process import InProcess, once_available, serving
from tests.tiny import MINUTE, at
from tests.together import audit
from tests.together.internals import (
    EXPORTS,
    HISTORY_ENDINGS,
    Case,
    Handover,
    Overtaken,
    Step,
    WorkerPool,
    event_message,
    events_from_messages,
    kind_of,
    options_message,
    parse_snapshot,
    plan_from_message,
    planner,
    solve_case,
    standing_batches,
)
from tests.together.railways import day_after, defect_news, features_of, mixed_railway, rule_news
from turnback import railway as r
from turnback.recovery import SolveOptions, repair

AT_ONCE = options_message(SolveOptions(0.001))
# Workbooks are slow to write, and have the same tables.
FILES = [name for name in (*EXPORTS, *HISTORY_ENDINGS) if not name.endswith(".xlsx")]
OF_PASSENGERS = (
    "passenger_minute",
    "seat_shortage",
    "seat_shortage_km",
    "substitution",
    "substituted_seat_km",
    "forgone_revenue",
    "cars_granted",
)
OF_PARKING = ("overflow_m", "siding_move", "siding_moves")


def mixed_day(trial):
    play_day(trial.rng, trial.folder / "test.db", trial.count)


@patch.object(planner, "BATCHES_BETWEEN_CHECKPOINTS", 3)
def play_day(rng, location, count):
    with ExitStack() as servers:
        day = Day(rng, location, servers, count)
        doings = [
            day.report,
            day.report,
            day.blockage,
            day.mistake,
            day.mistake,
            day.what_if,
            day.lose_server,
        ]
        for doing in rng.sample(doings, len(doings)):
            day.now += rng.choice([0, 1, 2, 3, 5, 8, 13]) * MINUTE
            doing()
        day.require_every_revision_sound()
        day.study()
        day.go_on_to_the_next()


class Day:
    def __init__(self, rng, location, servers, count):
        self.rng, self._location, self._servers, self._count = rng, location, servers, count
        self.scenario, self.now, self.acknowledged = mixed_railway(rng), at("07:50"), []
        self.features = features_of(self.scenario)
        count(*(f"{one} with {other}" for one, other in combinations(self.features, 2)))
        self.server = self._start()
        self.server.load(self.scenario, control=MANUAL if rng.random() < 0.4 else None)

    def count(self, what):
        """By itself, and with each feature that it has met."""
        self._count(what, *(f"{what} with {each}" for each in self.features))

    def news(self):
        rng, situation = self.rng, self.server.state.after(())
        events = random_batch(rng, situation, self.now, wild=False)
        for name, draw in (("defects", defect_news), ("master data", rule_news)):
            if rng.random() < 0.3:
                events.append(
                    r.Event(f"{name}/{rng.getrandbits(40):x}", self.now, draw(rng, situation, self.now))
                )
        return events

    def blockage(self):
        """Just ahead of a train, and so short that it pays to wait. Random ones seldom are."""
        state = self.server.state
        ahead = [
            t for t in state.reported.remaining if t.id in state.plan and t.origin_id != t.destination_id
        ]
        if ahead := [trip for trip in ahead if trip.departure > self.now and trip.kind is r.TripKind.SERVICE]:
            blocked = r.SectionBlocked(
                ahead[0].origin_id, ahead[0].destination_id, end=ahead[0].departure + 120
            )
            self.report([r.Event("blockage", self.now, blocked)])

    def report(self, events=None):
        """The events, unless they are refused."""
        events = events or self.news()
        try:
            final = self._send(events)
        except r.InputError:
            return []
        self._count(*(kind_of(event.incident) for event in events))
        for name, has in (
            ("waits", final.waits),
            ("defects", self.server.state.reported.defective),
            ("rescues", final.rescues),
        ):
            has and self.count(name)
        if self.server.state.proposal:
            decision = self.rng.choice(["accept", "accept", "accept", "reject", None])
            decision and self.server.ask(f"{decision}_proposal", number=final.number)
            self.count("proposals")
            self._count(decision or "undecided")
        self._require_exports()
        return events

    def mistake(self):
        state, before = self.server.state, self._how_it_stands()
        is_valid = self.server.ask("get_status").status.in_force_verdict.valid
        if not (events := self.report()):
            return
        # A plan that broke a rule, and that another has replaced, is never published again.
        comes_back = is_valid or self.server.state.in_force.number == state.in_force.number
        if self.rng.random() < 0.2:
            self.lose_server()
        withdrawn = r.EventsWithdrawn(tuple(event.id for event in events))
        self._send([r.Event(f"undo-{events[0].id}", self.now, withdrawn)])
        if comes_back:
            assert self._how_it_stands() == before
            self.count("undo")
        self._require_exports()

    def what_if(self):
        before, events = self._all_that_is_kept(), self.news()
        with suppress(r.InputError):
            supposed = self.server.state.after(events)
            *_, last = self.server.ask("what_if", events=map(event_message, events), options=AT_ONCE)
            verdict = r.check(supposed, plan_from_message(last.revision.plan))
            assert verdict.valid and verdict.cost.total == pytest.approx(last.revision.cost.total)
            self.server.ask("get_diagram", plan=last.revision.plan, events=map(event_message, events))
            self.count("what-ifs")
        assert self._all_that_is_kept() == before

    def lose_server(self):
        """On a shared store, the one that takes over is running already."""
        before, old = self._all_that_is_kept(), self._servers.pop_all()
        is_shared = "://" in str(self._location)
        with old:
            heir = self._start() if is_shared else None
        self.server = heir or self._start()
        eventually(lambda: once_available(lambda: self.server.state) and self.server.registry.served())
        assert self._all_that_is_kept() == before
        assert [key for key in self.server.event_ids() if "/left/" not in key] == self.acknowledged
        self.count("takeovers" if is_shared else "restarts")

    def require_every_revision_sound(self):
        numbers = range(1, self.server.state.latest.number + 1)
        revisions = [self.server.ask("get_revision", number=number).revision for number in numbers]
        audit.require_valid_revisions(*audit.stored_day(self.server.ask("export_scenario")), revisions)
        self._require_exports(self.rng.choice(numbers))

    def study(self):
        """The day can be replayed. With all news known on its eve, a whole day is what one solve counts."""
        start, batches = r.open_day(self.scenario), self.server.ask("get_scenario").batches
        steps = standing_batches([events_from_messages(batch.events) for batch in batches])
        with suppress(r.InputError):
            whole = _studied(start, filter(None, steps))
            assert min(asdict(whole.cost).values()) >= 0
            self.count("studies")
        eve = at("05:00")
        # Drawn for a time at which trains run, so that they bear on those.
        events = [
            r.Event(each.id, eve, each.incident)
            for each in random_batch(self.rng, start, at("08:05"), wild=False)
        ]
        with suppress(r.InputError):
            situation = start.after(events)
            whole, verdict = _studied(start, [events]), r.check(situation, repair(situation))
            # A whole day has moved all passengers of uncovered trips on. A solve does so once those are due.
            apart = OF_PASSENGERS if verdict.measures.uncovered_trips else ()
            # It is also parked anew, as its findings say.
            apart += OF_PARKING if self.scenario.yards else ()
            for ours, theirs in ((whole.cost, verdict.cost), (whole.measures, verdict.measures)):
                pairs = {
                    name: (value, getattr(theirs, name))
                    for name, value in asdict(ours).items()
                    if name not in apart
                }
                differing = {name: pair for name, pair in pairs.items() if pair[0] != pytest.approx(pair[1])}
                assert not differing, f"the study and the solve count {differing} after {events}"
            self.count("studies as solves")

    def go_on_to_the_next(self):
        server, midnight = self.server, at("23:00")
        if self.rng.random() < 0.5:
            self._send([r.Event("midnight", midnight, r.TimePassed())])
        if not server.ask("get_status").status.in_force_verdict.valid:
            final = self._send([r.Event("again", server.state.reported.now, r.TimePassed())])
            with suppress(Overtaken):
                server.state.proposal and server.ask("accept_proposal", number=final.number)
        server.load(day_after(self.scenario, "next"), after_scenario_id=server.id, options=AT_ONCE)
        tomorrow = InProcess(server.registry, server.perform, "next")
        eventually(lambda: tomorrow.state.latest.final)
        _require_carried(server, tomorrow)
        stored = len(tomorrow.state.batches)
        Handover(server.registry).look()
        assert len(tomorrow.state.batches) == stored, "something is carried that the loading had not"
        assert tomorrow.ask("get_status").status.not_carried == ""
        numbers = range(1, tomorrow.state.latest.number + 1)
        revisions = [tomorrow.ask("get_revision", number=number).revision for number in numbers]
        audit.require_valid_revisions(*audit.stored_day(tomorrow.ask("export_scenario")), revisions)
        _studied(r.open_day(day_after(self.scenario, "next")), (b.events for b in tomorrow.state.batches))
        self.count("next days")
        for each in (tomorrow, server):
            each.ask("delete_scenario")

    def _start(self):
        return self._servers.enter_context(serving(self._location, self.scenario.id, lambda: self.now))

    def _send(self, events):
        final = self.server.solve(events, with_remarks=True)
        self.acknowledged += (event.id for event in events)
        return final

    def _how_it_stands(self):
        """A revision leaves out the berths that are over by its time, so the plan is taken without them."""
        *day, plan = how_it_stands(self.server)
        diagram = self.server.ask("get_diagram").diagram
        # One that waits for a decision may still name trips that no longer run.
        plan = plan.only(trip.id for trip in diagram.trips if not trip.cancelled)
        return (
            *day,
            plan.unparked,
            self.server.ask("get_master_data"),
            [each.duty_id for each in diagram.duties],
        )

    def _all_that_is_kept(self):
        ask = self.server.ask
        orders, status = ask("get_orders"), ask("get_status")
        return (
            self._how_it_stands(),
            orders,
            status,
            ask("list_history"),
            ask("get_diagram"),
            ask("get_revision"),
        )

    def _require_exports(self, number=0):
        ask = self.server.ask
        files = {name: ask("export_file", name=name, number=number).content for name in FILES}
        parse_snapshot(files["gtfs-rt.pb"])
        ask("get_diagram", **{"number": number} if number else {})
        day = ask("get_timetable", number=number).day
        if self.scenario.duties and not day.violations:
            audit.require_drivers(day)
        assert b"turnback_late_trips{" in generate_latest(self.server.metrics.registry)


def _studied(start, batches):
    steps = tuple(Step(tuple(batch), is_solved=False) for batch in batches)
    return solve_case(start, Case(steps, 1.0, whole_day=True), WorkerPool(0))


def _require_carried(today, tomorrow):
    day, diagram = today.ask("get_timetable").day, today.ask("get_diagram").diagram
    opening = tomorrow.ask("get_diagram").diagram
    assert {unit.id: unit.station_id for unit in opening.units} == audit.last_stations(day, diagram)
    ended, begun = today.state.after(()), tomorrow.state.reported
    assert begun.reports.conditions.restrictions == ended.reports.conditions.restrictions
    assert ended.failed <= begun.reports.conditions.failed
    assert (begun.scenario.policy, begun.scenario.stations) == (
        ended.scenario.policy,
        ended.scenario.stations,
    )
    if not ended.remaining and not today.state.proposal and ended.now >= at("23:00"):
        last, first = (audit.parked_units(each.state.latest) for each in (today, tomorrow))
        parked = {unit_id for units in last.values() for unit_id in units}
        assert {key: [u for u in first.get(key, ()) if u in parked] for key in last} == last
    notes = " ".join(tomorrow.ask("list_history").entries[0].loaded.notes)
    away = today.ask("get_status").status.in_force_verdict.measures.drivers_not_home
    assert all(key in notes for key in sorted(ended.reports.staff.unavailable)[:6])
    assert not away or "away from their stations" in notes
