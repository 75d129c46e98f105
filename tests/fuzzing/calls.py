"""A day at a real server: every operation, in any order, with sound requests and spoilt ones."""

import logging
import random
from contextlib import contextmanager, suppress

import grpc
from google.protobuf.message_factory import GetMessageClass

from tests.fuzzing.crews import with_drivers
from tests.fuzzing.damage import damage_message
from tests.fuzzing.internals import (
    EXPORTS,
    event_message,
    events_from_messages,
    scenario_from_message,
    scenario_message,
)
from tests.fuzzing.news import random_batch
from tests.fuzzing.railways import random_railway
from tests.serving import PATIENCE
from tests.tiny import MINUTE, at
from turnback.railway import Event, EventsWithdrawn, InputError, open_day
from turnback.v1 import recovery_calls_pb2, scenario_calls_pb2
from turnback.v1 import service_pb2 as pb
from turnback.v1.revision_pb2 import STOP_REASON_WORKER_FAILED
from turnback.v1.service_pb2_grpc import RecoveryServiceStub

METHODS = pb.DESCRIPTOR.services_by_name["RecoveryService"].methods_by_name
REFUSALS = {
    "INVALID_ARGUMENT",
    "NOT_FOUND",
    "ALREADY_EXISTS",
    "OUT_OF_RANGE",
    "ABORTED",
    "FAILED_PRECONDITION",
}
OFTEN = ["ReportEvents"] * 12 + ["AcceptProposal", "EditPlan", "WhatIf", "Recover"] * 2
# A watch has no end to wait for, and the scenario is deleted last.
SOMETIMES = [name for name in METHODS if name not in ("WatchRevisions", "DeleteScenario")]


def served_day(trial):
    with grpc.insecure_channel(trial.server.address) as channel, no_error_logged():
        day = _Day(trial, RecoveryServiceStub(channel))
        try:
            if day.call("LoadScenario"):
                for _ in range(trial.rng.randint(5, 15)):
                    day.call(trial.rng.choice(OFTEN + SOMETIMES))
        finally:
            for scenario_id in day.loaded:
                day.stub.DeleteScenario(
                    scenario_calls_pb2.DeleteScenarioRequest(scenario_id=scenario_id), timeout=PATIENCE
                )


class _Day:
    """`situation` follows the server only roughly, so that there is something to make news about."""

    def __init__(self, trial, stub):
        self.trial, self.rng, self.stub, self.loaded = trial, trial.rng, stub, set()
        scenario = random_railway(self.rng, trips=self.rng.randint(3, 8), units=self.rng.randint(2, 4))
        # Drawn apart, so that a seed gives the same railway with and without them.
        if (crews := random.Random(repr(scenario.trips))).random() < 0.3:
            scenario = with_drivers(crews, scenario)
        self.situation, self.now, self.revision = open_day(scenario), at("07:55"), None
        self.scenario, self.reported = scenario_message(scenario), []
        self.scenario.id = f"fuzz-{self.rng.getrandbits(48):x}"

    def call(self, name):
        """Whether the call was answered. Raises unless it was answered or properly refused."""
        request = self._request(METHODS[name])
        if self.rng.random() < 0.4:
            damage_message(self.rng, request)
        if "options" in request.DESCRIPTOR.fields_by_name and 0 < request.options.budget.ToSeconds() <= 3600:
            request.options.budget.FromSeconds(1)
        self.trial.note(name, request)
        try:
            answer = getattr(self.stub, name)(request, timeout=PATIENCE)
            answers = list(answer) if METHODS[name].server_streaming else [answer]
        except grpc.RpcError as error:
            assert error.code().name in REFUSALS, f"{name} gave {error.code().name}: {error.details()}"
            self.trial.count("calls refused")
            return False
        self.trial.count("calls answered", name)
        self._follow(request, answers)
        return True

    def _request(self, method):
        self.now += self.rng.choice([0, 0, 1, 3, 8]) * MINUTE
        number = self.revision.number if self.revision else 0
        events = random_batch(self.rng, self.situation, self.now, wild=True)
        # Drawn apart, so that a seed gives the same calls with and without it.
        if self.reported and (apart := random.Random(repr(events))).random() < 0.25:
            self.trial.count("withdrawals tried")
            mistakes = EventsWithdrawn((apart.choice([*self.reported, f"edit/{number}"]),))
            events = [
                *events[: apart.randrange(2)],
                Event(f"undo{apart.getrandbits(40)}", self.now, mistakes),
            ]
        fields = {
            "ask_first": len(events) == 3,
            "with_remarks": True,
            "scenario": self.scenario,
            "scenario_id": self.scenario.id,
            "events": map(event_message, events),
            "options": {"budget": {"seconds": 1}},
            "control": {"approval": self.rng.choice(["APPROVAL_AUTOMATIC", "APPROVAL_MANUAL"])},
            "plan": self.revision and self.revision.plan,
            "number": number,
            "base_number": number,
            "replace": True,
            "name": list(EXPORTS)[number % len(EXPORTS)],
            "text": "a note",
        }
        known = method.input_type.fields_by_name
        return GetMessageClass(method.input_type)(**{name: fields[name] for name in fields if name in known})

    def _follow(self, request, answers):
        revisions = [
            part for each in answers for field, part in each.ListFields() if field.name == "revision"
        ]
        for revision in revisions:
            assert revision.lower_bound <= revision.cost.total
            assert revision.stop_reason != STOP_REASON_WORKER_FAILED
        if isinstance(request, scenario_calls_pb2.LoadScenarioRequest):
            self.loaded.add(request.scenario.id)
            self.scenario = request.scenario
            if len(request.scenario.units) > 1 and request.scenario.trips:
                self.situation = open_day(scenario_from_message(request.scenario))
        if isinstance(request, recovery_calls_pb2.ReportEventsRequest) and revisions:
            self.reported += (event.id for event in request.events)
            self.trial.count(
                *{event.WhichOneof("incident") for event in request.events} & {"events_withdrawn"}
            )
            with suppress(InputError):
                self.situation = self.situation.after(events_from_messages(request.events))
        if revisions and not isinstance(
            request, recovery_calls_pb2.WhatIfRequest | recovery_calls_pb2.RecoverRequest
        ):
            self.revision = revisions[-1]


@contextmanager
def no_error_logged():
    """The server answers even if it has had to drop an invalid plan or a false bound, but logs that."""
    errors, handler = [], logging.Handler(logging.ERROR)
    handler.emit = lambda record: errors.append(handler.format(record))
    logging.root.addHandler(handler)
    try:
        yield
    finally:
        logging.root.removeHandler(handler)
        assert not errors, errors[0]
