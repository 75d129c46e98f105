"""Where no section says more, trains that have waited for the line leave in order, and a headway apart.

Such a queue stands in for real paths because its times follow from the choice of which trains wait. A bound
can therefore cover them, and the checker can work them out again.
"""

import math
from collections import defaultdict
from collections.abc import Container, Sequence
from typing import NamedTuple

from turnback.railway.model.tracks import Step, Track


class Gate(NamedTuple):
    """A hop comes to a barrier's place by this `step`, so many seconds `after` it leaves its call."""

    step: Step
    after: float


class _Turn(NamedTuple):
    since: float
    station_id: str
    leaves: float
    enters: float


class Queues:
    """One for each gate. A train that has not waited is in none, but keeps behind those that are.

    The `sections` that a scenario states have none, as the trains get paths there.
    """

    def __init__(self, headway: float, sections: Container[Track]) -> None:
        self._headway, self._sections = headway, sections
        self._turns: dict[Step, list[_Turn]] = defaultdict(list)
        self.last_entry = -math.inf

    def turn(self, gates: Sequence[Gate], station_id: str, since: float, ready: float) -> float:
        """When a train that could leave a station at `ready`, and was due to at `since`, may do so."""
        time, headway = ready, self._headway
        for gate in gates:
            for other in self._turns.get(gate.step, ()):
                if other.station_id == station_id and other.since <= since:
                    time = max(time, other.leaves + headway)
                # One that comes from another call takes the first gap.
                elif abs(time + gate.after - other.enters) < headway:
                    time = other.enters + headway - gate.after
        return ready if time <= ready else float(math.ceil(time))

    def join(self, gates: Sequence[Gate], station_id: str, since: float, leaves: float) -> None:
        for gate in (each for each in gates if frozenset(each.step) not in self._sections):
            self._turns[gate.step].append(_Turn(since, station_id, leaves, leaves + gate.after))
            self.last_entry = max(self.last_entry, leaves + gate.after)
