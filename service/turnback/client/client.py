"""A connection to one server, in the API's own messages."""

import getpass
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from typing import Any, Self, TypeVar
from urllib.parse import quote

import grpc

from turnback.client.errors import translated_errors
from turnback.formats.defaults import DEFAULT_ADDRESS
from turnback.formats.options import options_message
from turnback.formats.wire import CALLER_KEY, CHANNEL_OPTIONS, Address
from turnback.recovery.settings import Settings
from turnback.v1 import service_pb2 as pb
from turnback.v1.bulletin_pb2 import Bulletin
from turnback.v1.control_pb2 import Control, HistoryEntry, ScenarioStatus
from turnback.v1.event_pb2 import Event
from turnback.v1.plan_pb2 import Plan
from turnback.v1.revision_pb2 import Revision
from turnback.v1.scenario_pb2 import Scenario, Weights
from turnback.v1.service_pb2_grpc import RecoveryServiceStub
from turnback.v1.verdict_pb2 import Verdict

Revisions = Generator[Revision, None, None]
Asked = TypeVar("Asked")
Given = TypeVar("Given")


class Client:
    """Safe to share between threads. Every call may raise `Refused`, `Unreachable` or `ClientError`.

    A stream's request is sent when the method is called, and its errors are raised as it is read.
    Closing a stream hangs up. `timeout` is the seconds to wait for an answer, beyond any budget.
    `caller` is the name for the history: by default, the user's login name.
    """

    def __init__(
        self, server: str = DEFAULT_ADDRESS, *, timeout: float = 60.0, caller: str | None = None
    ) -> None:
        name = _user_name() if caller is None else caller
        self._metadata = ((CALLER_KEY, quote(name, errors="replace")),)
        address = Address.parse(server)
        self._server, self._timeout = str(address), timeout
        # A proxy named in the environment could not reach this machine's loopback.
        options = (*CHANNEL_OPTIONS, ("grpc.enable_http_proxy", int(not address.is_loopback)))
        self._channel = grpc.insecure_channel(f"dns:///{address}", options)
        self._stub = RecoveryServiceStub(self._channel)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._channel.close()

    def load(
        self,
        scenario: Scenario,
        *,
        replace: bool = False,
        control: Control | None = None,
        after: str = "",
        settings: Settings | None = None,
    ) -> Revision:
        """Stores a scenario, and returns the revision that holds its own plan.

        It starts from the end of the loaded scenario `after`, if that is given. Where that end differs from
        its own start, the revision is a provisional repair, and a solve goes on with these `settings`.
        """
        request = pb.LoadScenarioRequest(
            scenario=scenario,
            replace=replace,
            control=control,
            after_scenario_id=after,
            options=options_message(settings) if settings else None,
        )
        return self._ask(self._stub.LoadScenario, request).revision

    def scenario(self, scenario_id: str, *, cursor: str = "") -> pb.GetScenarioResponse:
        """A loaded scenario and its batches of events, or what is new since an earlier answer's cursor."""
        return self._ask(
            self._stub.GetScenario, pb.GetScenarioRequest(scenario_id=scenario_id, cursor=cursor)
        )

    def report(
        self, scenario_id: str, events: Iterable[Event], settings: Settings | None = None
    ) -> Revisions:
        """Applies events. Yields their repair, each improvement, and last their final revision."""
        settings = settings or Settings()
        options = options_message(settings)
        request = pb.ReportEventsRequest(scenario_id=scenario_id, events=events, options=options)
        return _revisions(self._follow(self._stub.ReportEvents, request, settings))

    def watch(self, scenario_id: str, *, after: int | None = None) -> Revisions:
        """Yields the revision in force, or the one after number `after`, and every later one."""
        request = pb.WatchRevisionsRequest(scenario_id=scenario_id, after_number=after)
        return _revisions(self._follow(self._stub.WatchRevisions, request, None))

    def revision(self, scenario_id: str, number: int = 0) -> Revision:
        """The revision in force, or the one of that number."""
        request = pb.GetRevisionRequest(scenario_id=scenario_id, number=number)
        return self._ask(self._stub.GetRevision, request).revision

    def status(self, scenario_id: str) -> ScenarioStatus:
        """Whether the plan in force still keeps the rules, and whether a proposal waits."""
        return self._ask(self._stub.GetStatus, pb.GetStatusRequest(scenario_id=scenario_id)).status

    def set_control(self, scenario_id: str, control: Control) -> Control:
        """Changes the settings that `control` specifies, and returns them all."""
        request = pb.SetControlRequest(scenario_id=scenario_id, control=control)
        return self._ask(self._stub.SetControl, request).control

    def accept(self, scenario_id: str, number: int, *, note: str = "") -> Revision:
        """Puts a proposal in force, as a new revision. Raises `Overtaken` if it is too late for that."""
        request = pb.AcceptProposalRequest(scenario_id=scenario_id, number=number, note=note)
        return self._ask(self._stub.AcceptProposal, request).revision

    def reject(self, scenario_id: str, number: int, *, note: str = "") -> Revision:
        """Turns a proposal down. The plan in force stays, valid or not."""
        request = pb.RejectProposalRequest(scenario_id=scenario_id, number=number, note=note)
        return self._ask(self._stub.RejectProposal, request).revision

    def edit(
        self, scenario_id: str, plan: Plan, *, base: int, check_only: bool = False, note: str = ""
    ) -> pb.EditPlanResponse:
        """Puts a plan in force, or only judges it. Raises `Overtaken` if revision `base` is out of date."""
        request = pb.EditPlanRequest(
            scenario_id=scenario_id, plan=plan, base_number=base, check_only=check_only, note=note
        )
        return self._ask(self._stub.EditPlan, request)

    def what_if(
        self,
        scenario_id: str,
        events: Iterable[Event] = (),
        settings: Settings | None = None,
        *,
        weights: Weights | None = None,
    ) -> Generator[pb.WhatIfResponse, None, None]:
        """Like `report`, but nothing changes. Each revision comes with verdicts on the plan in force."""
        settings = settings or Settings()
        options = options_message(settings)
        request = pb.WhatIfRequest(scenario_id=scenario_id, events=events, weights=weights, options=options)
        return self._follow(self._stub.WhatIf, request, settings)

    def history(self, scenario_id: str, *, after: int = 0) -> Iterator[HistoryEntry]:
        """Who did what, oldest first, from the entry after number `after`. Pages are fetched as needed."""
        while True:
            request = pb.ListHistoryRequest(scenario_id=scenario_id, after_number=after)
            if not (entries := self._ask(self._stub.ListHistory, request).entries):
                return
            yield from entries
            after = entries[-1].number

    def orders(self, scenario_id: str, *, station_id: str = "") -> pb.GetOrdersResponse:
        """The work orders that staff hold and that are still to be done, by time."""
        return self._ask(
            self._stub.GetOrders, pb.GetOrdersRequest(scenario_id=scenario_id, station_id=station_id)
        )

    def bulletins(
        self, scenario_id: str, *, station_id: str = "", after: int | None = None
    ) -> Iterator[Bulletin]:
        """The bulletins after number `after`; or else the latest, with the urgent ones that led up to it."""
        while True:
            request = pb.ListBulletinsRequest(
                scenario_id=scenario_id, station_id=station_id, after_number=after
            )
            if not (bulletins := self._ask(self._stub.ListBulletins, request).bulletins):
                return
            yield from bulletins
            after = bulletins[-1].number

    def check(
        self, scenario: str | Scenario, plan: Plan | None = None, events: Iterable[Event] = ()
    ) -> Verdict:
        """Judges a plan (default: the one in force) against a loaded scenario's id, or any scenario."""
        request = pb.CheckPlanRequest(events=events, plan=plan)
        if isinstance(scenario, str):
            request.scenario_id = scenario
        else:
            request.scenario.CopyFrom(scenario)
        return self._ask(self._stub.CheckPlan, request).verdict

    def recover(
        self, scenario: Scenario, events: Iterable[Event] = (), settings: Settings | None = None
    ) -> Revisions:
        """Like `load` and `report` in one, but the server keeps nothing."""
        settings = settings or Settings()
        request = pb.RecoverRequest(scenario=scenario, events=events, options=options_message(settings))
        return _revisions(self._follow(self._stub.Recover, request, settings))

    def _ask(self, method: "grpc.UnaryUnaryMultiCallable[Asked, Given]", request: Asked) -> Given:
        with translated_errors(self._server):
            return method(request, timeout=self._timeout, metadata=self._metadata)

    def _follow(
        self, method: "grpc.UnaryStreamMultiCallable[Asked, Given]", request: Asked, settings: Settings | None
    ) -> Generator[Given, None, None]:
        timeout = settings.budget + self._timeout if settings else None
        return self._responses(method(request, timeout=timeout, metadata=self._metadata))

    def _responses(self, call: Any) -> Generator[Any, None, None]:
        try:
            with translated_errors(self._server):
                yield from (response for response in call if response.HasField("revision"))
        finally:
            call.cancel()


def _revisions(responses: Generator[Any, None, None]) -> Revisions:
    with closing(responses):
        for response in responses:
            yield response.revision


def _user_name() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        # A container may run under a number that has no name.
        return ""
