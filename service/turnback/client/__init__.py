"""The Python client, with the API's messages that its calls take. It imports no solver."""

from turnback.client.channels import Access
from turnback.client.client import Client
from turnback.client.errors import (
    ClientError,
    Denied,
    LooksLikeASlip,
    NotKept,
    Overtaken,
    Refused,
    Unreachable,
)
from turnback.recovery import SequenceMode, SolveOptions
from turnback.v1.control_pb2 import Control
from turnback.v1.event_pb2 import Event, EventBatch
from turnback.v1.plan_pb2 import Plan
from turnback.v1.revision_pb2 import Revision
from turnback.v1.scenario_pb2 import Scenario, Weights

__all__ = [
    "Access",
    "Client",
    "ClientError",
    "Control",
    "Denied",
    "Event",
    "EventBatch",
    "LooksLikeASlip",
    "NotKept",
    "Overtaken",
    "Plan",
    "Refused",
    "Revision",
    "Scenario",
    "SequenceMode",
    "SolveOptions",
    "Unreachable",
    "Weights",
]
