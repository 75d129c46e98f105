"""What can go wrong with a call."""

from collections.abc import Iterable

import grpc

from turnback.client.watchdog import Silence
from turnback.railway import InputError
from turnback.v1.remark_pb2 import Remark

# How gRPC begins its account of a call that never left. Were it to change, fewer calls would be repeated.
_NO_CONNECTION = ("failed to connect", "errors resolving", "DNS resolution failed")


class ClientError(Exception):
    """A call failed, with the gRPC status `code`."""

    def __init__(self, code: grpc.StatusCode, message: str) -> None:
        super().__init__(message)
        self.code = code


class Refused(ClientError, InputError):
    """The request was at fault, and changed nothing."""


class Overtaken(Refused):
    """The scenario has moved on since the caller last looked. The message says how."""


class NotKept(Refused):
    """The revision is gone, or is yet to come. Start afresh from the one in force."""


class LooksLikeASlip(Refused):
    """Nothing was stored. The `questions` say why. To go ahead, report the events without `ask_first`."""

    def __init__(self, questions: Iterable[Remark]) -> None:
        self.questions = tuple(questions)
        super().__init__(grpc.StatusCode.FAILED_PRECONDITION, " ".join(q.text for q in self.questions))


class Denied(ClientError):
    """The credentials are missing or unknown, or their role does not allow the call."""


class Unreachable(ClientError):
    """No server answered, or could serve. It is safe to report the same events again."""


class NotSent(Unreachable):
    """There was no connection, so the server cannot have seen the request."""


_KINDS: dict[grpc.StatusCode, type[ClientError]] = {
    grpc.StatusCode.INVALID_ARGUMENT: Refused,
    grpc.StatusCode.NOT_FOUND: Refused,
    grpc.StatusCode.ALREADY_EXISTS: Refused,
    grpc.StatusCode.OUT_OF_RANGE: NotKept,
    grpc.StatusCode.ABORTED: Overtaken,
    grpc.StatusCode.UNAUTHENTICATED: Denied,
    grpc.StatusCode.PERMISSION_DENIED: Denied,
}


def translated(error: grpc.RpcError | Silence, server: str) -> ClientError:
    absent = f"the server at {server} is not available"
    if isinstance(error, Silence):
        return Unreachable(grpc.StatusCode.UNAVAILABLE, f"{absent}: {error}")
    code, details = error.code(), error.details() or ""
    if kind := _KINDS.get(code):
        return kind(code, details)
    if code is grpc.StatusCode.UNAVAILABLE and details.startswith(_NO_CONNECTION):
        return NotSent(code, f"{absent}: {_cause(details)}")
    if code in (grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.DEADLINE_EXCEEDED):
        return Unreachable(code, f"{absent}: {details}")
    return ClientError(code, f"the server at {server} answered {code.name}: {details}")


def _cause(details: str) -> str:
    """The part of gRPC's account of a failed connection that a person can use."""
    hints = {
        "CERTIFICATE_VERIFY_FAILED": "its certificate is out of date or of an unknown authority (see --ca)",
        "ostname": "its certificate is for another name",
        "WRONG_VERSION_NUMBER": "it does not speak TLS",
        "Socket closed": "it hung up; does it need TLS (--ca) or a client certificate (--cert)?",
    }
    return next((hint for sign, hint in hints.items() if sign in details), details.rpartition(": ")[2])
