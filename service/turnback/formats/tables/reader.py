"""From tables to a scenario, step by step."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from turnback import railway
from turnback.formats.files import FilePath
from turnback.formats.import_notes import ImportNotes
from turnback.formats.limits import MOST_TRIPS, MOST_UNITS, require_at_most, require_within_limits
from turnback.formats.spreadsheets.sheets import Conventions, Mark
from turnback.formats.spreadsheets.table import Table
from turnback.formats.tables import fleet, hauling, timetable, tracks, upkeep
from turnback.formats.tables.demand import apply_demand
from turnback.formats.tables.draft import Draft
from turnback.formats.tables.duties import DutyTables, apply_taxi_routes
from turnback.formats.tables.finding import find_tables
from turnback.formats.tables.gtfs_columns import apply_gtfs_patterns
from turnback.formats.tables.layouts import PARKING, PLAN, SCENARIO, TRIPS, UNITS
from turnback.formats.tables.parking import read_parking_table
from turnback.formats.tables.plans import read_plan_table
from turnback.formats.tables.settings import policy_with, read_settings
from turnback.formats.words import counted
from turnback.railway import InputError, Plan, Policy, Scenario, by_id
from turnback.railway.model.hours import date_at
from turnback.railway.model.timetable import running_order, stray_trips
from turnback.recovery import SolveOptions

_STEPS = (
    fleet.apply_stations,
    fleet.apply_fleet,
    timetable.apply_trips,
    timetable.apply_stops,
    apply_demand,
    timetable.apply_empty_routes,
    timetable.apply_portions,
    apply_gtfs_patterns,
    fleet.apply_type_limits,
    fleet.note_open_routes,
    upkeep.apply_upkeep,
    fleet.apply_unit_limits,
    upkeep.apply_dues,
    hauling.apply_locomotives,
    hauling.apply_hours,
    hauling.apply_substitutions,
    hauling.apply_priorities,
    hauling.apply_availability,
    hauling.apply_end_conditions,
    tracks.apply_sections,
    tracks.apply_platforms,
    tracks.apply_sidings,
    apply_taxi_routes,
)


def read_tables(
    paths: Iterable[FilePath],
    base: Scenario | None = None,
    *,
    scenario_id: str | None = None,
    conventions: Conventions | None = None,
    options: SolveOptions | None = None,
    notes: ImportNotes | None = None,
    progress: Callable[[str, float], None] = lambda step, share: None,
) -> tuple[Scenario, ImportNotes]:
    """The scenario that the tables in these folders and files make, alone or laid over `base`.

    Its plan keeps the rules. Where there is none to be had, one is made within the budget of `options`.
    `notes` is that of the import that made `base`, to be carried on. Raises `InputError`.
    """
    notes = notes or ImportNotes()
    progress("Reading the tables", 0.0)
    sources = [Path(path) for path in paths]
    tables = find_tables(sources, conventions or Conventions(), notes)
    with _mentioning_rows_left_out(notes):
        draft = drafted(tables, base, notes)
        draft.settings["id"] = scenario_id or draft.settings.get("id") or sources[0].resolve().stem
        bare = without_plan(draft, policy_with(draft.policy, draft.settings))
        duties = DutyTables(draft, bare, base.duties if base else {})
        if not (scenario := _with_given_plan(draft, bare) or _with_old_plan(draft, bare, base)):
            progress("Making the plan", 0.0)
            scenario = _with_new_plan(draft, bare, options or SolveOptions(calm=False, alternatives=0))
        scenario = duties.added_to(_with_parking(draft, scenario))
    for trip, instant in stray_trips(scenario.trips.values()):
        example = f"{trip.id} on {date_at(instant, scenario.time_zone)}"
        notes.assumed.count("Runs far from the other trips, so check its date", "trip", example)
    for trip in scenario.all_trips.values():
        if trip.id not in scenario.plan and trip.kind is not railway.TripKind.EMPTY:
            notes.left_out.count("The plan has no unit for", "trip", trip.id)
    return scenario, notes


@contextmanager
def _mentioning_rows_left_out(notes: ImportNotes) -> Iterator[None]:
    """Another table may name what such a row holds, and a refusal shows no notes."""
    try:
        yield
    except InputError as error:
        marks = tuple(f"{mark.value}: " for mark in Mark if mark.leaves_out)
        if rows := [note for note in notes.left_out if note.startswith(marks)]:
            raise InputError(f"{_as_sentence(error)} Some rows were left out. {' '.join(rows)}") from None
        raise


def _as_sentence(error: InputError) -> str:
    return f"{error}{'' if str(error).endswith(('.', '?')) else '.'}"


def drafted(tables: Mapping[str, Table], base: Scenario | None, notes: ImportNotes) -> Draft:
    """With all that the tables say, but for the plan and the duties."""
    draft = _draft(tables, base, notes)
    for step in _STEPS:
        step(draft)
    return draft


def _draft(tables: Mapping[str, Table], base: Scenario | None, notes: ImportNotes) -> Draft:
    for table in tables.values():
        if not table.rows:
            notes.left_out.count("No rows", "table", table.place)
    for name, most in ((TRIPS.name, MOST_TRIPS), (UNITS.name, MOST_UNITS)):
        if name in tables:
            require_at_most(
                tables[name].place, len({row.cell("id") for row in tables[name].rows}), name, most
            )
    settings = read_settings(tables[SCENARIO.name].rows if SCENARIO.name in tables else ())
    if base is None:
        if missing := [layout.name for layout in (TRIPS, UNITS) if layout.name not in tables]:
            raise InputError(f"there is no {' or '.join(missing)} table, and no --base scenario to amend")
        if "time_zone" not in settings:
            notes.assumed.say("Times are in UTC, as no scenario table gives a time_zone.")
        return Draft(tables, {"time_zone": "UTC", **settings}, notes)
    draft = Draft(tables, {"id": base.id, "time_zone": base.time_zone, **settings}, notes, base.policy)
    draft.stations, draft.unit_types = dict(base.stations), dict(base.unit_types)
    draft.units, draft.trips = dict(base.units), dict(base.trips)
    draft.empty_routes, draft.portions = dict(base.empty_routes), base.portions
    draft.availability, draft.end_conditions = base.availability, base.end_conditions
    draft.gtfs_patterns, draft.sections = base.gtfs_patterns, base.sections
    draft.taxi_routes = base.taxi_routes
    if usual := notes.assumed.withdraw("usual values"):
        notes.assumed.say(f"Where the tables are silent: {usual}")
    if draft.rows(UNITS):
        notes.assumed.withdraw("fleet")
    return draft


def without_plan(draft: Draft, policy: Policy) -> Scenario:
    """A unit with no station starts where most trips start."""
    departures = Counter(trip.origin_id for trip in draft.trips.values())
    busiest = max(draft.stations, key=departures.__getitem__, default="")
    units = (replace(unit, station_id=unit.station_id or busiest) for unit in draft.units.values())
    with draft.blaming_rows():
        scenario = Scenario(
            id=draft.settings["id"],
            stations=by_id(draft.stations.values()),
            unit_types=by_id(draft.unit_types.values()),
            units=by_id(units),
            trips=by_id(draft.trips.values()),
            policy=policy,
            time_zone=draft.settings["time_zone"],
            empty_routes=by_id(draft.empty_routes.values()),
            portions=draft.portions,
            availability=draft.availability,
            end_conditions=draft.end_conditions,
            gtfs_patterns=draft.gtfs_patterns,
            sections=draft.sections,
            taxi_routes=draft.taxi_routes,
        )
        require_within_limits(scenario)
    return scenario


def _with_plan(draft: Draft, bare: Scenario, plan: Plan) -> Scenario:
    """A unit with no station starts where the plan first needs it."""
    trips = sorted(bare.all_trips.values(), key=running_order, reverse=True)
    starts = {u: t.origin_id for t in trips for u in plan.get(t.id, ()) if not draft.units[u].station_id}
    units = (replace(unit, station_id=starts.get(unit.id, unit.station_id)) for unit in bare.units.values())
    return replace(bare, units=by_id(units), plan=plan)


def _violations(scenario: Scenario) -> tuple[railway.Violation, ...]:
    return railway.check(railway.Situation.before_events(scenario), scenario.plan).violations


def _with_given_plan(draft: Draft, bare: Scenario) -> Scenario | None:
    if not draft.rows(PLAN):
        return None
    # An exported plan seldom fits an edited fleet or timetable, and few would mend it row by row.
    remedy = "To have a new plan made, remove the plan table."
    try:
        plan, places = read_plan_table(draft, bare.all_trips)
    except InputError as error:
        raise InputError(f"{_as_sentence(error)} {remedy}") from None
    scenario = _with_plan(draft, bare, plan)
    if violations := _violations(scenario):
        first = violations[0]
        is_too_long = first.rule is railway.Rule.TOO_MANY_UNITS
        hint = " Raise max_units in the scenario or trips table." * is_too_long
        count = f" The plan has {len(violations):,} violations in all." * (len(violations) > 1)
        raise InputError(f"{places[first.trip_id]}: {first.message}{hint}{count} {remedy}")
    return _noting_starts(draft, scenario)


def _with_old_plan(draft: Draft, bare: Scenario, base: Scenario | None) -> Scenario | None:
    if not base or not base.plan or any(u not in draft.units for units in base.plan.values() for u in units):
        return None
    if gone := [trip_id for trip_id in base.plan if trip_id not in bare.all_trips]:
        draft.notes.left_out.say(f"The earlier plan, which no longer fits: there is no {gone[0]} now.")
        return None
    scenario = _with_plan(draft, bare, base.plan)
    if violations := _violations(scenario):
        draft.notes.left_out.say(f"The earlier plan, which no longer fits: {violations[0].message}")
        return None
    return _noting_starts(draft, scenario)


def _with_parking(draft: Draft, planned: Scenario) -> Scenario:
    if not draft.rows(PARKING):
        return planned
    remedy = "To have the units parked anew, remove the parking table."
    try:
        scenario = replace(planned, plan=Plan(planned.plan, parking=read_parking_table(draft, planned)))
    except InputError as error:
        raise InputError(f"{_as_sentence(error)} {remedy}") from None
    if violations := _violations(scenario):
        raise InputError(f"{draft.tables[PARKING.name].place}: {violations[0].message} {remedy}")
    return scenario


def _noting_starts(draft: Draft, scenario: Scenario) -> Scenario:
    for unit in scenario.units.values():
        if not draft.units[unit.id].station_id:
            finding = "No station, so starts at its first trip, or else where most trips start"
            draft.notes.assumed.count(finding, "unit", f"{unit.id} at {unit.station_id}")
    return scenario


def _with_new_plan(draft: Draft, scenario: Scenario, options: SolveOptions) -> Scenario:
    if not (scenario.trips and scenario.units):
        return scenario
    from turnback.recovery.planning import plan_day

    fixed = frozenset(unit.id for unit in draft.units.values() if unit.station_id)
    planned = plan_day(scenario, options, fixed_starts=fixed)
    free = len(draft.units) - len(fixed)
    draft.notes.assumed.say(
        f"There was no plan to use, so one was made. It runs {planned.units_used:,} of "
        f"{counted(len(draft.units), 'unit')}{f', and chose the station of {free:,}' if free else ''}."
    )
    return planned.scenario
