"""Who may do what."""

from dataclasses import dataclass
from enum import IntEnum

from turnback.server.errors import Forbidden

LONGEST_NAME = 200


class Role(IntEnum):
    """Each may do all that the ones before it may."""

    READER = 1
    DISPATCHER = 2
    ADMIN = 3

    def __str__(self) -> str:
        return self.name.lower()


ROLES = {str(role): role for role in Role}

# An operation that is missing here is refused to everyone.
NEEDED = {
    "CheckPlan": Role.READER,
    "ExportFile": Role.READER,
    "ExportScenario": Role.READER,
    "GetDiagram": Role.READER,
    "GetMasterData": Role.READER,
    "GetOrders": Role.READER,
    "GetRevision": Role.READER,
    "GetScenario": Role.READER,
    "GetStatus": Role.READER,
    "GetTimetable": Role.READER,
    "ListBulletins": Role.READER,
    "ListHistory": Role.READER,
    "ListScenarios": Role.READER,
    "WatchRevisions": Role.READER,
    "/metrics": Role.READER,
    "ServerReflectionInfo": Role.READER,
    "AcceptProposal": Role.DISPATCHER,
    "AddNote": Role.DISPATCHER,
    "EditPlan": Role.DISPATCHER,
    "RejectProposal": Role.DISPATCHER,
    "ReportEvents": Role.DISPATCHER,
    "SetControl": Role.DISPATCHER,
    # These two change nothing, but they take a worker.
    "Recover": Role.DISPATCHER,
    "WhatIf": Role.DISPATCHER,
    "DeleteScenario": Role.ADMIN,
    "LoadScenario": Role.ADMIN,
}


@dataclass(frozen=True, slots=True)
class Identity:
    name: str
    role: Role

    def require(self, operation: str) -> None:
        if (needed := NEEDED.get(operation)) is None:
            raise Forbidden(f"no role is stated for {operation}, so nobody may use it")
        if self.role < needed:
            raise Forbidden(f"{operation} needs the role {needed}, and {self.name!r} has {self.role}")
