"""`turnback sheets`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from turnback.cli.connection import Connection, names_a_loaded_day
from turnback.cli.display.printable import print_json, say
from turnback.cli.files import EventFiles, require_writable, with_plan_in_force
from turnback.cli.options import LARGEST_NUMBER, AsJson, OptionalEventsFile, RevisionFile, refusal

if TYPE_CHECKING:
    from turnback.v1.diagram_pb2 import Diagram
    from turnback.v1.duty_sheet_pb2 import DutySheet


def sheets(
    connection: Connection,
    context: typer.Context,
    scenario: Annotated[
        str, typer.Argument(metavar="SCENARIO", help="A scenario file, or the id of a loaded one.")
    ],
    plan: RevisionFile = None,
    events: OptionalEventsFile = None,
    number: Annotated[
        int | None,
        typer.Option(
            "--number",
            metavar="NUMBER",
            min=1,
            max=LARGEST_NUMBER,
            help="Of a loaded scenario, follow this revision. Default: the one in force.",
        ),
    ] = None,
    changed: Annotated[
        bool, typer.Option("--changed", help="Only the duties that differ from the previous plan's.")
    ] = False,
    duty: Annotated[
        str | None, typer.Option("--duty", metavar="DUTY", help="Only this duty, by id or driver's name.")
    ] = None,
    messages: Annotated[
        bool, typer.Option("--messages", help="Print the message for each driver, and no sheet.")
    ] = False,
    output: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a .csv or .xlsx file, and print nothing.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Print or export each driver's duty under a plan, from signing on to signing off.

    With --json, it prints a DutySheet a line.
    """
    from turnback.cli.display.drivers import sheet_lines
    from turnback.formats.words import counted

    if messages + as_json + bool(output) > 1:
        raise refusal("give only one of --messages, --output and --json")
    is_file = Path(scenario).is_file() or scenario.endswith(".json") or plan or events
    is_live = names_a_loaded_day(context, scenario) or not is_file
    if is_live and (plan or events):
        raise refusal("--plan and --events go with a scenario file, and not with a loaded scenario")
    if number and not is_live:
        raise refusal("--number goes with a loaded scenario; for a file, give --plan")
    if output:
        require_writable("--output", output, inputs=() if is_live else (Path(scenario), plan, events))
    day = _loaded(connection, scenario, number) if is_live else _from_files(Path(scenario), plan, events)
    chosen = _chosen(day, duty, changed=changed)
    if output:
        from turnback.formats.tables.duty_sheets import write_duty_sheets

        write_duty_sheets(chosen, day.time_zone, output)
        say([f"Wrote {counted(len(chosen), 'duty sheet')} of {day.scenario_id} to {output}."])
    elif as_json:
        print_json(chosen)
    elif not chosen:
        say(["That duty is not changed." if duty else "No duty is changed."])
    else:
        say((sheet.message for sheet in chosen) if messages else sheet_lines(day, chosen))


def _loaded(connection: Connection, scenario_id: str, number: int | None) -> "Diagram":
    from turnback.cli.display.output import note_what_waits

    with connection.client() as client:
        day = client.diagram(scenario_id, number=number or 0)
        note_what_waits(client.status(scenario_id))
    return day


def _from_files(scenario: Path, plan: Path | None, events: EventFiles) -> "Diagram":
    from turnback.formats.messages.diagrams import diagram_message

    situation = with_plan_in_force(scenario, plan, events)
    return diagram_message(situation, situation.previous, situation.scenario.plan)


def _chosen(day: "Diagram", duty: str | None, *, changed: bool) -> "list[DutySheet]":
    from turnback.cli.shorthand.vocabulary import duty_meant
    from turnback.railway import InputError

    if not day.duties:
        raise InputError(f"scenario {day.scenario_id!r} has no duties; `turnback plan --duties` makes some")
    names = {sheet.duty_id: sheet.driver_name for sheet in day.duties}
    wanted = None if duty is None else duty_meant(duty, names)
    return [each for each in day.duties if wanted in (None, each.duty_id) and (each.changed or not changed)]
