"""A connection to a service, in the API's own messages."""

import secrets
import threading
import time
from collections.abc import Callable, Generator, Iterable, Iterator

import grpc

from turnback.client.calling import Calling
from turnback.client.errors import NotKept
from turnback.client.servers import RetryPolicy
from turnback.client.streams import Revisions, each_once, paged, reviewed, revisions_in
from turnback.formats.messages.options import options_message
from turnback.formats.messages.times import duration, timestamp
from turnback.railway import InputError
from turnback.recovery import SolveOptions
from turnback.v1 import control_calls_pb2 as control_calls
from turnback.v1 import recovery_calls_pb2 as recovery_calls
from turnback.v1 import scenario_calls_pb2 as scenario_calls
from turnback.v1.archive_pb2 import ScenarioSummary
from turnback.v1.bulletin_pb2 import Bulletin
from turnback.v1.control_pb2 import Control, HistoryEntry, ScenarioStatus
from turnback.v1.diagram_pb2 import Diagram
from turnback.v1.event_pb2 import Event, EventsWithdrawn
from turnback.v1.export_calls_pb2 import ExportFileRequest, ExportFileResponse
from turnback.v1.plan_pb2 import Plan
from turnback.v1.remark_pb2 import Remark
from turnback.v1.revision_pb2 import Revision
from turnback.v1.running_day_pb2 import RunningDay
from turnback.v1.scenario_pb2 import Scenario, Weights
from turnback.v1.verdict_pb2 import Verdict


class Client(Calling):
    """Safe to share between threads. Every call may raise a `ClientError`.

    A stream's request is sent when the method is called, and its errors are raised as it is read.
    Closing a stream hangs up. `timeout` is the seconds to wait for an answer, beyond any budget.
    `caller` is the name for the history, where no credentials give one: by default, the login name.

    `server` may list several that share a store. One that fails, or is silent for `silence` seconds, is left
    for the next. When all have failed, `on_outage` is told, and they are tried for `retry_for` more seconds:
    by default 30, and for ever in a watch. A call that is not safe to repeat is sent at most once.
    """

    def load(
        self,
        scenario: Scenario,
        *,
        replace: bool = False,
        control: Control | None = None,
        after: str = "",
        options: SolveOptions | None = None,
    ) -> Revision:
        """Stores a scenario, and returns the revision that holds its own plan.

        It starts from the end of the loaded scenario `after`, if that is given. Where that end differs from
        its own start, the revision is a provisional repair, and a solve goes on with these `options`.
        """
        request = scenario_calls.LoadScenarioRequest(
            scenario=scenario,
            replace=replace,
            control=control,
            after_scenario_id=after,
            options=options_message(options) if options else None,
        )
        return self._ask_once(lambda stub: stub.LoadScenario, request).revision

    def scenario(self, scenario_id: str, *, cursor: str = "") -> scenario_calls.GetScenarioResponse:
        """A loaded scenario and its batches of events, or what is new since an earlier answer's cursor."""
        request = scenario_calls.GetScenarioRequest(scenario_id=scenario_id, cursor=cursor)
        return self._ask(lambda stub: stub.GetScenario, request)

    def master_data(self, scenario_id: str) -> scenario_calls.GetMasterDataResponse:
        """The policy, the stations and the fleet, as events have changed them."""
        request = scenario_calls.GetMasterDataRequest(scenario_id=scenario_id)
        return self._ask(lambda stub: stub.GetMasterData, request)

    def scenarios(self) -> list[ScenarioSummary]:
        """Every loaded scenario in brief, by id."""
        request = scenario_calls.ListScenariosRequest()
        return list(self._ask(lambda stub: stub.ListScenarios, request).scenarios)

    def export(self, scenario_id: str) -> Generator[scenario_calls.ExportScenarioResponse, None, None]:
        """Yields, part by part, all that is needed to replay the scenario's day."""
        # Begun again, it would be the export of a later moment.
        policy = self._until_begun(None, lambda response: True)
        request = scenario_calls.ExportScenarioRequest(scenario_id=scenario_id)
        return self._servers.follow(lambda stub: stub.ExportScenario, request, policy)

    def delete(self, scenario_id: str) -> None:
        """Removes a scenario for good, with its events, revisions, history and bulletins."""
        request = scenario_calls.DeleteScenarioRequest(scenario_id=scenario_id)
        self._ask_once(lambda stub: stub.DeleteScenario, request)

    def report(
        self,
        scenario_id: str,
        events: Iterable[Event],
        *,
        options: SolveOptions | None = None,
        ask_first: bool = False,
        on_remark: Callable[[Remark], None] | None = None,
    ) -> Revisions:
        """Applies events. Yields their repair, each improvement, and last their final revision.

        The events are known to be stored only once something is yielded. To read nothing, use `submit`.
        With `ask_first`, doubtful events raise `LooksLikeASlip`. `on_remark` is told what the reporter may
        not expect, such as that an event changes nothing.
        """
        options = options or SolveOptions()
        request = recovery_calls.ReportEventsRequest(
            scenario_id=scenario_id,
            events=events,
            options=options_message(options),
            ask_first=ask_first,
            with_remarks=on_remark is not None,
        )
        # The events' ids make a repeat harmless, and its stream rejoins the same solve.
        policy = RetryPolicy(options.budget + self._timeout, self._retry_for, is_news=each_once())
        responses = self._servers.follow(lambda stub: stub.ReportEvents, request, policy)
        return revisions_in(reviewed(responses, on_remark))

    def undo(
        self,
        scenario_id: str,
        event_ids: Iterable[str],
        *,
        options: SolveOptions | None = None,
        on_remark: Callable[[Remark], None] | None = None,
    ) -> Revisions:
        """Withdraws earlier events or edits together, by reporting an `events_withdrawn`."""
        status, named = self.status(scenario_id), EventsWithdrawn(event_ids=dict.fromkeys(event_ids))
        when = status.now if status.HasField("now") else timestamp(time.time() // 1)
        event = Event(id=f"undo-{secrets.token_hex(4)}", time=when, events_withdrawn=named)
        return self.report(scenario_id, [event], options=options, on_remark=on_remark)

    def submit(
        self, scenario_id: str, events: Iterable[Event], *, options: SolveOptions | None = None
    ) -> recovery_calls.Acknowledgement:
        """Like `report`, but returns as soon as the events are stored. A watch shows what comes of them."""
        request = recovery_calls.ReportEventsRequest(
            scenario_id=scenario_id,
            events=events,
            options=options_message(options or SolveOptions()),
            acknowledge_only=True,
        )
        policy = RetryPolicy(self._timeout, self._retry_for)
        first, *_ = self._servers.follow(lambda stub: stub.ReportEvents, request, policy)
        return first.acknowledgement

    def watch(self, scenario_id: str, *, after: int | None = None) -> Revisions:
        """Yields the revision in force, or the one after number `after`, and every later one.

        It resumes after a break with no gap or repeat. It raises `NotKept` if what it missed is gone, or if
        the scenario has meanwhile been deleted and loaded again.
        """
        request = recovery_calls.WatchRevisionsRequest(
            scenario_id=scenario_id, after_number=after, heartbeat_interval=duration(self._silence / 3)
        )

        last, resumed = Revision(), threading.Event()

        def keep_place(response: recovery_calls.WatchRevisionsResponse) -> bool:
            if resumed.is_set() and last.number:
                self._require_same_series(last)
            resumed.clear()
            if response.HasField("revision"):
                last.CopyFrom(response.revision)
                request.after_number = last.number
            return True

        policy = RetryPolicy(
            None, self._watch_retry_for, is_news=keep_place, silence=self._silence, on_break=resumed.set
        )
        return revisions_in(self._servers.follow(lambda stub: stub.WatchRevisions, request, policy))

    def revision(self, scenario_id: str, *, number: int = 0) -> Revision:
        """The revision in force, or the one of that number."""
        request = recovery_calls.GetRevisionRequest(scenario_id=scenario_id, number=number)
        return self._ask(lambda stub: stub.GetRevision, request).revision

    def status(self, scenario_id: str) -> ScenarioStatus:
        """Whether the plan in force still keeps the rules, and whether a proposal waits."""
        request = control_calls.GetStatusRequest(scenario_id=scenario_id)
        return self._ask(lambda stub: stub.GetStatus, request).status

    def diagram(
        self, scenario_id: str, *, number: int = 0, plan: Plan | None = None, events: Iterable[Event] = ()
    ) -> Diagram:
        """The plan in force, a revision's or the given one, laid over the revised timetable."""
        if number and plan is not None:
            raise InputError("give a revision's number or a plan, not both")
        request = control_calls.GetDiagramRequest(scenario_id=scenario_id, plan=plan, events=events)
        if number:
            request.number = number
        return self._ask(lambda stub: stub.GetDiagram, request).diagram

    def timetable(self, scenario_id: str, *, number: int = 0) -> RunningDay:
        """Every call that is made under the plan in force, or under a revision's, the past included."""
        request = control_calls.GetTimetableRequest(scenario_id=scenario_id, number=number)
        return self._ask(lambda stub: stub.GetTimetable, request).day

    def export_file(self, scenario_id: str, name: str, *, number: int = 0) -> ExportFileResponse:
        """A file for another system, such as `gtfs-rt.pb`, under the plan in force or a revision's."""
        request = ExportFileRequest(scenario_id=scenario_id, name=name, number=number)
        return self._ask(lambda stub: stub.ExportFile, request)

    def set_control(self, scenario_id: str, control: Control) -> Control:
        """Changes the settings that `control` specifies, and returns them all."""
        request = control_calls.SetControlRequest(scenario_id=scenario_id, control=control)
        return self._ask_once(lambda stub: stub.SetControl, request).control

    def accept(self, scenario_id: str, number: int, *, alternative: int = 0, note: str = "") -> Revision:
        """Puts a proposal in force, as a new revision. Raises `Overtaken` if it is too late for that.

        With `alternative`, counted from 1, it is that one of revision `number`, which need be no proposal.
        """
        request = control_calls.AcceptProposalRequest(
            scenario_id=scenario_id, number=number, alternative_number=alternative, note=note
        )
        return self._ask(lambda stub: stub.AcceptProposal, request).revision

    def reject(self, scenario_id: str, number: int, *, note: str = "") -> Revision:
        """Turns a proposal down. The plan in force stays, valid or not."""
        request = control_calls.RejectProposalRequest(scenario_id=scenario_id, number=number, note=note)
        return self._ask(lambda stub: stub.RejectProposal, request).revision

    def edit(
        self, scenario_id: str, plan: Plan, *, base: int, check_only: bool = False, note: str = ""
    ) -> control_calls.EditPlanResponse:
        """Puts a plan in force, or only judges it. Raises `Overtaken` if revision `base` is out of date."""
        request = control_calls.EditPlanRequest(
            scenario_id=scenario_id, plan=plan, base_number=base, check_only=check_only, note=note
        )
        return self._ask_once(lambda stub: stub.EditPlan, request)

    def what_if(
        self,
        scenario_id: str,
        events: Iterable[Event] = (),
        *,
        options: SolveOptions | None = None,
        weights: Weights | None = None,
    ) -> Generator[recovery_calls.WhatIfResponse, None, None]:
        """Like `report`, but nothing changes. Each revision comes with verdicts on the plan in force."""
        options = options or SolveOptions()
        request = recovery_calls.WhatIfRequest(
            scenario_id=scenario_id, events=events, weights=weights, options=options_message(options)
        )
        return self._suppose(lambda stub: stub.WhatIf, request, options)

    def history(self, scenario_id: str, *, after: int = 0) -> Iterator[HistoryEntry]:
        """Who did what, oldest first, from the entry after number `after`. Pages are fetched as needed."""
        request = control_calls.ListHistoryRequest(scenario_id=scenario_id, after_number=after)
        return paged(request, lambda: self._ask(lambda stub: stub.ListHistory, request).entries)

    def note(self, scenario_id: str, text: str) -> None:
        """Writes a free entry into the history. It changes no plan."""
        self._ask_once(
            lambda stub: stub.AddNote, control_calls.AddNoteRequest(scenario_id=scenario_id, text=text)
        )

    def orders(self, scenario_id: str, *, station_id: str = "") -> control_calls.GetOrdersResponse:
        """The work orders that staff hold and that are still to be done, by time."""
        request = control_calls.GetOrdersRequest(scenario_id=scenario_id, station_id=station_id)
        return self._ask(lambda stub: stub.GetOrders, request)

    def bulletins(
        self, scenario_id: str, *, station_id: str = "", after: int | None = None
    ) -> Iterator[Bulletin]:
        """The bulletins after number `after`; or else the latest, with the urgent ones that led up to it."""
        request = control_calls.ListBulletinsRequest(
            scenario_id=scenario_id, station_id=station_id, after_number=after
        )
        return paged(request, lambda: self._ask(lambda stub: stub.ListBulletins, request).bulletins)

    def check(
        self, scenario: str | Scenario, *, plan: Plan | None = None, events: Iterable[Event] = ()
    ) -> Verdict:
        """Judges a plan (default: the one in force) against a loaded scenario's id, or any scenario."""
        request = recovery_calls.CheckPlanRequest(events=events, plan=plan)
        if isinstance(scenario, str):
            request.scenario_id = scenario
        else:
            request.scenario.CopyFrom(scenario)
        return self._ask(lambda stub: stub.CheckPlan, request).verdict

    def recover(
        self, scenario: Scenario, events: Iterable[Event] = (), *, options: SolveOptions | None = None
    ) -> Revisions:
        """Like `load` and `report` in one, but the server keeps nothing."""
        options = options or SolveOptions()
        request = recovery_calls.RecoverRequest(
            scenario=scenario, events=events, options=options_message(options)
        )
        return revisions_in(self._suppose(lambda stub: stub.Recover, request, options))

    def _require_same_series(self, seen: Revision) -> None:
        """A scenario that is deleted and loaded again counts from 1 anew, so numbers alone cannot tell."""
        request = recovery_calls.GetRevisionRequest(scenario_id=seen.scenario_id, number=seen.number)
        policy = RetryPolicy(self._timeout, self._watch_retry_for)
        try:
            kept = self._servers.ask(lambda stub: stub.GetRevision, request, policy).revision
        except NotKept:
            # It has expired or the scenario was replaced, and either way the numbers carry on.
            return
        if kept != seen:
            raise NotKept(
                grpc.StatusCode.OUT_OF_RANGE,
                f"scenario {seen.scenario_id!r} has been deleted and loaded again; "
                "start from the revision in force",
            )
