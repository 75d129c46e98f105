"""Whole days at a server with no worker, on which reports are withdrawn, at once or much later."""

from contextlib import ExitStack, suppress
from unittest.mock import patch

from tests.fuzzing.internals import kind_of, whereabouts_now
from tests.fuzzing.news import random_batch
from tests.fuzzing.railways import random_railway
from tests.server.internals import plan_from_message, plan_message
from tests.store.in_process import serving
from tests.tiny import MINUTE, at
from turnback.railway import Event, EventsWithdrawn, InputError, check
from turnback.server.errors import Overtaken
from turnback.server.scenario import planner
from turnback.v1.control_pb2 import APPROVAL_MANUAL, CLOCK_WALL, Control
from turnback.v1.revision_pb2 import STANDING_IN_FORCE


def undone_day(trial):
    play_day(trial.rng, trial.folder / "test.db", trial.count)


@patch.object(planner, "BATCHES_BETWEEN_CHECKPOINTS", 3)
def play_day(rng, location, count):
    with ExitStack() as stack:
        day = _Day(rng, lambda *terms: stack.enter_context(serving(location, *terms)), stack.close, count)
        for _ in range(rng.randint(3, 8)):
            day.now += rng.choice([0, 0, 1, 2, 3, 5, 8, 13]) * MINUTE
            rng.choice([day.report, day.report, day.edit, *[day.mistake] * 3, day.late_undo])()
        day.server.ask("delete_scenario")


def how_it_stands(server):
    """The timetable, the units' places and the plan in force."""
    day, situation = server.ask("get_timetable").day, server.registry.clock.present(server.state)
    day.ClearField("number")
    places = {
        unit_id: (at.station_id, at.since, at.km_left, at.time_limit)
        for unit_id, at in whereabouts_now(situation).items()
    }
    plan = plan_from_message(server.ask("get_revision").revision.plan)
    return day, dict(situation.trips), places, situation.failed, plan


class _Day:
    def __init__(self, rng, start, stop, count):
        self.rng, self._start, self._stop, self.count = rng, start, stop, count
        sizes = {"trips": rng.randint(3, 10), "units": rng.randint(2, 5)}
        scenario = random_railway(rng, **sizes, crewed=rng.random() < 0.25)
        self.now, self.wild = at("07:55"), rng.random() < 0.5
        control = Control(
            approval=rng.choice([0, 0, 0, APPROVAL_MANUAL]), clock=rng.choice([0, 0, 0, CLOCK_WALL])
        )
        self.server = start(scenario.id, lambda: self.now)
        self.server.load(scenario, control=control)

    def report(self):
        """The ids of the events, unless they are refused. Most proposals are accepted."""
        events = random_batch(self.rng, self.server.state.after(()), self.now, wild=self.wild)
        try:
            final = self.server.solve(events)
        except InputError:
            return []
        if self.server.state.proposal and self.rng.random() < 0.7:
            with suppress(Overtaken):
                self.server.ask("accept_proposal", number=final.number)
        return [event.id for event in events]

    def edit(self):
        """Its id, unless it is refused. It takes the units off the last trips."""
        state = self.server.state
        last = {trip.id: () for trip in state.situation.remaining[-self.rng.randint(1, 2) :]}
        fields = {"plan": plan_message(state.plan.merged(last)), "base_number": state.in_force.number}
        try:
            edited = self.server.ask("edit_plan", **fields)
        except InputError:
            return []
        self.count("edits")
        return [f"edit/{edited.revision.number}"]

    def mistake(self):
        state, before = self.server.state, how_it_stands(self.server)
        is_valid = self.server.ask("get_status").status.in_force_verdict.valid
        if not (ids := self.rng.choice([self.report, self.report, self.report, self.edit])()):
            return
        # A plan that broke a rule, and that another has replaced, is never published again.
        comes_back = is_valid or self.server.state.in_force.number == state.in_force.number
        kinds = self._kinds(state, ids)
        self._perhaps_restart()
        undo = self._withdraw(ids)
        self._perhaps_restart()
        if comes_back:
            after = how_it_stands(self.server)
            # A revision leaves out the berths that are over by its time.
            is_later = self.server.state.in_force.now != state.in_force.now
            assert after[:-1] == before[:-1]
            assert after[-1].unparked == before[-1].unparked if is_later else after[-1] == before[-1]
            self.count("undone at once", *kinds)
        if self.rng.random() < 0.2:
            self._withdraw([undo.id])
            self.count("undos undone")

    def late_undo(self):
        ids = [key for entry in self.server.ask("list_history").entries for key in entry.undo_ids]
        chosen = self.rng.sample(ids, min(len(ids), self.rng.choice([1, 1, 2])))
        before = how_it_stands(self.server)
        try:
            chosen and self._withdraw(chosen)
        except InputError as error:
            assert "withdraw" in str(error) and how_it_stands(self.server) == before
            self.count("undos refused")
        else:
            self.count("undone later")
        self._perhaps_restart()

    def _withdraw(self, ids):
        undo = Event(f"undo-{self.rng.getrandbits(40):x}", self.now, EventsWithdrawn(tuple(ids)))
        final, state = self.server.solve([undo], with_remarks=True), self.server.state
        assert final.final and check(state.situation, plan_from_message(final.plan)).valid
        assert final.standing == STANDING_IN_FORCE or state.needs_approval
        for name in ("get_status", "get_diagram", "get_orders"):
            self.server.ask(name)
        return undo

    def _perhaps_restart(self):
        if self.rng.random() > 0.25:
            return
        before, cost = how_it_stands(self.server), self.server.state.draft.cost
        self._stop()
        self.server = self._start(self.server.id, lambda: self.now)
        assert how_it_stands(self.server) == before
        assert abs(self.server.state.draft.cost - cost) <= 1e-6 * max(cost, 1)
        self.count("restarts")

    def _kinds(self, state, ids):
        """What a mistake was, and on what kind of day. `state` is that before it."""
        events = [event for event in self.server.state.events if event.id in ids]
        situation, scenario = state.situation, state.situation.scenario
        kinds = {
            "with waits": state.plan.waits or self.server.state.plan.waits,
            "with tracks": situation.has_tracks,
            "with drivers": situation.has_drivers,
            "with hauled trains": any(trip.locomotives for trip in scenario.trips.values()),
            "under manual approval": state.needs_approval,
            "under the wall clock": state.follows_clock,
        }
        return [*(name for name, holds in kinds.items() if holds), *(kind_of(e.incident) for e in events)]
