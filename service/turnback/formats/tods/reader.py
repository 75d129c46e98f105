"""From run_events.txt to a scenario's duties, step by step."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

from turnback.formats.duties import first_fault
from turnback.formats.files import FilePath
from turnback.formats.gtfs.feed.archive import File, open_files
from turnback.formats.gtfs.feed.calendar import Service, read_services
from turnback.formats.gtfs.feed.files import Feed, check_encoding
from turnback.formats.gtfs.feed.supplements import SupplementedFeed, supplement_of
from turnback.formats.import_notes import ImportNotes
from turnback.formats.limits import require_at_most
from turnback.formats.tods.duties import DutyMaker
from turnback.formats.tods.matching import service_days
from turnback.formats.tods.reliefs import cut_at_reliefs
from turnback.formats.tods.runs import RUN_EVENTS, Run, RunFile
from turnback.formats.words import counted
from turnback.railway import Duty, InputError, Rule, Scenario, TripKind, by_id, open_day
from turnback.railway.model.duties import MOST_DUTIES, MOST_TAXI_ROUTES

# What TODS has no field for.
_KEPT = ("max_overtime", "lines", "unit_type_ids")


def has_runs(feed: FilePath) -> bool:
    with open_files(Path(feed)) as files:
        return RUN_EVENTS in files and files[RUN_EVENTS].size > 0


def read_tods(
    path: FilePath,
    scenario: Scenario,
    *,
    job_types: Sequence[str] = (),
    make_up_rest: bool = False,
    encoding: str | None = None,
) -> tuple[Scenario, ImportNotes]:
    """The scenario with the runs in a zip or folder as its duties, in place of any that it has.

    `job_types` are those that drive; without any, they are judged by their words. Trips that no run drives
    are refused, unless duties are to be made up for them. Raises `InputError`.
    """
    check_encoding(encoding)
    open_day(day := scenario.without_duties())
    with open_files(Path(path), RUN_EVENTS, "a TODS data set") as files:
        feed = Feed(files, encoding, lambda step, share: None)
        runs = _runs(RunFile(feed, _services(files, encoding), job_types), day)
        names = "trips.txt", supplement_of("trips.txt")
        listed = {row["trip_id"] for name in names for row in feed.optional_rows(name, ["trip_id"])}
    notes = feed.notes
    day = cut_at_reliefs(day, runs, notes)
    maker = DutyMaker(day, listed, notes)
    duties = [_as_before(duty, scenario.duties) for duty in map(maker.duty, runs) if duty]
    if not duties:
        raise InputError(f"{RUN_EVENTS} has no driver for this scenario. {' '.join(notes.left_out)}".strip())
    day = replace(day, duties=by_id(duties), taxi_routes=maker.taxi_routes)
    _note(day, scenario, notes)
    day = _with_the_rest(day, notes, make_up=make_up_rest)
    require_at_most(RUN_EVENTS, len(day.duties), "duties", MOST_DUTIES)
    require_at_most(RUN_EVENTS, len(day.taxi_routes), "taxi routes", MOST_TAXI_ROUTES)
    _require_sound(day, maker.places)
    return day, notes


def _services(files: Mapping[str, File], encoding: str | None) -> Mapping[str, Service]:
    feed = SupplementedFeed(files, encoding, lambda step, share: None)
    return read_services(feed) if feed.has("calendar.txt") or feed.has("calendar_dates.txt") else {}


def _runs(file: RunFile, scenario: Scenario) -> list[Run]:
    """A scenario that came from no feed is one service day, which may begin on the evening before."""
    if not (days := service_days(scenario)):
        if not (first := scenario.local_time(scenario.first_departure)):
            raise InputError(f"scenario {scenario.id!r} has no trips")
        eve = first.date() - timedelta(days=1)
        days = [eve if file.has_runs_on(eve) and not file.has_runs_on(first.date()) else first.date()]
    return list(file.drivers_runs(days, ZoneInfo(scenario.time_zone)))


def _as_before(duty: Duty, earlier: Mapping[str, Duty]) -> Duty:
    if not (old := earlier.get(duty.id)):
        return duty
    kept = {name: getattr(old, name) for name in _KEPT}
    return replace(duty, driver_name=duty.driver_name or old.driver_name, **kept)


def _note(day: Scenario, before: Scenario, notes: ImportNotes) -> None:
    for duty_id in (each for each in before.duties if each not in day.duties):
        notes.left_out.count("The scenario's own, and not among the runs", "duty", duty_id)
    for route in day.taxi_routes[len(before.taxi_routes) :]:
        ends = " - ".join(day.stations[each].label for each in (route.from_station_id, route.to_station_id))
        example = f"{ends} in {route.duration / 60:.3g} min"
        notes.assumed.count("A run goes this way without a train, so any driver may", "taxi route", example)
    if new := len(day.duties.keys() - before.duties.keys()):
        notes.assumed.say(
            f"TODS does not say what drivers know or how late they may work, so the drivers of "
            f"{counted(new, 'duty')} know every line and unit type, and do no overtime."
        )
    if day.policy.longest_spell is None:
        notes.assumed.say("The scenario sets no longest_spell, so a revised duty need have no break.")


def _with_the_rest(day: Scenario, notes: ImportNotes, *, make_up: bool) -> Scenario:
    driven = {trip_id for duty in day.duties.values() for trip_id in duty.trip_ids}
    rest = [key for key in day.plan if key not in driven and day.all_trips[key].kind is not TripKind.WORKSHOP]
    if not rest:
        return day
    if not make_up:
        raise InputError(
            f"{RUN_EVENTS} has no driver for {counted(len(rest), 'trip')} "
            f"({', '.join(rest[:3] + ['...'] * (len(rest) > 3))}), and every trip needs one. "
            "`turnback import tods --make-up-rest` makes up duties for them."
        )
    day, count = _with_made_up_duties(day, rest)
    finding = f"No run drives them, so they are in {counted(count, 'made-up duty')}, with made-up taxis"
    for trip_id in rest:
        notes.assumed.count(finding, "trip", trip_id)
    return day


def _with_made_up_duties(day: Scenario, trip_ids: Sequence[str]) -> tuple[Scenario, int]:
    """And how many. The real runs must not be held to the made-up rules that these keep, so those go."""
    from turnback.recovery.planning.duties import further_duties

    planned, routes = further_duties(day, set(trip_ids))
    duties = by_id([*day.duties.values(), *(replace(duty, id=f"made-up/{duty.id}") for duty in planned)])
    return replace(day, duties=duties, taxi_routes=(*day.taxi_routes, *routes)), len(planned)


def _require_sound(day: Scenario, places: Mapping[tuple[str, str], str]) -> None:
    if fault := first_fault(day):
        violation, words = fault
        duty_id = violation.duty_id or ""
        place = places.get((duty_id, violation.trip_id)) or places.get((duty_id, ""), RUN_EVENTS)
        remedy = " Add an event that takes the driver there, or give the scenario a taxi route."
        raise InputError(f"{place}: {words}{remedy * (violation.rule is Rule.DRIVER_ELSEWHERE)}")
