"""The commands that look at a loaded scenario, and change nothing."""

from typing import Annotated, Any

import typer

from turnback.cli.connection import Connection, sure_to_stop
from turnback.cli.display.printable import print_json, say
from turnback.cli.options import LARGEST_NUMBER, AsJson, ScenarioId, refusal


def _number(meaning: str, *names: str, least: int = 0) -> Any:
    return typer.Option(*names, min=least, max=LARGEST_NUMBER, metavar="NUMBER", help=meaning)


def show(
    connection: Connection,
    scenario_id: ScenarioId,
    proposal: Annotated[bool, typer.Option("--proposal", help="Show the proposal that waits.")] = False,
    number: Annotated[int | None, _number("Show this revision.", "--number", least=1)] = None,
    as_json: AsJson = False,
) -> None:
    """Show the revision in force, or another."""
    from turnback.cli.display.output import note_what_waits, show_revision
    from turnback.cli.display.status import with_what_waits

    if proposal and number:
        raise refusal("give --proposal or --number, not both")
    with connection.client() as client:
        found = client.status(scenario_id)
        if proposal and not found.proposal_number:
            raise refusal(f"scenario {scenario_id!r} has no proposal that waits")
        revision = client.revision(scenario_id, number=found.proposal_number if proposal else number or 0)
    print_json([revision]) if as_json else show_revision(with_what_waits(revision, found))
    note_what_waits(found)


def watch(
    connection: Connection,
    scenario_id: ScenarioId,
    after: Annotated[
        int | None, _number("Start after this revision. Default: with the one in force.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Follow a scenario's revisions until interrupted.

    With --json, it prints a Revision a line.
    """
    from turnback.cli.display.output import show_each

    with sure_to_stop(), connection.client() as client:
        (print_json if as_json else show_each)(client.watch(scenario_id, after=after))


def status(connection: Connection, scenario_id: ScenarioId, as_json: AsJson = False) -> None:
    """Say whether the plan in force still holds, and whether a proposal waits.

    It also says why a solve is held up, as by a full disk. With --json, it prints a ScenarioStatus.
    """
    from turnback.cli.display.status import status_lines

    with connection.client() as client:
        found = client.status(scenario_id)
    print_json([found]) if as_json else say(status_lines(found))


def orders(
    connection: Connection,
    scenario_id: ScenarioId,
    station: Annotated[
        str, typer.Option(metavar="STATION", help="Only the orders of this station, by id or name.")
    ] = "",
    after: Annotated[int | None, _number("Every bulletin after this one. Default: the latest.")] = None,
    everything: Annotated[
        bool, typer.Option("--all", help="All the orders that are still to be done, changed or not.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Print the latest work orders, station by station: only what differs from those given before.

    Orders are given in numbered lists, called bulletins. With --json, it prints a Bulletin a line, or with
    --all a WorkOrder a line.
    """
    from turnback.cli.display.bulletins import bulletin_lines, order_lines
    from turnback.cli.display.output import note_what_waits
    from turnback.cli.shorthand.vocabulary import station_meant

    if everything and after is not None:
        raise refusal("give --all or --after, not both")
    with connection.client() as client:
        station = station and station_meant(station, client.scenario(scenario_id).scenario)
        if everything:
            held = client.orders(scenario_id, station_id=station).orders
            print_json(held) if as_json else say(order_lines(held))
        else:
            bulletins = list(client.bulletins(scenario_id, station_id=station, after=after))
            print_json(bulletins) if as_json else say(bulletin_lines(bulletins))
        note_what_waits(client.status(scenario_id))


def history(
    connection: Connection,
    scenario_id: ScenarioId,
    after: Annotated[int, _number("Start after this entry.")] = 0,
    as_json: AsJson = False,
) -> None:
    """List who reported, locked, accepted and edited what, and when.

    With --json, it prints a HistoryEntry a line.
    """
    from turnback.formats.history.lines import history_lines

    with connection.client() as client:
        entries = client.history(scenario_id, after=after)
        if as_json:
            print_json(entries)
        else:
            say(history_lines(list(entries), client.scenario(scenario_id).scenario))
