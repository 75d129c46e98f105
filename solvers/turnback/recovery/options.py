"""What a caller can ask of one solve."""

from dataclasses import KW_ONLY, dataclass
from enum import Enum

from turnback.railway import InputError
from turnback.railway.errors import require_budget

# Each is a whole plan in the revision, and there are few kinds of remedy.
MOST_ALTERNATIVES = 10


class SequenceMode(Enum):
    """What routing makes of the sequence stage's choices."""

    BIND = "bind"
    PREFER = "prefer"
    OFF = "off"


@dataclass(frozen=True, slots=True)
class SolveOptions:
    """`budget` is wall-clock seconds, model building included.

    `horizon` limits detailed re-planning to the trips that depart within so many seconds from
    now; None re-plans them all. `threads` is how many solvers run at once.

    A `calm` solve changes only what the events call for; any other seeks the cheapest plan, and so does
    one with no events. `alternatives` is how many other plans to offer at most. With None, a calm solve
    offers just the cheapest plan that it has passed over.
    """

    budget: float = 10.0
    horizon: float | None = None
    sequence_mode: SequenceMode = SequenceMode.PREFER
    _: KW_ONLY
    threads: int = 2
    calm: bool = True
    alternatives: int | None = None

    def __post_init__(self) -> None:
        require_budget(self.budget)
        if self.horizon is not None and not 0 < self.horizon < float("inf"):
            raise InputError(f"horizon must be a number of seconds above 0, not {self.horizon:g}")
        if self.threads < 1:
            raise InputError(f"threads must be at least 1, not {self.threads}")
        if self.alternatives is not None and not 0 <= self.alternatives <= MOST_ALTERNATIVES:
            raise InputError(f"alternatives must be from 0 to {MOST_ALTERNATIVES}, not {self.alternatives}")
