"""The runs of run_events.txt on a scenario's days. The standard leaves the words for jobs and events free."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from zoneinfo import ZoneInfo

from turnback.formats.gtfs.feed.calendar import Service
from turnback.formats.gtfs.feed.files import Feed
from turnback.formats.gtfs.feed.row import Row
from turnback.formats.gtfs.times import day_start
from turnback.formats.limits import MOST_RUN_EVENTS
from turnback.railway import InputError

RUN_EVENTS, EMPLOYEES = "run_events.txt", "employee_run_dates.txt"
_NEEDED = "run_id service_id event_sequence event_type start_location start_time end_location end_time"


def _any_of(words: str) -> Callable[[str], bool]:
    pattern = re.compile(rf"\b({words})")
    return lambda text: bool(pattern.search(re.sub(r"[\W_]+", " ", text.casefold())))


_drives = _any_of("driv|operat|engineer|motor(wo)?m[ae]n|hostler")
_assists = _any_of("assist|trainee|student|second|2nd|conductor|guard|collector|attendant")
_rides = _any_of(r"passenger$|as (a )?passenger|pass$|pax\b|rid(e|ing)|travel|cushion")
_deadheads = _any_of("dead ?head")
_stands_by = _any_of("spare|stand ?by|reserve|extra ?board|cover|protect|as directed")
_signs_on = _any_of(r"(sign|book|clock) ?(on|in)\b|report")
_signs_off = _any_of(r"(sign|book|clock) ?(off|out)\b")


@dataclass(frozen=True, slots=True)
class RunEvent:
    row: Row
    day: date
    start: float
    end: float
    is_drivers_job: bool

    @property
    def moves(self) -> bool:
        return self.row["start_location"] != self.row["end_location"]

    def drives(self, *, an_empty_run: bool) -> bool:
        """To deadhead is to drive an empty train, or to ride on one in service."""
        words = self.row["event_type"]
        rides = _rides(words) or _assists(words) or (_deadheads(words) and not an_empty_run)
        return self.is_drivers_job and not rides


@dataclass(frozen=True, slots=True)
class Run:
    """One person's work on one day, in order of time."""

    duty_id: str
    events: Sequence[RunEvent]
    employees: str

    @property
    def place(self) -> str:
        return self.events[0].row.place

    @property
    def stands_by(self) -> bool:
        rows = (event.row for event in self.events if event.is_drivers_job)
        return any(_stands_by(row["event_type"]) or _stands_by(row["job_type"]) for row in rows)

    @property
    def hours(self) -> tuple[float, float]:
        """From the end of signing on until signing off begins."""
        first, last = self.events[0], max(self.events, key=lambda event: (event.end, event.start))
        start = first.end if _signs_on(first.row["event_type"]) and not first.moves else first.start
        end = last.start if _signs_off(last.row["event_type"]) and not last.moves else last.end
        return (start, end) if start < end else (first.start, last.end)


class RunFile:
    """`job_types` are those that drive. With none, they are judged by their words."""

    def __init__(self, feed: Feed, services: Mapping[str, Service], job_types: Sequence[str]) -> None:
        self._feed, self._services = feed, services
        self._job_types = {each.casefold() for each in job_types}
        self._rows: dict[tuple[str, str], list[Row]] = defaultdict(list)
        seen: set[tuple[str, ...]] = set()
        for count, row in enumerate(feed.rows(RUN_EVENTS, _NEEDED.split()), 1):
            if count > MOST_RUN_EVENTS:
                raise InputError(f"{RUN_EVENTS} has more than the limit of {MOST_RUN_EVENTS:,} rows")
            if (cells := tuple(map(row.__getitem__, row.layout.columns))) in seen:
                feed.notes.left_out.count("Duplicates", "row", row.place)
            else:
                seen.add(cells)
                self._rows[row.id("service_id"), row.id("run_id")].append(row)
        self._require_calendar()

    def has_runs_on(self, day: date) -> bool:
        return any(self._runs_on(service_id, day) for service_id, _ in self._rows)

    def drivers_runs(self, days: Sequence[date], zone: ZoneInfo) -> Iterator[Run]:
        """A duty's id is the run's, with its service or its day where that is needed to tell it apart."""
        dated = [(*key, day) for day in days for key in self._rows if self._runs_on(key[0], day)]
        if not dated:
            raise InputError(f"{RUN_EVENTS} has no run on {' or '.join(map(str, days[:3]))}")
        on_day = Counter((run_id, day) for _, run_id, day in dated)
        days_of, employees = Counter(run_id for run_id, _ in on_day), self._employees(days)
        for service_id, run_id, day in dated:
            rows, zero = self._rows[service_id, run_id], day_start(day, zone)
            events = [self._event(row, day, zero) for row in rows]
            events.sort(key=lambda event: (event.start, event.row.whole("event_sequence")))
            jobs = {event.row["job_type"]: event.is_drivers_job for event in events if event.row["job_type"]}
            if not jobs or any(jobs.values()):
                name = f"{service_id}/{run_id}" if on_day[run_id, day] > 1 else run_id
                name += f"@{day}" * (days_of[run_id] > 1)
                yield Run(name, events, ", ".join(employees[service_id, run_id, day]))
            else:
                finding = f"The job {min(jobs)[:60]!r} is not taken for a driver's (see --job-type)"
                self._feed.notes.left_out.count(finding, "run", rows[0].place)

    def _event(self, row: Row, day: date, zero: float) -> RunEvent:
        event = RunEvent(row, day, zero + row.time("start_time"), zero + row.time("end_time"), True)
        if event.end < event.start:
            raise row.refusal("end_time", "at or after start_time (1 a.m. on the next day is 25:00:00)")
        if not (job := row["job_type"]):
            return event
        is_named = job.casefold() in self._job_types
        return replace(
            event, is_drivers_job=is_named if self._job_types else _drives(job) and not _assists(job)
        )

    def _runs_on(self, service_id: str, day: date) -> bool:
        return service_id not in self._services or self._services[service_id].runs_on(day)

    def _require_calendar(self) -> None:
        """Files that come without their feed may do without one if they have a single service."""
        unknown = {
            key[0]: rows[0] for key, rows in reversed(self._rows.items()) if key[0] not in self._services
        }
        if unknown and (self._services or len(unknown) > 1):
            row = min(unknown.values(), key=lambda row: row.line)
            raise row.refusal("service_id", "in a calendar file or supplement beside it")
        for service_id in unknown:
            self._feed.notes.assumed.say(f"There is no calendar, so the service {service_id} runs every day.")

    def _employees(self, days: Sequence[date]) -> Mapping[tuple[str, str, date], dict[str, None]]:
        found: dict[tuple[str, str, date], dict[str, None]] = defaultdict(dict)
        for row in self._feed.optional_rows(EMPLOYEES, ["run_id", "service_id", "date", "employee_id"]):
            if (day := row.date("date")) in days:
                found[row["service_id"], row["run_id"], day][row.id("employee_id")] = None
        return found
