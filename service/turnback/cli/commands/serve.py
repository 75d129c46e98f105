"""`turnback serve`."""

import ctypes
import gc
import logging
import signal
import sys
import time
from pathlib import Path
from typing import Annotated, Literal

from turnback.cli.options import setting
from turnback.formats.defaults import DEFAULT_ADDRESS

_M_ARENA_MAX = -8


def serve(
    listen: Annotated[
        str, setting("listen", "HOST:PORT", "Where to serve gRPC. Port 0: any free port.")
    ] = DEFAULT_ADDRESS,
    http: Annotated[
        str | None,
        setting(
            "http",
            "HOST:PORT",
            "Where to serve the board, the API over HTTP, exports, metrics and health. Default: nowhere.",
        ),
    ] = None,
    http_names: Annotated[
        list[str] | None,
        setting(
            "http-name",
            "NAME",
            "A further host name under which browsers reach the board, such as a proxy's. "
            "Repeat the option, or put spaces between names in the variable.",
        ),
    ] = None,
    store: Annotated[
        str, setting("store", "PATH_OR_URL", "An SQLite file, or a postgresql:// URL.")
    ] = "turnback.db",
    keep_days: Annotated[
        float | None,
        setting(
            "keep-days", "DAYS", "How long to keep old revisions and history entries. Default: for good."
        ),
    ] = None,
    workers: Annotated[
        int, setting("workers", "N", "How many solves can run at once. Each uses two cores.", min=1, max=64)
    ] = 2,
    tls_cert: Annotated[
        Path | None,
        setting(
            "tls-cert", "FILE", "The server's certificate chain, in PEM. Both addresses then speak only TLS."
        ),
    ] = None,
    tls_key: Annotated[Path | None, setting("tls-key", "FILE", "Its private key, in PEM.")] = None,
    tokens: Annotated[
        Path | None,
        setting("tokens", "FILE", "The tokens to accept, as `turnback token create` writes them."),
    ] = None,
    client_ca: Annotated[
        Path | None, setting("client-ca", "FILE", "The authority whose client certificates to accept.")
    ] = None,
    insecure: Annotated[
        bool,
        setting("insecure", None, "Allow addresses other than loopback without TLS, or without credentials."),
    ] = False,
    log_format: Annotated[
        Literal["text", "json"], setting("log-format", None, "The form of the log, on standard error.")
    ] = "text",
    log_level: Annotated[
        Literal["debug", "info", "warning", "error"],
        setting("log-level", None, "The least severe records that are logged.", case_sensitive=False),
    ] = "info",
) -> None:
    """Run the service until interrupted.

    An address other than loopback needs TLS, and either tokens or client certificates. On SIGTERM or
    Ctrl-C, the server answers every waiting report and exits 0.
    """
    signals: list[int] = []
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, lambda number, frame: signals.append(number))
    _share_one_heap()
    from turnback.server import Server
    from turnback.server.logs import start_logging

    start_logging(log_level, log_format)
    _shorten_collections()
    with Server(
        listen=listen,
        http=http,
        http_names=http_names or (),
        store=store,
        keep_days=keep_days,
        workers=workers,
        tls_cert=tls_cert,
        tls_key=tls_key,
        tokens=tokens,
        client_ca=client_ca,
        insecure=insecure,
    ):
        while not signals:
            # A signal may be delivered to another thread, and is only handled once this one wakes.
            time.sleep(0.1)
        logging.getLogger(__name__).info("Stopping")


def _share_one_heap() -> None:
    """Glibc would spread the threads over many heaps, and each would grow to hold a revision's garbage."""
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_M_ARENA_MAX, 1)


def _shorten_collections() -> None:
    """The collector holds the GIL throughout, and acknowledgements wait for it."""
    gc.freeze()
    gc.set_threshold(10_000)
