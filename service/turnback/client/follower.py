"""Keeps a loaded scenario up with a live feed. The server, not this process, remembers what was reported."""

import time
from collections.abc import Iterator
from dataclasses import dataclass

from turnback.client.client import Client
from turnback.client.errors import ClientError, Refused
from turnback.client.feed_source import FeedError, FeedSource
from turnback.formats.messages.events import event_message, events_from_messages
from turnback.formats.messages.scenarios import scenario_from_message
from turnback.formats.realtime import DEFAULT_THRESHOLD, Reading, Snapshot, SnapshotReader, parse_snapshot
from turnback.railway import InputError
from turnback.railway.remarks.refusals import words_and_particulars
from turnback.recovery import SolveOptions
from turnback.v1.revision_pb2 import Revision

MOST_DOUBLINGS = 4
LONGEST_BACK_OFF = 300.0
# Python answers a signal that another thread takes, such as one of gRPC's, only once this one wakes.
LONGEST_SLEEP = 0.25
# How far a feed's clock may be from this machine's. A scenario's "now" never moves back.
CLOCK_SLACK = 600.0


@dataclass(frozen=True)
class Setback:
    """A poll that came to nothing. The next comes `wait` seconds after this one began."""

    cause: str
    wait: float


class Follower:
    """Raises at once if the server cannot be reached or lacks the scenario; after that, nothing ends it."""

    def __init__(
        self,
        client: Client,
        scenario_id: str,
        source: FeedSource,
        *,
        interval: float = 30.0,
        threshold: float = DEFAULT_THRESHOLD,
        options: SolveOptions | None = None,
    ) -> None:
        self._client, self._scenario_id, self._source = client, scenario_id, source
        self._interval, self._threshold, self._options = interval, threshold, options
        self._reader: SnapshotReader
        self._cursor, self._latest, self._failures = "", 0.0, 0
        self._catch_up()

    def follow(self, polls: int | None = None) -> Iterator[Reading | Revision | Setback]:
        """Polls this many times, or for ever."""
        done, due = 0, time.monotonic()
        while done != polls:
            while (left := due - time.monotonic()) > 0:
                time.sleep(min(left, LONGEST_SLEEP))
            began, wait = time.monotonic(), self._interval
            for news in self.poll():
                wait = news.wait if isinstance(news, Setback) else wait
                yield news
            done, due = done + 1, began + wait

    def poll(self) -> Iterator[Reading | Revision | Setback]:
        """The snapshot's reading and then the revisions that answer its events, unless there is a setback."""
        try:
            snapshot = self._snapshot()
            self._catch_up()
            reading = self._reading(snapshot)
            yield reading
            if reading.events:
                yield from self._report(reading)
            self._latest = snapshot.time
        except FeedError as error:
            wait = max(self._back_off(), error.retry_after)
            yield Setback(f"the feed at {self._source.host}: {error}", wait)
        except ClientError as error:
            yield Setback(str(error), self._back_off())
        except InputError as error:
            # The feed and the server both work, so the next snapshot may well do.
            self._failures = 0
            yield Setback(str(error), self._interval)
        else:
            self._failures = 0

    def _snapshot(self) -> Snapshot:
        try:
            return parse_snapshot(self._source.fetch(), received=int(time.time()))
        except InputError as error:
            raise FeedError(str(error)) from None

    def _catch_up(self) -> None:
        news = self._client.scenario(self._scenario_id, cursor=self._cursor)
        if news.HasField("scenario"):
            self._reader, self._latest = SnapshotReader(scenario_from_message(news.scenario)), 0.0
        self._reader.take(events_from_messages(event for batch in news.batches for event in batch.events))
        self._cursor = news.cursor

    def _reading(self, snapshot: Snapshot) -> Reading:
        reading, now = self._reader.read(snapshot, self._threshold), time.time()
        # A recorded or made-up day has a clock of its own.
        ahead = snapshot.time - now if self._reader.covers(now) else 0.0
        name = f"the snapshot of {reading.time:%H:%M:%S}"
        if ahead > CLOCK_SLACK:
            raise InputError(f"{name} is {ahead / 60:.0f} minutes ahead of this machine's clock")
        if -ahead > CLOCK_SLACK and snapshot.time == self._latest and not reading.events:
            raise InputError(f"{name} is stale: the feed has stood still for {-ahead / 60:.0f} minutes")
        if snapshot.time < max(self._latest, self._reader.last_reported):
            raise InputError(f"{name} is stale: a later one has been read")
        return reading

    def _report(self, reading: Reading) -> Iterator[Revision]:
        """A refused snapshot does not count as read. If misdated, it would make all the next ones stale."""
        try:
            events = map(event_message, reading.events)
            yield from self._client.report(self._scenario_id, events, options=self._options)
        except Refused as error:
            _, particulars = words_and_particulars(str(error))
            raise InputError(
                f"the snapshot of {reading.time:%Y-%m-%d %H:%M:%S} is refused: {particulars}"
            ) from None

    def _back_off(self) -> float:
        longer = self._interval * 2.0 ** min(self._failures, MOST_DOUBLINGS)
        self._failures += 1
        return max(self._interval, min(longer, LONGEST_BACK_OFF))
