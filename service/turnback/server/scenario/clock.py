"""Following the wall clock.

Whoever reads a scenario adds the time that has passed for themselves, and it is stored, as a batch of one
`time_passed` event, only along with a revision that depends on it. A quiet day therefore writes nothing, and
a restart needs no clock to come to the same state. The planner looks at the clock by itself only while a unit
is expected back, as no report says that a repair is overdue.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import datetime
from zoneinfo import ZoneInfo

from turnback.railway import Event, EventsWithdrawn, InputError, Plan, Situation, TimePassed
from turnback.server.scenario.differences import parting_time, with_other_units
from turnback.server.scenario.state import State

# Clocks differ, but an event that is further ahead would settle departures that are still to come.
MOST_SECONDS_AHEAD = 120.0


@dataclass(frozen=True)
class Clock:
    """`read` gives the seconds since the Unix epoch."""

    read: Callable[[], float]

    def tick(self, state: State) -> tuple[Event, ...]:
        """The batch that brings a scenario up to the clock. Empty if it needs none."""
        now = self._now(state)
        return (Event(f"clock-{now:.0f}", now, TimePassed()),) if now > state.reported.now else ()

    def present(self, state: State) -> Situation:
        """As of now, with the plan in force as the previous plan."""
        return state.after(self.tick(state))

    def has_overtaken(self, state: State, plan: Plan) -> bool:
        """Whether the plan changes what has since begun, like a wait or a trip, or come within the notice."""
        situation, now = state.situation, self._now(state)
        then, notice = situation.now, situation.scenario.policy.notice
        if now <= then:
            return False
        return parting_time(situation, state.plan, plan) < now or any(
            trip.departure < now or then + notice <= trip.departure < now + notice
            for trip in with_other_units(situation, state.plan, plan)
        )

    def awaits_repair(self, state: State) -> bool:
        """Whether time alone can still make a unit overdue."""
        expected = state.reported.expected_back.values() if state.follows_clock else ()
        return any(time < math.floor(_end_of_day(state.reported)) for time in expected)

    def is_repair_overdue(self, state: State) -> bool:
        """Whether the time for which a unit was expected back has passed since the latest batch."""
        return self.awaits_repair(state) and min(state.reported.expected_back.values()) < self._now(state)

    def require_not_ahead(self, state: State, events: Iterable[Event]) -> None:
        now = self.read()
        for event in events if state.follows_clock else ():
            if event.time > now + MOST_SECONDS_AHEAD and not isinstance(event.incident, EventsWithdrawn):
                raise InputError(
                    f"event {event.id!r}: time {_local(event.time, state.situation)} is ahead of the wall "
                    f"clock, which this scenario follows and which says {_local(now, state.situation)}"
                )

    def require_day_not_over(self, situation: Situation) -> None:
        """Following the clock would settle the whole of such a day at once, and for good."""
        if situation.scenario.trips and (end := _end_of_day(situation)) < self.read():
            raise InputError(
                f"control: scenario {situation.scenario.id!r} cannot follow the wall clock, "
                f"as its last trip arrived at {_local(end, situation)}"
            )

    def _now(self, state: State) -> float:
        """Time stops at the end of the day, as the railway refuses an event that is far beyond it."""
        if not state.follows_clock:
            return -math.inf
        now = min(self.read(), _end_of_day(state.reported))
        return float(math.floor(now)) if math.isfinite(now) else now


def _end_of_day(situation: Situation) -> float:
    last = max((trip.arrival for trip in situation.reports.trips.values()), default=-math.inf)
    return max(last, situation.scenario.last_arrival)


def _local(instant: float, situation: Situation) -> str:
    return f"{datetime.fromtimestamp(instant, ZoneInfo(situation.scenario.time_zone)):%Y-%m-%d %H:%M:%S %Z}"
