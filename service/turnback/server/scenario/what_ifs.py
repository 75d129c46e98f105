"""The plans that the latest what-ifs have shown, so that reporting the same thing does not start afresh.

They are kept in memory only. Losing one costs a head start, and nothing else.
"""

import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace

from turnback.formats.messages.revisions import Draft
from turnback.railway import Event, Plan, check
from turnback.recovery import SolveOptions, repair
from turnback.runner.drafts import with_plan
from turnback.server.scenario.state import State

MOST_KEPT = 8


@dataclass(frozen=True)
class _Shown:
    # Without the events' ids and times, which a report in words draws anew.
    incidents: tuple[object, ...]
    calm: bool
    in_force_number: int
    edition: str
    plan: Plan


class WhatIfs:
    """Any thread may use it."""

    def __init__(self) -> None:
        self._shown: list[_Shown] = []
        self._lock = threading.Lock()

    def keep(self, state: State, events: Sequence[Event], options: SolveOptions, plan: Plan) -> None:
        """`state` is the one that was asked about."""
        new = _Shown(_incidents(events), options.calm, state.in_force.number, state.edition, plan)
        with self._lock:
            others = [
                each for each in self._shown if (each.incidents, each.calm) != (new.incidents, new.calm)
            ]
            self._shown = [*others, new][-MOST_KEPT:]

    def improved(self, state: State, draft: Draft) -> Draft:
        """The repair of the state's unrepaired batches, or a plan that was shown for one of them."""
        for shown in self._matching(state):
            plan = repair(draft.situation, start=shown.plan)
            verdict = check(draft.situation, plan)
            # It was chosen on these very terms, so it is the repair that has to prove itself the better.
            is_as_asked = (shown.in_force_number, shown.calm) == (state.in_force.number, state.options.calm)
            if is_as_asked and verdict.valid:
                draft = with_plan(replace(draft, plan=plan, verdict=verdict), draft.plan, state.options)
            elif verdict.valid:
                draft = with_plan(draft, plan, state.options)
        return draft

    def _matching(self, state: State) -> list[_Shown]:
        reported = [_incidents(batch.events) for batch in state.unrepaired if batch.events]
        with self._lock:
            return [
                each for each in self._shown if each.edition == state.edition and each.incidents in reported
            ]


def _incidents(events: Sequence[Event]) -> tuple[object, ...]:
    return tuple(event.incident for event in events)
