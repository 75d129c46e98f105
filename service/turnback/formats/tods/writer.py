"""The duties under a plan as run_events.txt, with the supplements that it refers to."""

import csv
import io
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from pathlib import Path
from zoneinfo import ZoneInfo

from turnback.formats.files import FilePath, blaming
from turnback.formats.gtfs.times import day_start
from turnback.formats.gtfs.writer import save_files
from turnback.formats.import_notes import ImportNotes
from turnback.formats.tods.matching import service_days
from turnback.formats.tods.runs import RUN_EVENTS
from turnback.formats.tods.supplements import COLUMNS, SERVICE_PREFIX, Record, Supplements, service_id
from turnback.railway import InputError, LegKind, Plan, Scenario, Situation, TripKind, as_run
from turnback.railway.drivers.place import Place
from turnback.railway.drivers.service import Journey
from turnback.railway.drivers.work import Roster, Work
from turnback.railway.model.calls import stations_called_at

_EVENT_COLUMNS = (
    "service_id run_id event_sequence job_type event_type trip_id "
    "start_location start_time start_mid_trip end_location end_time end_mid_trip"
)
_FILES = {RUN_EVENTS: _EVENT_COLUMNS, **COLUMNS}
MID_TRIP = 1


def write_tods(situation: Situation, plan: Plan, output: FilePath) -> ImportNotes:
    """Writes a zip or a folder, by the ending of `output`. Raises `InputError`."""
    scenario, notes, output = situation.scenario, ImportNotes(), Path(output)
    if not scenario.duties:
        raise InputError(f"scenario {scenario.id!r} has no duties; `turnback plan --duties` makes some up")
    roster = Roster(as_run(situation, plan), plan)
    running = {trip_id: run.trip for trip_id, run in roster.service.runs.items()}
    supplements = Supplements(scenario, running, notes)
    days = service_days(scenario) or [_first_day(scenario, roster)]
    day_of = {key: _day_of(work, supplements, days) for key, work in roster.work.items()}
    for trip in (trip for trip in running.values() if trip.id not in supplements.listed):
        supplements.add(
            trip, day_of.get(roster.driver_of.get(trip.id, "")) or _day_at(trip.departure, days, scenario)
        )
    events = [
        event for key, work in roster.work.items() for event in _run(work, day_of[key], supplements, notes)
    ]
    events.sort(key=lambda event: (str(event["service_id"]), str(event["run_id"])))
    files = {RUN_EVENTS: events, **supplements.files(days)}
    notes.left_out.say(
        "TODS has no field for drivers' names, knowledge or overtime, or for unused taxi routes."
    )
    with blaming(output):
        _require_our_own(output)
        save_files({name: _text(_FILES[name].split(), records) for name, records in files.items()}, output)
    return notes


def _journeys(work: Work) -> list[Journey]:
    return [*work.driver.past, *(step.journey for step in work.steps)]


def _first_day(scenario: Scenario, roster: Roster) -> date:
    first = min(scenario.first_departure, *(work.duty.start for work in roster.work.values()))
    if not (local := scenario.local_time(first)):
        raise InputError(f"scenario {scenario.id!r} begins beyond the calendar")
    return local.date()


def _day_at(instant: float, days: Sequence[date], scenario: Scenario) -> date:
    zone = ZoneInfo(scenario.time_zone)
    return max((day for day in days if day_start(day, zone) <= instant), default=days[0])


def _day_of(work: Work, supplements: Supplements, days: Sequence[date]) -> date:
    listed = (supplements.listed.get(journey.leg.trip_id or "") for journey in _journeys(work))
    return next((each.day for each in listed if each), _day_at(work.duty.start, days, work.service.scenario))


def _run(work: Work, day: date, supplements: Supplements, notes: ImportNotes) -> Iterator[Record]:
    duty, zone = work.duty, ZoneInfo(work.service.scenario.time_zone)
    if not (work.driver.is_available or work.driver.past):
        notes.left_out.count("The driver is unavailable, and has done nothing", "duty", duty.id)
        return
    if (start := max(duty.start, day_start(day, zone))) > duty.start:
        notes.assumed.count(
            "Signs on before the service day begins, so is written from then", "duty", duty.id
        )
    events = list(_Events(work, day, supplements).since(start))
    if len({event["service_id"] for event in events}) > 1:
        notes.assumed.count("Has trips of two service days, so is a run on each", "duty", duty.id)
    for number, event in enumerate(events, 1):
        yield {"run_id": duty.id, "event_sequence": 10 * number, "job_type": "Driver", **event}


class _Events:
    """An event is on the service day of its trip, or else on that of the event before."""

    def __init__(self, work: Work, day: date, supplements: Supplements) -> None:
        self._work, self._day, self._supplements = work, day, supplements

    def since(self, start: float) -> Iterator[Record]:
        work, duty, journeys = self._work, self._work.duty, _journeys(self._work)
        place, has_breaks = Place.signing_on(duty), work.service.policy.longest_spell is not None
        yield self._stay("Sign-on", duty.station_id, start, start)
        for journey in journeys:
            if (
                has_breaks
                and journey is not journeys[0]
                and place.has_break_until(work.service, journey.departure)
            ):
                yield self._stay("Break", journey.origin_id, place.ready, journey.departure)
            yield self._journey(journey)
            place = place.after(work.service, journey)
        back = max(place.arrived, start)
        end = max(back, duty.end) if work.driver.is_available else back
        if work.driver.is_available and not any(journey.is_drive for journey in journeys):
            yield self._stay("Spare", place.station_id, back, end)
        yield self._stay("Sign-off", work.end.station_id, end, end)

    def _stay(self, kind: str, station_id: str, start: float, end: float) -> Record:
        stop_id = self._supplements.stop_id(station_id)
        return self._event(kind, (stop_id, stop_id), start, end)

    def _journey(self, journey: Journey) -> Record:
        supplements, times = self._supplements, (journey.departure, journey.arrival)
        if not journey.run:
            ends = supplements.stop_id(journey.origin_id), supplements.stop_id(journey.destination_id)
            return self._event("Taxi", ends, *times)
        trip = journey.run.trip
        listed, stations = supplements.listed[trip.id], stations_called_at(trip)
        self._day = listed.day
        first, last = 0, len(stations) - 1
        kind = "Deadhead" if trip.kind is TripKind.EMPTY else "Drive"
        if journey.leg.kind is LegKind.RIDE:
            first = [n for n, each in enumerate(stations) if each == journey.origin_id][journey.leg.visit]
            kind, last = "Ride as passenger", stations.index(journey.destination_id, first + 1)
        return self._event(kind, (listed.stop_ids[first], listed.stop_ids[last]), *times) | {
            "trip_id": listed.trip_id,
            "start_mid_trip": MID_TRIP if first or listed.begins_midway else None,
            "end_mid_trip": MID_TRIP if last < len(stations) - 1 or listed.ends_midway else None,
        }

    def _event(self, kind: str, stop_ids: tuple[str, str], start: float, end: float) -> Record:
        return {
            "service_id": service_id(self._day),
            "event_type": kind,
            "start_location": stop_ids[0],
            "start_time": self._supplements.time(start, self._day),
            "end_location": stop_ids[1],
            "end_time": self._supplements.time(end, self._day),
        }


def _text(columns: Sequence[str], records: Iterable[Mapping[str, object]]) -> bytes:
    text = io.StringIO()
    writer = csv.DictWriter(text, columns)
    writer.writeheader()
    writer.writerows(records)
    return text.getvalue().encode()


def _require_our_own(output: Path) -> None:
    """An earlier export may be replaced, but not an operator's feed or runs."""
    calendar = "calendar_dates_supplement.txt"
    if output.suffix.lower() == ".zip" and zipfile.is_zipfile(output):
        with zipfile.ZipFile(output) as archive:
            is_ours = archive.namelist() == list(_FILES)
    elif output.suffix.lower() in (".txt", ".csv", ".json", ".xlsx") and not output.is_dir():
        raise InputError("TODS is written to a folder, or to a file that ends in .zip")
    else:
        is_ours = not any((output / name).exists() for name in _FILES) or (
            (output / calendar).is_file() and SERVICE_PREFIX.encode() in (output / calendar).read_bytes()
        )
    if not is_ours:
        raise InputError("it holds files that Turnback did not write, and they would be lost; name another")
