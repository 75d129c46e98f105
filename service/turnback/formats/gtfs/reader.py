"""From a feed to a scenario, step by step."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta
from pathlib import Path

from turnback.formats.gtfs.assembly import assemble
from turnback.formats.gtfs.counting import require_room
from turnback.formats.gtfs.feed.archive import open_files
from turnback.formats.gtfs.feed.files import Progress, check_encoding
from turnback.formats.gtfs.feed.other_days import read_patterns
from turnback.formats.gtfs.feed.routes import choose_routes, line_names, read_routes
from turnback.formats.gtfs.feed.stops import Place, read_places
from turnback.formats.gtfs.feed.supplements import SupplementedFeed
from turnback.formats.gtfs.feed.transfers import read_linked_trips
from turnback.formats.gtfs.feed.trips import Template, read_templates, with_calls
from turnback.formats.gtfs.feed.usual_day import usual_day
from turnback.formats.gtfs.geography.distances import KM_PER, measure
from turnback.formats.gtfs.geography.positions import without_misplaced
from turnback.formats.gtfs.geography.stations import stations_of, stops_by_station
from turnback.formats.gtfs.repeats import drop_duplicates, drop_repeated_ends
from turnback.formats.gtfs.runs import Run, runs_of, without_shared_names
from turnback.formats.gtfs.times import call_times
from turnback.formats.import_notes import ImportNotes
from turnback.formats.limits import require_within_limits
from turnback.formats.words import is_part_of_word
from turnback.railway import GtfsPattern, InputError, Scenario, by_id, open_day

MOST_DAYS = 366


def read_gtfs(
    path: Path | str,
    first_day: date | None = None,
    *,
    days: int = 1,
    routes: Sequence[str] = (),
    scenario_id: str | None = None,
    distance_unit: str | None = None,
    encoding: str | None = None,
    progress: Progress = lambda step, share: None,
) -> tuple[Scenario, ImportNotes]:
    """The trips of `days` service days in a zip or folder, with a made-up fleet and a checked plan.

    `routes` are ids or names; without any, the tram, metro and rail routes are taken. `first_day`,
    `distance_unit` (m, km, ft or mi) and `encoding` are found out unless given. Raises `InputError`.
    """
    _check_days(first_day, days)
    _check_options(distance_unit, encoding)
    with open_files(Path(path)) as files:
        feed = SupplementedFeed(files, encoding, progress)
        known_routes = read_routes(feed)
        chosen = choose_routes(feed, known_routes, routes)
        if first_day is None:
            zone = next(iter(chosen.values())).agency.zone
            first_day = usual_day(feed, chosen, datetime.now(zone).date())
            _check_days(first_day, days)
        dates = [first_day + timedelta(days=n) for n in range(days)]
        listed, others = read_templates(feed, chosen, known_routes.keys(), dates)
        listed_places = read_places(feed)
        templates = with_calls(feed, listed, others | feed.deleted_trips(), listed_places)
        linked = read_linked_trips(feed)
        patterns = read_patterns(feed, chosen, others, dates)
    notes = feed.notes
    templates, linked = drop_duplicates(templates, linked, notes)
    places = without_misplaced(templates, listed_places, notes)
    stations = stations_of(templates, places, linked, notes)
    require_room(templates, stations)
    for template in templates:
        drop_repeated_ends(template, stations, notes)
    km = measure(templates, places, distance_unit, notes)
    runs = _runs(templates, km, stations, notes, progress, dated_ids=days > 1)
    progress("Making the plan", 0.0)
    scenario_id = scenario_id or _default_id(runs[0], first_day)
    scenario = assemble(scenario_id, runs, linked, stations, notes)
    scenario = _for_live_feeds(scenario, stops_by_station(stations, places), patterns)
    require_within_limits(scenario)
    open_day(scenario)
    return scenario, notes


def _for_live_feeds(
    scenario: Scenario, stop_ids: Mapping[str, Sequence[str]], patterns: tuple[GtfsPattern, ...]
) -> Scenario:
    stations = (replace(each, gtfs_stop_ids=tuple(stop_ids[each.id])) for each in scenario.stations.values())
    return replace(scenario, stations=by_id(stations), gtfs_patterns=patterns)


def _check_days(first_day: date | None, days: int) -> None:
    if not 1 <= days <= MOST_DAYS:
        raise InputError(f"--days must be from 1 to {MOST_DAYS}, not {days}")
    if first_day and not 1900 <= first_day.year <= 2998:
        raise InputError(f"--date must be in the years 1900 to 2998, not {first_day}")


def _check_options(distance_unit: str | None, encoding: str | None) -> None:
    if distance_unit is not None and distance_unit not in KM_PER:
        raise InputError(f"--distance-unit must be one of {', '.join(KM_PER)}, not {distance_unit!r}")
    check_encoding(encoding)


def _runs(
    templates: Sequence[Template],
    km: Mapping[str, Sequence[float]],
    stations: Mapping[str, Place],
    notes: ImportNotes,
    progress: Progress,
    *,
    dated_ids: bool,
) -> list[Run]:
    lines = line_names({template.route for template in templates})
    runs: list[Run] = []
    for done, template in enumerate(templates):
        progress("Making the trips", done / len(templates))
        if times := call_times(template, km[template.id], notes):
            line = lines[template.route.id]
            runs += runs_of(template, times, km[template.id], stations, line=line, dated_ids=dated_ids)
    if all(run.template.is_empty for run in runs):
        raise InputError(f"none of the chosen trips can be used. {' '.join(notes.left_out)}")
    return without_shared_names(runs, notes)


def _default_id(run: Run, first_day: date) -> str:
    name = "".join(letter if is_part_of_word(letter) else " " for letter in run.route.agency.name.lower())
    return "-".join([*name.split()[:5], str(first_day)])
