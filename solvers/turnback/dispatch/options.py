"""How long to search, and with what."""

from dataclasses import dataclass

from turnback.errors import InputError, require_budget

MOST_THREADS = 64


@dataclass(frozen=True, kw_only=True)
class Options:
    """The search ends after `budget` seconds of wall clock, or once each thread has tried so many `moves`.

    If the moves end it, the answer depends only on them, the `threads` and the `seed`. With 0 moves it is the
    first that is found.
    """

    budget: float = 10.0
    moves: int | None = None
    threads: int = 1
    seed: int = 0

    def __post_init__(self) -> None:
        require_budget(self.budget)
        if self.moves is not None and self.moves < 0:
            raise InputError(f"moves must be 0 or more, not {self.moves}")
        if not 1 <= self.threads <= MOST_THREADS:
            raise InputError(f"threads must be from 1 to {MOST_THREADS}, not {self.threads}")
        if self.seed < 0:
            raise InputError(f"seed must be 0 or more, not {self.seed}")
