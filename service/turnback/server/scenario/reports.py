"""Whether a scenario can take a report's events. Nothing here is stored."""

from collections.abc import Mapping
from dataclasses import dataclass

from turnback.formats.limits import MOST_TRIPS, MOST_UNITS, MOST_WAITING_BATCHES, require_at_most
from turnback.formats.messages.events import new_events
from turnback.railway import Event
from turnback.runner.answers import Request
from turnback.server.auth.signature import Signature
from turnback.server.errors import TooBusy
from turnback.server.scenario.clock import Clock
from turnback.server.scenario.state import State


@dataclass(frozen=True)
class Report:
    events: tuple[Event, ...]
    request: Request
    signature: Signature

    def added_to(self, state: State, known: Mapping[str, Event], clock: Clock) -> State | None:
        """The state with a batch of the events that are not `known`. None if there are none."""
        if not (events := new_events(self.events, known)):
            return None
        if len(state.waiting) + len(state.unrepaired) >= MOST_WAITING_BATCHES:
            raise TooBusy(
                f"scenario {state.scenario_id!r} has its limit of {MOST_WAITING_BATCHES:,} batches that wait "
                "for a final revision; send more events in each, or give them shorter budgets"
            )
        clock.require_not_ahead(state, events)
        require_within_limits(state := state.with_batch(events, self.request))
        return state


def require_within_limits(state: State) -> None:
    day, owner = state.reported, f"with these events, scenario {state.scenario_id!r}"
    require_at_most(owner, len(day.scenario.trips) + len(day.reports.added), "trips", MOST_TRIPS)
    require_at_most(owner, len(day.units), "units", MOST_UNITS)
