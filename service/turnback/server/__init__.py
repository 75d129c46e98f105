"""The service: gRPC handlers, each scenario's live state, solver workers, the store and metrics."""

from typing import TYPE_CHECKING

from turnback.server.errors import Unavailable

if TYPE_CHECKING:
    from turnback.server.server import Server
else:
    # Loaded on first use, because `turnback solve` and the workers use parts of the package without gRPC.
    def __getattr__(name: str) -> object:
        if name != "Server":
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from turnback.server.server import Server

        return Server


__all__ = ["Server", "Unavailable"]
