"""Re-planning after a disruption. `repair` mends a plan at once; `recover` optimises it within a budget."""

from typing import TYPE_CHECKING

from turnback.recovery.options import SequenceMode, SolveOptions
from turnback.recovery.progress import Progress, Stage, StageReport, StopReason

if TYPE_CHECKING:
    from turnback.recovery.drivers.repair import repair
    from turnback.recovery.recovering import recover
else:
    # Loaded on first use, because the client needs only the options and the server no solver.
    def __getattr__(name: str) -> object:
        from importlib import import_module

        homes = {"recover": "recovering", "repair": "drivers.repair"}
        if name not in homes:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{homes[name]}"), name)


__all__ = [
    "Progress",
    "SequenceMode",
    "SolveOptions",
    "Stage",
    "StageReport",
    "StopReason",
    "recover",
    "repair",
]
