"""What every suite is told."""

import sys
from dataclasses import dataclass, field
from pathlib import Path

from benchmarks.cases import Case, Shelf


@dataclass(frozen=True)
class Options:
    """`chosen` replaces a suite's own cases, and `time_factor` multiplies each of its budgets."""

    page: Path
    shelf: Shelf = field(default_factory=Shelf)
    chosen: tuple[str, ...] = ()
    time_factor: float = 1.0

    def cases(self, *defaults: str) -> list[Case]:
        return [self.shelf.case(name) for name in self.chosen or defaults]


class MissedTargetsError(Exception):
    """A suite's `figures`, and in words each target that they miss."""

    def __init__(self, figures: str, missed: list[str]) -> None:
        super().__init__("; ".join(missed))
        self.figures, self.missed = figures, missed


def say(words: str) -> None:
    print(words, file=sys.stderr, flush=True)
