"""Passes on to a day what the day before it learns after it has been loaded.

The later day's owner does it, and asks the store when the earlier day has changed. What has been carried
so far is among the later day's own events. So it needs nothing else to outlast a restart, and works
whichever servers own the two.
"""

import logging
import math
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

from turnback.briefing.next_day.facts import as_events, corrections, is_carried
from turnback.briefing.next_day.opening import Opening
from turnback.formats.messages.events import event_message, events_from_messages
from turnback.formats.messages.times import seconds_of
from turnback.railway import Event, InputError, Situation, UnitAdded, check
from turnback.railway.events.withdrawals import withdrawn_by
from turnback.runner.answers import Request
from turnback.runner.drafts import first_draft
from turnback.server.auth.roles import LONGEST_NAME
from turnback.server.auth.signature import Signature
from turnback.server.errors import Overtaken, StoreError, TooBusy, Unavailable, UnknownScenario
from turnback.server.registry import Registry
from turnback.server.scenario.live import LiveScenario
from turnback.server.scenario.reports import Report
from turnback.server.scenario.state import State
from turnback.server.store import Header

log = logging.getLogger(__name__)

SECONDS_BETWEEN_LOOKS = 0.25
# Where units end changes with every revision of a solve, so its final one is waited for, up to this long.
LONGEST_WAIT = 12.0
# After each piece of work it rests so many times as long, which leaves the cores to the running day.
REST_PER_WORK = 2.0
RETRY_SECONDS = 2.0


@dataclass
class _Progress:
    """Of one edition of a later day. The numbers are the earlier day's serial and latest revision."""

    passed_on: tuple[int, int] | None = None
    provisional: tuple[int, int] | None = None
    waits_since: float = math.inf
    not_before: float = -math.inf


class Handover:
    """Once started, it looks again and again until it is closed."""

    def __init__(self, registry: Registry) -> None:
        self._registry, self._progress = registry, dict[str, _Progress]()
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._work, name="handover", daemon=True)

    def start(self) -> Self:
        self._thread.start()
        return self

    def close(self) -> None:
        self._closed.set()
        self._thread.join()

    def _work(self) -> None:
        rest = 0.0
        while not self._closed.wait(max(rest, SECONDS_BETWEEN_LOOKS)):
            began = time.monotonic()
            try:
                self.look()
            except (StoreError, Unavailable) as error:
                log.debug("Could not look at the days before: %s", error)
            rest = REST_PER_WORK * (time.monotonic() - began)

    def look(self) -> None:
        """Brings each day that this server owns up to date with the day before."""
        later = [live for live in self._registry.served() if live.state.control.HasField("follows")]
        headers = {header.id: header for header in self._registry.store.headers()} if later else {}
        self._progress = {(e := live.state.edition): self._progress.get(e, _Progress()) for live in later}
        for edition in self._registry.not_carried.keys() - self._progress.keys():
            del self._registry.not_carried[edition]
        for live in later:
            progress = self._progress.get(live.state.edition)
            if (header := headers.get(live.state.control.follows.scenario_id)) is None:
                self._registry.not_carried.pop(live.state.edition, None)
            elif progress and not self._closed.is_set() and self._is_due(header, progress):
                self._try(live, header, progress)

    def _is_due(self, header: Header, progress: _Progress) -> bool:
        latest, now = (header.serial, header.latest_number), time.monotonic()
        if latest == progress.passed_on or now < progress.not_before:
            return False
        if latest != progress.provisional:
            revision = self._registry.store.revision(header.id, header.latest_number)
            if revision and revision.final:
                return True
            progress.provisional, progress.waits_since = latest, min(progress.waits_since, now)
        return now >= progress.waits_since + LONGEST_WAIT

    def _try(self, live: LiveScenario, header: Header, progress: _Progress) -> None:
        troubles, edition = self._registry.not_carried, live.state.edition
        try:
            self._pass_on(self._registry.state(header.id), live)
        except (StoreError, Unavailable, UnknownScenario, TooBusy, Overtaken) as error:
            troubles[edition], progress.not_before = str(error), time.monotonic() + RETRY_SECONDS
            return
        except InputError as error:
            troubles[edition] = str(error)
        except Exception:
            log.exception("Scenario %r met an internal error in the day before", live.state.scenario_id)
            troubles[edition] = "the server met an internal error"
        progress.passed_on, progress.waits_since = (header.serial, header.latest_number), math.inf

    def _pass_on(self, before: State, live: LiveScenario) -> None:
        state, clock = live.state, self._registry.clock
        today = clock.present(before)
        # Ids such as "monday" come round again.
        is_before = today.scenario.first_departure < state.situation.scenario.first_departure
        events, faults = _news(before, today, state) if is_before else ((), [])
        events = tuple(_fitting(state, events, faults)) if events else ()
        self._registry.not_carried[state.edition] = "; ".join(faults)
        if events and live.state.edition == state.edition:
            caller = f"carry-over from {before.scenario_id}"[:LONGEST_NAME]
            live.report(Report(events, Request((), state.options), Signature(caller, clock.read())))


def _news(before: State, today: Situation, state: State) -> tuple[tuple[Event, ...], list[str]]:
    """Those that bring the later day's opening up to date, dated as that is, and what is at fault."""
    link, plan = state.control.follows, today.previous
    # A failure must not wait for somebody to accept the proposal that answers it.
    if not check(today, plan).valid:
        plan = first_draft(today, before.proposed_plan).plan
    carried = [event for event in state.events if is_carried(event)]
    start = Situation.before_events(state.situation.scenario.as_loaded).after(filter(_adds, carried))
    batches = (batch for batch in before.batches if batch.earliest_revision > link.revision_number)
    gone = withdrawn_by(before.events)
    since = [
        event for batch in batches for event in batch.events if event.id not in gone and not is_carried(event)
    ]
    opening = Opening(today, plan, start, seconds_of(link.time), since)
    # As the store has them, so that a rounded time is not taken for news.
    wanted = events_from_messages(map(event_message, as_events(opening.incidents, opening.time)))
    own = (e for e in state.reported.reports.events if e.time <= opening.time and not is_carried(e))
    news = corrections([event.incident for event in wanted], carried, own, start)
    return as_events(news, opening.time, (event.id for event in state.events)), opening.faults


def _adds(event: Event) -> bool:
    return isinstance(event.incident, UnitAdded) or getattr(event.incident, "is_new", False)


def _fitting(state: State, events: tuple[Event, ...], faults: list[str]) -> Iterator[Event]:
    """One that the later day refuses, as for a station that it lacks, must not hold back a failure."""
    reports, scenario = state.reported.reports, state.reported.scenario
    try:
        reports.adding(scenario, events)
    except InputError:
        for event in events:
            try:
                reports = reports.adding(scenario, [event])
            except InputError as error:
                faults.append(str(error))
            else:
                yield event
    else:
        yield from events
