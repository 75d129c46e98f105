"""What can go wrong with a call."""

from collections.abc import Iterator
from contextlib import contextmanager

import grpc

from turnback.railway import InputError

_REFUSALS = (
    grpc.StatusCode.INVALID_ARGUMENT,
    grpc.StatusCode.NOT_FOUND,
    grpc.StatusCode.ALREADY_EXISTS,
    grpc.StatusCode.OUT_OF_RANGE,
)


class ClientError(Exception):
    """A call failed, with the gRPC status `code`."""

    def __init__(self, code: grpc.StatusCode, message: str) -> None:
        super().__init__(message)
        self.code = code


class Refused(ClientError, InputError):
    """The request was at fault, and changed nothing."""


class Overtaken(Refused):
    """The scenario has moved on since the caller last looked. The message says how."""


class Unreachable(ClientError):
    """The server did not answer, or cannot serve now. It is safe to report the same events again."""


@contextmanager
def translated_errors(server: str) -> Iterator[None]:
    try:
        yield
    except grpc.RpcError as error:
        code, details = error.code(), error.details() or ""
        if code is grpc.StatusCode.ABORTED:
            raise Overtaken(code, details) from None
        if code in _REFUSALS:
            raise Refused(code, details) from None
        if code in (grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.DEADLINE_EXCEEDED):
            # gRPC's own account of a failed connection ends with the part that a person can use.
            cause = details.rpartition(": ")[2] if details.startswith("failed to connect") else details
            raise Unreachable(code, f"the server at {server} is not available: {cause}") from None
        raise ClientError(code, f"the server at {server} answered {code.name}: {details}") from None
