"""`turnback study`: what each command asks."""

import math
from functools import partial
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from turnback.cli.files import with_plan_in_force
from turnback.cli.options import Calm, OptionalEventsFile, RevisionFile, ScenarioFile, prices_of, refusal
from turnback.cli.study_session import Session, with_session

if TYPE_CHECKING:
    from turnback.cli.shorthand.vocabulary import Vocabulary
    from turnback.railway import Situation

study_app = typer.Typer(help="Solve many cases, to find weak spots and try remedies.", no_args_is_help=True)

DEFAULT_BUDGET = 3.0
Budget = Annotated[float, typer.Option(metavar="SECONDS", help="The wall-clock time for each solve.")]
Times = Annotated[
    list[str] | None,
    typer.Option("--at", metavar="TIME", help="When, like 07:30 or '2027-03-09 07:30'. May be repeated."),
]
Hourly = Annotated[bool, typer.Option("--hourly", help="At every full hour of the timetable.")]


def failures(
    session: Session,
    scenario: ScenarioFile,
    at: Times = None,
    hourly: Hourly = False,
    events: OptionalEventsFile = None,
    plan: RevisionFile = None,
    budget: Budget = DEFAULT_BUDGET,
) -> None:
    """Fail each unit in turn, and rank the damage."""
    from turnback.study.kinds.weak_spots import rank_failures

    _require_budgets(budget)
    start = with_plan_in_force(scenario, plan, events)
    session.run_study(start, rank_failures, _times(start, at, hourly), budget)


def blockages(
    session: Session,
    scenario: ScenarioFile,
    at: Times = None,
    hourly: Hourly = False,
    minutes: Annotated[
        int, typer.Option(min=1, max=10_080, metavar="N", help="How long each blockage lasts.")
    ] = 60,
    events: OptionalEventsFile = None,
    plan: RevisionFile = None,
    budget: Budget = DEFAULT_BUDGET,
) -> None:
    """Block each section in turn, and rank the damage."""
    from turnback.study.kinds.weak_spots import rank_blockages

    _require_budgets(budget)
    start = with_plan_in_force(scenario, plan, events)
    session.run_study(start, rank_blockages, _times(start, at, hourly), 60.0 * minutes, budget)


def spares(
    session: Session,
    scenario: ScenarioFile,
    count: Annotated[int, typer.Option(metavar="N", help="How many spares to place.")] = 2,
    station: Annotated[
        list[str] | None, typer.Option(metavar="STATION", help="A station to try. May be repeated.")
    ] = None,
    unit_type: Annotated[
        list[str] | None, typer.Option("--type", metavar="ID", help="A unit type to try. May be repeated.")
    ] = None,
    days: Annotated[int, typer.Option(metavar="N", help="Sampled days on which the spares are chosen.")] = 10,
    fresh_days: Annotated[
        int, typer.Option(metavar="N", help="Further sampled days, on which the choice is judged.")
    ] = 30,
    failures: Annotated[float, typer.Option(metavar="MEAN", help="Unit failures a day.")] = 2.0,
    delays: Annotated[float, typer.Option(metavar="MEAN", help="Delays of 3 to 20 minutes a day.")] = 1.0,
    blockages: Annotated[
        float, typer.Option(metavar="MEAN", help="Blockages of 30 to 90 minutes a day.")
    ] = 0.0,
    seed: Annotated[int, typer.Option(metavar="N", help="The same seed gives the same days.")] = 1,
    events: OptionalEventsFile = None,
    plan: RevisionFile = None,
    budget: Budget = 1.0,
) -> None:
    """Find where spare units should stand, and what each saves."""
    from turnback.study.kinds.sampling import Rates
    from turnback.study.kinds.spares import Place, SpareStudy, place_spares, usual_places

    _require_budgets(budget)
    study = SpareStudy(count, days, fresh_days, Rates(failures, delays, blockages), seed, budget)
    start = with_plan_in_force(scenario, plan, events)
    places, words = usual_places(start), _words(start)
    if station or unit_type:
        stations = sorted(set(map(words.station, station)) if station else {p.station_id for p in places})
        types = sorted(set(map(words.unit_type, unit_type)) if unit_type else {p.type_id for p in places})
        places = [Place(*pair) for pair in product(stations, types)]
    session.run_study(start, place_spares, places, study)


def replay(
    session: Session,
    day: Annotated[
        Path,
        typer.Argument(metavar="DAY", help="A folder from `export day`, or a scenario file with --events."),
    ],
    events: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="Recorded events. May be repeated.")
    ] = None,
    variant: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=PRICE,...", help="The weights of one more run, like coupling=500. May be repeated."
        ),
    ] = None,
    budget: Annotated[
        list[float] | None,
        typer.Option(metavar="SECONDS", help="The time for each solve. Repeat it to compare. Default: 3."),
    ] = None,
    every: Annotated[
        float, typer.Option(metavar="SECONDS", help="Events so close in time share one solve.")
    ] = 0.0,
    calm: Calm = "on",
) -> None:
    """Run a stored or recorded day again under other weights or budgets, and compare."""
    from turnback.formats.days import read_day, recorded_batches
    from turnback.study.kinds.replay import replay, steps_of

    _require_budgets(*(budgets := budget or [DEFAULT_BUDGET]))
    if not 0 <= every < math.inf:
        raise refusal(f"--every must be a number of seconds from 0 on, not {every:g}")
    if day.is_dir() == bool(events):
        raise refusal("give either a folder that `export day` wrote, or a scenario file and --events")
    variants = [prices_of("--variant", each.split(",")) for each in variant or ()]
    scenario, batches = (day, recorded_batches(events)) if events else read_day(day)
    start = with_plan_in_force(scenario, None, None)
    session.run_study(start, replay, steps_of(batches, every), variants, budgets, calm=calm == "on")


def _require_budgets(*budgets: float) -> None:
    from turnback.railway.errors import require_budget

    for budget in budgets:
        require_budget(budget)


def _words(start: "Situation") -> "Vocabulary":
    from turnback.cli.shorthand.vocabulary import Vocabulary

    now = start.now if start.reports.events else None
    return Vocabulary(start.scenario, start.reports, now, start.previous)


def _times(start: "Situation", at: list[str] | None, hourly: bool) -> list[float]:
    from turnback.study.kinds.weak_spots import every_hour

    if not at and not hourly:
        raise refusal("say when, with --at TIME or --hourly")
    return [*map(partial(_words(start).instant, "--at"), at or ()), *(every_hour(start) if hourly else ())]


for command in (failures, blockages, spares, replay):
    study_app.command()(with_session(command))
