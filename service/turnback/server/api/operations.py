"""All that a caller can ask of the service, in the API's messages, whatever carried them here.

Each operation raises `InputError` or one of `turnback.server.errors`. A stream does its work as it is read.
"""

import re
import threading
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from dataclasses import replace
from typing import Any

from google.protobuf.message import Message

from turnback.formats.exports import HISTORY_ENDINGS, exported, exported_history
from turnback.formats.limits import MOST_QUEUED_SOLVES
from turnback.formats.messages.diagrams import diagram_message
from turnback.formats.messages.events import event_message, events_from_messages, new_events
from turnback.formats.messages.line_graphs import line_graph_message
from turnback.formats.messages.options import heartbeat_interval, options_from_message
from turnback.formats.messages.plans import plan_from_message, plan_message
from turnback.formats.messages.revisions import Draft
from turnback.formats.messages.running_days import running_day_message
from turnback.formats.messages.scenarios import RAILWAY, scenario_from_message, scenario_message
from turnback.formats.messages.times import duration, timestamp
from turnback.formats.messages.verdicts import verdict_message
from turnback.formats.messages.work_orders import order_message
from turnback.railway import Event, InputError, Plan, Situation, check, open_day
from turnback.railway.errors import require_known
from turnback.railway.events.withdrawals import reaches_back, withdraws
from turnback.railway.model.calls import whole_named
from turnback.railway.remarks.refusals import refusing_plainly
from turnback.recovery import SolveOptions
from turnback.runner.answers import Answer, Request
from turnback.runner.drafts import first_draft
from turnback.runner.one_off import recover_once
from turnback.server.api.calls import METHODS, Call
from turnback.server.auth.signature import Signature
from turnback.server.errors import RevisionNotKept, TooBusy
from turnback.server.registry import Registry
from turnback.server.scenario import decisions
from turnback.server.scenario.conflicts import as_meant, fresh_base, missed_departure
from turnback.server.scenario.differences import left_unchanged
from turnback.server.scenario.feed import Feed, WatchMessage
from turnback.server.scenario.history import all_entries, marked
from turnback.server.scenario.loading import NewScenario
from turnback.server.scenario.orders import still_to_do
from turnback.server.scenario.planner import Planner
from turnback.server.scenario.proposals import proposal_status
from turnback.server.scenario.reports import Report
from turnback.server.scenario.review import Review
from turnback.server.scenario.state import State
from turnback.server.scenario.withdrawal import supposing
from turnback.server.store import archive
from turnback.v1 import control_calls_pb2 as control
from turnback.v1 import recovery_calls_pb2 as recovery
from turnback.v1 import revision_pb2, scenario_pb2
from turnback.v1 import scenario_calls_pb2 as scenarios
from turnback.v1.control_pb2 import Note, ScenarioStatus
from turnback.v1.export_calls_pb2 import ExportFileRequest, ExportFileResponse


class Operations:
    def __init__(self, registry: Registry) -> None:
        self._registry, self._store, self._clock = registry, registry.store, registry.clock

    def perform(self, name: str, request: Message, call: Call) -> Generator[Any]:
        """`name` is as in service.proto."""
        outcome = getattr(self, re.sub("(?<=.)(?=[A-Z])", "_", name).lower())(request, call)
        yield from outcome if METHODS[name].server_streaming else [outcome]

    def load_scenario(
        self, request: scenarios.LoadScenarioRequest, call: Call
    ) -> scenarios.LoadScenarioResponse:
        new = NewScenario.of(request.scenario, request.control, self._signature(call))
        if request.after_scenario_id:
            solve = Request((), options_from_message(request.options), call.arrived)
            new = new.after(self._registry.state(request.after_scenario_id), self._clock, solve)
        return scenarios.LoadScenarioResponse(revision=self._registry.load(new, replace=request.replace))

    def get_scenario(
        self, request: scenarios.GetScenarioRequest, call: Call
    ) -> scenarios.GetScenarioResponse:
        """What the holder of the cursor lacks: everything, unless this edition of the state gave it out."""
        state = self._state(request.scenario_id)
        count, held = len(state.batches), re.fullmatch(f"{state.edition}-([0-9]{{1,10}})", request.cursor)
        response = scenarios.GetScenarioResponse(cursor=f"{state.edition}-{count}")
        if not held or (first := int(held[1])) > count:
            first = 0
            response.scenario.CopyFrom(scenario_message(state.situation.scenario.as_loaded))
        for batch in state.batches[first:]:
            response.batches.add(number=batch.number, events=map(event_message, batch.events))
        return response

    def get_master_data(
        self, request: scenarios.GetMasterDataRequest, call: Call
    ) -> scenarios.GetMasterDataResponse:
        day = self._state(request.scenario_id).reported
        return RAILWAY.write(day.scenario, scenarios.GetMasterDataResponse, units=day.units)

    def list_scenarios(
        self, request: scenarios.ListScenariosRequest, call: Call
    ) -> scenarios.ListScenariosResponse:
        return scenarios.ListScenariosResponse(scenarios=archive.summaries(self._store))

    def export_scenario(
        self, request: scenarios.ExportScenarioRequest, call: Call
    ) -> Iterator[scenarios.ExportScenarioResponse]:
        return archive.export(self._store, request.scenario_id)

    def delete_scenario(
        self, request: scenarios.DeleteScenarioRequest, call: Call
    ) -> scenarios.DeleteScenarioResponse:
        self._registry.delete(request.scenario_id, call.caller)
        return scenarios.DeleteScenarioResponse()

    def report_events(
        self, request: recovery.ReportEventsRequest, call: Call
    ) -> Iterator[recovery.ReportEventsResponse]:
        live = self._registry.scenario(request.scenario_id)
        with refusing_plainly(live.state.reported):
            events, options = events_from_messages(request.events), options_from_message(request.options)
            report = Report(events, Request((), options, call.arrived), self._signature(call))
            review = Review(live.state, self._store, self._clock, events)
            if request.ask_first and (questions := review.questions()):
                yield recovery.ReportEventsResponse(questions=questions)
                return
            batch = live.report(report)
        number = batch.number if batch else len(live.state.batches)
        remarks = review.remarks(batch, live.state) if request.with_remarks else ()
        yield recovery.ReportEventsResponse(
            acknowledgement=recovery.Acknowledgement(batch_number=number, repeated=not batch, remarks=remarks)
        )
        if request.acknowledge_only:
            return
        for revision in live.answers(report, batch, call.wanted):
            yield recovery.ReportEventsResponse(revision=revision)

    def watch_revisions(self, request: recovery.WatchRevisionsRequest, call: Call) -> Iterator[WatchMessage]:
        interval, wake = heartbeat_interval(request), threading.Event()
        with self._registry.watching(request.scenario_id) as (feed, in_force_number):
            first = request.after_number + 1 if request.HasField("after_number") else in_force_number
            call.on_hang_up(wake.set)
            yield from feed.watch(first, call.wanted, wake, interval)

    def get_revision(self, request: recovery.GetRevisionRequest, call: Call) -> recovery.GetRevisionResponse:
        live = self._registry.scenario(request.scenario_id)
        revision = live.feed.revision(request.number) if request.number else live.state.in_force
        return recovery.GetRevisionResponse(revision=revision)

    def get_status(self, request: control.GetStatusRequest, call: Call) -> control.GetStatusResponse:
        state = self._registry.state(request.scenario_id)
        present = self._clock.present(state)
        status = ScenarioStatus(
            scenario_id=request.scenario_id,
            time_zone=present.scenario.time_zone,
            control=state.control,
            now=timestamp(present.now) if present.reports.events else None,
            in_force_number=state.in_force.number,
            in_force_verdict=verdict_message(left_unchanged(present)),
            held_up=state.held_up,
            not_carried=self._registry.not_carried.get(state.edition, ""),
        )
        if state.proposal:
            status.proposal_number = state.proposal.number
            status.proposal_overtaken = missed_departure(state, self._clock, state.latest_plan)
            status.MergeFrom(proposal_status(state, state.proposal))
        return control.GetStatusResponse(status=status)

    def get_diagram(self, request: control.GetDiagramRequest, call: Call) -> control.GetDiagramResponse:
        live = self._registry.scenario(request.scenario_id)
        state = live.state
        situation = self._clock.present(state)
        if events := _unreported(events_from_messages(request.events), situation):
            situation = supposing(self._store, state, situation, events)
        drawn, previous = state.in_force, state.in_force
        if request.HasField("plan"):
            drawn = revision_pb2.Revision(plan=request.plan)
        elif reaches_back(events) and not request.number:
            drawn = revision_pb2.Revision(plan=plan_message(situation.previous))
        elif request.number:
            drawn = _own_revision(state, live.feed, request.number)
        if request.HasField("graph_line"):
            graph = line_graph_message(situation, plan_from_message(drawn.plan), request.graph_line)
            return control.GetDiagramResponse(line_graph=graph)
        if drawn.number and not events:
            try:
                previous = _own_revision(state, live.feed, drawn.previous_number)
            except RevisionNotKept:
                previous = drawn
        diagram = diagram_message(situation, plan_from_message(drawn.plan), plan_from_message(previous.plan))
        diagram.number, diagram.previous_number = drawn.number, previous.number
        if deadlines := [waiting.deadline for waiting in state.waiting]:
            diagram.budget_left.CopyFrom(duration(max(max(deadlines) - time.monotonic(), 0.0)))
        return control.GetDiagramResponse(diagram=diagram)

    def get_timetable(self, request: control.GetTimetableRequest, call: Call) -> control.GetTimetableResponse:
        live = self._registry.scenario(request.scenario_id)
        state = live.state
        revision = _own_revision(state, live.feed, request.number) if request.number else state.in_force
        day = running_day_message(self._clock.present(state), plan_from_message(revision.plan))
        day.number = revision.number
        return control.GetTimetableResponse(day=day)

    def export_file(self, request: ExportFileRequest, call: Call) -> ExportFileResponse:
        live = self._registry.scenario(request.scenario_id)
        if request.name in HISTORY_ENDINGS:
            entries = marked(list(all_entries(self._store, request.scenario_id)), live.state)
            return exported_history(request.name, entries, scenario_message(live.state.situation.scenario))
        # Between a report and its repair, trains that will run would be published as cancelled.
        state = live.planner.run(Planner.repair) if live.state.unrepaired else live.state
        revision = _own_revision(state, live.feed, request.number) if request.number else state.in_force
        file = exported(request.name, self._clock.present(state), plan_from_message(revision.plan))
        file.number = revision.number
        return file

    def set_control(self, request: control.SetControlRequest, call: Call) -> control.SetControlResponse:
        live, signature = self._registry.scenario(request.scenario_id), self._signature(call)
        changed = live.planner.run(decisions.set_control, request.control, signature)
        return control.SetControlResponse(control=changed)

    def accept_proposal(
        self, request: control.AcceptProposalRequest, call: Call
    ) -> control.AcceptProposalResponse:
        live, signature = self._registry.scenario(request.scenario_id), self._signature(call, request.note)
        revision = live.planner.run(decisions.accept, request.number, request.alternative_number, signature)
        return control.AcceptProposalResponse(revision=revision)

    def reject_proposal(
        self, request: control.RejectProposalRequest, call: Call
    ) -> control.RejectProposalResponse:
        live, signature = self._registry.scenario(request.scenario_id), self._signature(call, request.note)
        revision = live.planner.run(decisions.reject, request.number, signature)
        return control.RejectProposalResponse(revision=revision)

    def edit_plan(self, request: control.EditPlanRequest, call: Call) -> control.EditPlanResponse:
        live, signature = self._registry.scenario(request.scenario_id), self._signature(call, request.note)
        if not request.HasField("plan"):
            raise InputError("plan is missing")
        plan, revision = plan_from_message(request.plan), None
        if request.check_only:
            situation, base = self._edited_from(request, live.planner.run(Planner.repair), live.feed)
            verdict = check(situation, plan := as_meant(situation, plan, base))
        elif request.HasField("supposing"):
            raise InputError("supposing needs check_only: report the events first, and then edit the plan")
        else:
            edited = live.planner.run(decisions.edit, plan, request.base_number, signature)
            draft, revision = edited.answer.draft, edited.revision
            situation, verdict = draft.situation, draft.verdict
        return control.EditPlanResponse(
            verdict=verdict_message(verdict),
            in_force_verdict=verdict_message(left_unchanged(situation)),
            revision=revision,
            plan=plan_message(plan) if request.check_only else None,
        )

    def what_if(self, request: recovery.WhatIfRequest, call: Call) -> Iterator[recovery.WhatIfResponse]:
        live, options = self._registry.scenario(request.scenario_id), options_from_message(request.options)
        state = live.state
        present = self._clock.present(state)
        with refusing_plainly(present):
            events = _unreported(events_from_messages(request.events), present)
            after = supposing(self._store, state, present, events)
        supposed = _reweighted(after, request.weights)
        if supposed is not after and not events:
            # The question is what the weights would do, and a calm solve would change nothing for them.
            options = replace(options, calm=False)
        fresh = (*state.unanswered_by(state.in_force), *(event.id for event in events))
        as_it_is, unchanged = (verdict_message(left_unchanged(each)) for each in (present, supposed))
        draft = first_draft(supposed, state.proposed_plan, options)
        for answer in self._recover(draft, options, call, fresh):
            if events and supposed is after:
                live.planner.what_ifs.keep(state, events, options, answer.draft.plan)
            revision = answer.revision(0, state.in_force.number)
            revision.standing = revision_pb2.STANDING_SUPPOSED
            revision.event_ids[:] = [event.id for event in events]
            yield recovery.WhatIfResponse(
                revision=revision, in_force_verdict=as_it_is, unchanged_verdict=unchanged
            )

    def list_history(self, request: control.ListHistoryRequest, call: Call) -> control.ListHistoryResponse:
        state = self._state(request.scenario_id)
        entries = self._store.history(state.scenario_id, request.after_number)
        return control.ListHistoryResponse(entries=marked(entries, state))

    def add_note(self, request: control.AddNoteRequest, call: Call) -> control.AddNoteResponse:
        live, signature = self._registry.scenario(request.scenario_id), self._signature(call, request.text)
        if not request.text.strip():
            raise InputError("the note has no text")
        live.writer.add_note(signature.entry(noted=Note(text=request.text)))
        return control.AddNoteResponse()

    def get_orders(self, request: control.GetOrdersRequest, call: Call) -> control.GetOrdersResponse:
        live = self._registry.scenario(request.scenario_id)
        is_wanted = _station_filter(live.state, request.station_id)
        state = live.planner.run(Planner.give_orders)
        held = still_to_do(state, self._clock)
        orders = (order_message(order) for order in held if is_wanted(order.station_id))
        return control.GetOrdersResponse(orders=orders, bulletin_number=state.orders.bulletin_number)

    def list_bulletins(
        self, request: control.ListBulletinsRequest, call: Call
    ) -> control.ListBulletinsResponse:
        live = self._registry.scenario(request.scenario_id)
        is_wanted = _station_filter(live.state, request.station_id)
        # Whoever has seen a revision must find its orders.
        live.planner.run(Planner.give_orders)
        after = request.after_number if request.HasField("after_number") else None
        bulletins = self._store.bulletins(request.scenario_id, after)
        for bulletin in bulletins:
            updates = [update for update in bulletin.updates if is_wanted(update.order.station_id)]
            bulletin.ClearField("updates")
            bulletin.updates.extend(updates)
        return control.ListBulletinsResponse(bulletins=bulletins)

    def check_plan(self, request: recovery.CheckPlanRequest, call: Call) -> recovery.CheckPlanResponse:
        situation, in_force = self._subject(request)
        if events := _unreported(events_from_messages(request.events), situation):
            if request.HasField("scenario") or not reaches_back(events):
                situation = situation.after(events, in_force)
            else:
                state = self._state(request.scenario_id)
                situation = supposing(self._store, state, self._clock.present(state), events)
                in_force = situation.previous
        plan = plan_from_message(request.plan) if request.HasField("plan") else in_force
        if situation.reports.events and not request.HasField("plan"):
            plan = plan.unparked
        return recovery.CheckPlanResponse(verdict=verdict_message(check(situation, plan)))

    def recover(self, request: recovery.RecoverRequest, call: Call) -> Iterator[recovery.RecoverResponse]:
        events, options = events_from_messages(request.events), options_from_message(request.options)
        draft = first_draft(open_day(scenario_from_message(request.scenario)).after(events))
        for number, answer in enumerate(self._recover(draft, options, call), 1):
            yield recovery.RecoverResponse(revision=answer.revision(number))

    def _signature(self, call: Call, note: str = "") -> Signature:
        return Signature(call.caller, self._clock.read(), note)

    def _state(self, scenario_id: str) -> State:
        return self._registry.scenario(scenario_id).state

    def _edited_from(
        self, request: control.EditPlanRequest, state: State, feed: Feed
    ) -> tuple[Situation, revision_pb2.Revision]:
        present = self._clock.present(state)
        if not request.HasField("supposing"):
            return present, fresh_base(state, feed, request.base_number)
        with refusing_plainly(present):
            events = _unreported(events_from_messages(request.supposing.events), present)
            supposed = supposing(self._store, state, present, events)
        return supposed, revision_pb2.Revision(plan=request.supposing.plan)

    def _subject(self, request: recovery.CheckPlanRequest) -> tuple[Situation, Plan]:
        if not request.HasField("scenario"):
            state = self._state(request.scenario_id)
            has_moved_on = state.follows_clock or state.unrepaired
            return self._clock.present(state) if has_moved_on else state.situation, state.plan
        scenario = scenario_from_message(request.scenario)
        # When the scenario's own plan is the very thing to check, its faults are the answer.
        itself = not request.events and not request.HasField("plan")
        return Situation.before_events(scenario) if itself else open_day(scenario), scenario.plan

    def _recover(
        self, draft: Draft, options: SolveOptions, call: Call, fresh: tuple[str, ...] | None = None
    ) -> Iterator[Answer]:
        pool, metrics = self._registry.pool, self._registry.metrics
        # A loaded scenario never queues more than one solve, so only these need a limit.
        if pool.queued >= MOST_QUEUED_SOLVES:
            raise TooBusy(f"the server has its limit of {MOST_QUEUED_SOLVES} solves that wait for a worker")
        answers = recover_once(
            pool,
            draft,
            options,
            fresh=fresh,
            arrived=call.arrived,
            cancelled=lambda: self._registry.closed or not call.wanted(),
            on_stage=metrics.stage_ran,
        )
        with closing(answers):
            for count, answer in enumerate(answers):
                metrics.answered(answer, first_for=() if count else answer.requests)
                yield answer


def _own_revision(state: State, feed: Feed, number: int) -> revision_pb2.Revision:
    if 0 < number < state.first_number:
        raise RevisionNotKept(f"revision {number} belongs to a scenario that has been replaced")
    revision = feed.revision(number)
    return _less_withdrawn(revision, state.reported) if withdraws(state.events) else revision


def _less_withdrawn(revision: revision_pb2.Revision, situation: Situation) -> revision_pb2.Revision:
    """To draw or export. An undo may since have taken an added trip or unit out of the day."""
    plan, known = plan_from_message(revision.plan), situation.scheduled
    runs = {run.trip_id for each in plan.rescues.values() for run in each.runs}
    kept = {
        key: tuple(unit_id for unit_id in units if unit_id in situation.units)
        for key, units in plan.items()
        if key in known or key in runs or whole_named(key, known)
    }
    if kept == dict(plan):
        return revision
    message = plan_message(plan.only(kept).merged(kept))
    return revision_pb2.Revision(
        plan=message, number=revision.number, previous_number=revision.previous_number
    )


def _station_filter(state: State, wanted_id: str) -> Callable[[str], bool]:
    scenario = state.situation.scenario
    if wanted_id not in scenario.stations:
        named = [station.id for station in scenario.stations.values() if station.name == wanted_id]
        wanted_id = named[0] if wanted_id and len(named) == 1 else wanted_id
    require_known(f"scenario {scenario.id!r}", "station_id", wanted_id or None, scenario.stations)
    return lambda station_id: wanted_id in ("", station_id)


def _unreported(events: tuple[Event, ...], situation: Situation) -> tuple[Event, ...]:
    return new_events(events, {event.id: event for event in situation.reports.events})


def _reweighted(situation: Situation, changes: scenario_pb2.Weights) -> Situation:
    scenario = situation.scenario
    weights = replace(scenario.policy.weights, **{field.name: price for field, price in changes.ListFields()})
    if weights == scenario.policy.weights:
        return situation
    return replace(situation, scenario=replace(scenario, policy=replace(scenario.policy, weights=weights)))
