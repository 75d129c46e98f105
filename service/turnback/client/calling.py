"""How a client connects, and which of its calls it may send again."""

import getpass
import math
import threading
from collections.abc import Callable, Generator, Sequence
from operator import methodcaller
from typing import Any, Self
from urllib.parse import quote

from turnback.client.channels import Access
from turnback.client.errors import Unreachable
from turnback.client.servers import Asked, Given, RetryPolicy, Servers, Single, Streaming
from turnback.formats.defaults import DEFAULT_ADDRESS
from turnback.formats.wire import CALLER_KEY, Address
from turnback.railway import InputError
from turnback.recovery import SolveOptions

# Ample for a restart, or for another server to take over.
DEFAULT_RETRY_SECONDS = 30.0


class Calling:
    """The part of a `Client` that knows none of the API's calls."""

    def __init__(
        self,
        server: str | Sequence[str] = DEFAULT_ADDRESS,
        *,
        access: Access | None = None,
        timeout: float = 60.0,
        caller: str | None = None,
        retry_for: float | None = None,
        silence: float = 10.0,
        on_outage: Callable[[Unreachable], None] = lambda error: None,
    ) -> None:
        if retry_for is not None and not retry_for >= 0:
            raise InputError(f"the time to retry for must be 0 or more seconds, not {retry_for:g}")
        if not 2 <= silence <= 3600:
            raise InputError(f"silence must be from 2 to 3600 seconds, not {silence:g}")
        listed = (server if isinstance(server, str) else ",".join(server)).split(",")
        addresses, access = [Address.parse(each.strip()) for each in listed], access or Access()
        metadata = [(CALLER_KEY, quote(_user_name() if caller is None else caller, errors="replace"))]
        if access.token:
            metadata.append(("authorization", f"Bearer {access.token}"))
        self._servers = Servers(addresses, access, tuple(metadata), silence, on_outage)
        self._timeout, self._silence = timeout, silence
        self._retry_for = DEFAULT_RETRY_SECONDS if retry_for is None else retry_for
        self._watch_retry_for = math.inf if retry_for is None else retry_for

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._servers.close()

    def _ask(self, method: "Single[Asked, Given]", request: Asked) -> Given:
        """For a call that does no harm if it is repeated."""
        return self._servers.ask(method, request, RetryPolicy(self._timeout, self._retry_for))

    def _ask_once(self, method: "Single[Asked, Given]", request: Asked) -> Given:
        """For a call whose repeat could undo what others did meanwhile, or be refused for its own success."""
        return self._servers.ask(method, request, RetryPolicy(self._timeout, self._retry_for, lambda: False))

    def _suppose(
        self, method: "Streaming[Asked, Given]", request: Asked, options: SolveOptions
    ) -> Generator[Given, None, None]:
        """For a solve that the server forgets. Begun again, it would follow good plans with worse ones."""
        policy = self._until_begun(options.budget + self._timeout, methodcaller("HasField", "revision"))
        return self._servers.follow(method, request, policy)

    def _until_begun(self, timeout: float | None, is_wanted: Callable[[Any], bool]) -> RetryPolicy:
        """For a stream that may be sent again only while it has yielded nothing."""
        begun = threading.Event()

        def is_news(response: Any) -> bool:
            if wanted := is_wanted(response):
                begun.set()
            return wanted

        return RetryPolicy(timeout, self._retry_for, lambda: not begun.is_set(), is_news)


def _user_name() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        # A container may run under a number that has no name.
        return ""
