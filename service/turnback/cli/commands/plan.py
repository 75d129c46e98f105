"""`turnback plan`."""

import time
from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

import typer

from turnback.cli.display.imports import progress_bar, say_written
from turnback.cli.display.printable import note, print_json, say
from turnback.cli.files import require_writable
from turnback.cli.options import DEFAULT_BUDGET, AsJson, Budget, ScenarioFile, ScenarioOutput
from turnback.formats.words import counted

if TYPE_CHECKING:
    from turnback.railway import Scenario
    from turnback.recovery.planning import PlannedDay
    from turnback.v1.revision_pb2 import Revision


def plan(
    scenario: ScenarioFile,
    output: ScenarioOutput,
    budget: Budget = DEFAULT_BUDGET,
    end_as_begun: Annotated[
        bool, typer.Option("--end-as-begun", help="End the day with each station's stock as it began.")
    ] = False,
    smallest_fleet: Annotated[
        bool,
        typer.Option(
            "--smallest-fleet",
            help="Use the fewest units that seat everyone, weighted by each type's fleet_cost.",
        ),
    ] = False,
    keep_starts: Annotated[
        bool, typer.Option("--keep-starts", help="Start each unit where the scenario has it.")
    ] = False,
    duties: Annotated[
        bool,
        typer.Option(
            "--duties", help="Make up drivers' duties. With no other option, an existing plan is kept."
        ),
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Plan a day from nothing, choosing where the units start.

    It ignores the scenario's own plan, and writes the scenario with a new plan and new starting stations.
    Running every trip comes before --end-as-begun and --smallest-fleet. Units that are not needed stay in
    as spares.

    A large day needs more than the default budget, above all with --smallest-fleet, and the solvers may
    overrun it. A fleet that is "proven the least" means that no cheaper fleet runs every trip with as few
    passengers standing as possible. A scenario with locomotives, facings, shunting within the train,
    inspections or end conditions gets a valid plan, but no such proof.

    With --json, it prints the plan as one Revision. Its lower_bound is 0 with --end-as-begun or
    --smallest-fleet.
    """
    from turnback.formats.files import read_scenario, write_scenario
    from turnback.recovery import SolveOptions
    from turnback.recovery.planning import plan_day, plan_duties

    options, day = SolveOptions(budget, calm=False, alternatives=0), read_scenario(scenario)
    require_writable("--output", output, ())
    fixed = frozenset(day.units if keep_starts else ())
    started = time.monotonic()
    given, planned, day = day, None, day.without_duties() if duties else day
    if not (duties and day.plan) or end_as_begun or smallest_fleet or keep_starts:
        with progress_bar(f"Planning for up to {budget:g} s"):
            planned = plan_day(
                day, options, end_as_begun=end_as_begun, smallest_fleet=smallest_fleet, fixed_starts=fixed
            )
        day = planned.scenario
    day = plan_duties(day) if duties else day
    revision = _revision(day, planned, time.monotonic() - started)
    write_scenario(day, output)
    for line in _left_out(given, day, revision):
        note(line)
    if as_json:
        print_json([revision])
        return
    say_written(day, output)
    say(
        [
            *(_summary(planned, revision, end_as_begun, smallest_fleet) if planned else ()),
            *_duties(day) * duties,
        ]
    )


def _left_out(given: "Scenario", day: "Scenario", revision: "Revision") -> Iterator[str]:
    if given.duties and given.duties != day.duties:
        yield "The made-up duties take the place of the scenario's own."
    if lost := given.plan.platforms.keys() - day.plan.platforms.keys():
        yield f"The old plan's platforms for {counted(len(lost), 'trip')} are not kept, and are booked anew."
    if conflicts := revision.conflicts:
        yield (
            f"Planning changes no times, so {counted(len(conflicts), 'conflict')} on the tracks will stay. "
            f"`turnback check` lists each. The first: {conflicts[0].message}"
        )


def _duties(day: "Scenario") -> list[str]:
    spares = sum(duty.is_spare for duty in day.duties.values())
    bases = dict.fromkeys(day.stations[duty.station_id].label for duty in day.duties.values())
    return [
        f"Made-up duties: {len(day.duties) - spares:,} with trips, {spares:,} spare, from {', '.join(bases)}"
    ]


def _revision(day: "Scenario", planned: "PlannedDay | None", seconds: float) -> "Revision":
    from turnback.formats.messages.revisions import Draft, revision_message
    from turnback.formats.messages.times import duration
    from turnback.railway import check, open_day
    from turnback.v1.revision_pb2 import StopReason

    situation, made = open_day(day), day.plan
    revision = revision_message(
        Draft(situation, made, check(situation, made), planned.lower_bound if planned else 0.0)
    )
    revision.number, revision.final = 1, True
    revision.stop_reason = StopReason.Value(
        f"STOP_REASON_{planned.stop_reason.name if planned else 'LOADED'}"
    )
    revision.elapsed.CopyFrom(duration(seconds))
    return revision


def _summary(
    planned: "PlannedDay", revision: "Revision", end_as_begun: bool, smallest_fleet: bool
) -> list[str]:
    from turnback.cli.display import words

    units = planned.scenario.units
    begun = Counter((unit.station_id, unit.type_id) for unit in units.values())
    astray = (begun - Counter(planned.scenario.end_stock)).total()
    ending = f"; the day ends with {counted(astray, 'unit')} out of place" if end_as_begun else ""
    return [
        f"Fleet: {planned.units_used:,} in service, {len(units) - planned.units_used:,} spare{ending}",
        f"In service: {_fleet(planned)}{_proof(planned) if smallest_fleet else ''}",
        words.plan_line(revision.measures),
        f"Cost: {revision.cost.total:,.2f} ({words.gap(revision)}): {words.cost_terms(revision.cost)}",
        f"Search: {words.status(revision)}",
    ]


def _fleet(planned: "PlannedDay") -> str:
    types = [type_id for type_id in planned.scenario.unit_types if type_id in planned.fleet]
    by_type = ", ".join(f"{planned.fleet[type_id]:,} {type_id}" for type_id in types)
    return f"{by_type or 'none'}; fleet cost {planned.fleet_cost:,.10g}"


def _proof(planned: "PlannedDay") -> str:
    if planned.is_smallest_fleet:
        return " (proven the least)"
    if planned.fleet_bound:
        return f" (not proven the least, which is {planned.fleet_bound:,.10g} or more)"
    return " (not proven the least)"
