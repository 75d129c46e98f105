"""Re-planning after a disruption. `repair` mends a plan at once; `recover` optimises it within a budget.

docs/method.md is the overview. Each package's docstring has its own method:

- `repairing` makes the first valid plan.
- `search` runs a model until the budget ends, and keeps the changes few.
- `units` and `hauled` are the two models. Both follow the three stages of Groth, Larsen and Clausen, "The
  Rolling Stock Recovery Problem".
- `timetables` chooses which trains wait at a blockage and which turn short.
- `pathing` clears a plan of conflicts on the tracks, and `drivers` gives it drivers.
- `planning` plans a day that has no plan yet.

The *incumbent* is the best valid plan so far. A *bound* is a cost that no valid plan can beat.
"""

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
