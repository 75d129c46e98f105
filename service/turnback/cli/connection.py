"""The options by which every client command reaches a server."""

import os
import signal
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from turnback.cli.display.printable import note
from turnback.cli.options import Caller, setting
from turnback.formats.defaults import DEFAULT_ADDRESS

if TYPE_CHECKING:
    from turnback.client import Client

# There is no flag for the token itself, as anyone on the machine can read a command line.
TOKEN_VARIABLE = "TURNBACK_TOKEN"
# Long enough for `turnback serve &` to start, and short enough for one who has forgotten it.
START_UP_SECONDS = 10.0


_option = partial(setting, rich_help_panel="Connection")


@dataclass(frozen=True, kw_only=True)
class Connection:
    server: Annotated[
        str,
        _option(
            "server",
            "HOST:PORT",
            "The server's gRPC address, or several to try in turn, with commas between.",
        ),
    ] = DEFAULT_ADDRESS
    token_file: Annotated[
        Path | None, _option("token-file", "FILE", f"A file with your token. Or set {TOKEN_VARIABLE}.")
    ] = None
    ca: Annotated[
        Path | None,
        _option(
            "ca", "FILE", "The certificate of the authority that signed the server's. Default: public ones."
        ),
    ] = None
    cert: Annotated[Path | None, _option("cert", "FILE", "Your client certificate.")] = None
    key: Annotated[Path | None, _option("key", "FILE", "The private key of your client certificate.")] = None
    plaintext: Annotated[
        bool,
        _option("plaintext", None, "Use no TLS, even to another machine. A token then travels in the clear."),
    ] = False
    retry_for: Annotated[
        float | None,
        _option(
            "retry-for",
            "SECONDS",
            "How long to wait for a server. Default: 10 for a local one to start; "
            "30 for a lost one, or for ever in a watch.",
        ),
    ] = None

    def client(self) -> "Client":
        from turnback.client import Access, Client

        client = Client(
            self.server,
            access=Access(self._token(), ca=self.ca, cert=self.cert, key=self.key, plaintext=self.plaintext),
            caller=self._caller(),
            retry_for=self.retry_for,
            on_outage=lambda error: note(f"Warning: {error}. Trying again."),
        )
        self._wait_for_start()
        return client

    def _caller(self) -> str | None:
        return None

    def _wait_for_start(self) -> None:
        """A client gives up at once on a server that it has never reached. A local one may be starting."""
        from turnback.formats.wire import Address

        addresses = [Address.parse(each.strip()) for each in self.server.split(",")]
        patience = START_UP_SECONDS if self.retry_for is None else self.retry_for

        def is_absent() -> bool:
            return all(each.is_loopback and _refuses(each.host, each.port) for each in addresses)

        if patience and is_absent():
            note(f"Waiting up to {patience:g} s for a server at {self.server}. `turnback serve` starts one.")
            give_up = time.monotonic() + patience
            while time.monotonic() < give_up and is_absent():
                time.sleep(0.1)

    def _token(self) -> str:
        from turnback.formats.encoding import decode
        from turnback.railway import InputError

        if self.token_file is None:
            return os.environ.get(TOKEN_VARIABLE, "").strip()
        # Neither the file's name nor its text is quoted: either may be the token.
        try:
            token = decode(self.token_file.read_bytes()).text.strip()
        except OSError as error:
            raise InputError(f"cannot read the --token-file: {error.strerror}") from None
        except InputError:
            token = ""
        if not token:
            raise InputError("the --token-file holds no token")
        return token


@dataclass(frozen=True)
class NamedConnection(Connection):
    """For the commands that the history records."""

    caller: Caller = None

    def _caller(self) -> str | None:
        return self.caller


def _refuses(host: str, port: int) -> bool:
    """Any other failure is left for the client to meet and explain."""
    try:
        socket.create_connection((host, port), timeout=1).close()
    except OSError as error:
        return isinstance(error, ConnectionRefusedError)
    return False


@contextmanager
def blaming_refusals(path: Path | str) -> Iterator[None]:
    """The server does not know which file a request came from, or that it was typed in words."""
    from grpc import StatusCode

    from turnback.client import Refused
    from turnback.railway.remarks.refusals import words_and_particulars

    try:
        yield
    except Refused as error:
        # A scenario that is not loaded is no fault of the file.
        if error.code is StatusCode.NOT_FOUND:
            raise
        words, particulars = words_and_particulars(str(error))
        if path:
            raise Refused(error.code, f"{path}: {particulars}") from None
        error.args = (words,)
        raise


def names_a_loaded_day(context: typer.Context, scenario: str) -> bool:
    """A server that only the environment names does not take the place of a file."""
    source = context.get_parameter_source("server")
    given = source.name if source else ""
    return given == "COMMANDLINE" or (given == "ENVIRONMENT" and not Path(scenario).is_file())


@contextmanager
def sure_to_stop(grace: float = 5.0) -> Iterator[None]:
    """Ctrl-C ends the program within `grace` seconds, even if Python drops it, as it does in a finalizer."""
    timer = threading.Timer(grace, os._exit, [128 + signal.SIGINT])
    timer.daemon = True

    def interrupt(*_: object) -> None:
        if not timer.is_alive():
            timer.start()
        raise KeyboardInterrupt

    is_ours = threading.current_thread() is threading.main_thread()
    is_ours &= signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if is_ours:
        signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        # A timer that has started runs on, as the program may yet hang on its way out.
        if is_ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)
