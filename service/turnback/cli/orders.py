"""`turnback orders`."""

from typing import Annotated

import typer

from turnback.cli.connection import Connection, connected
from turnback.cli.parameters import LARGEST_NUMBER, AsJson, ScenarioId


@connected
def orders(
    scenario_id: ScenarioId,
    station: Annotated[str, typer.Option(metavar="ID_OR_NAME", help="Only this station's orders.")] = "",
    after: Annotated[
        int | None,
        typer.Option(
            min=0,
            max=LARGEST_NUMBER,
            metavar="NUMBER",
            help="Every bulletin after this one. Default: the latest.",
        ),
    ] = None,
    everything: Annotated[
        bool, typer.Option("--all", help="All the orders that are still to be done, changed or not.")
    ] = False,
    as_json: AsJson = False,
    *,
    connection: Connection,
) -> None:
    """Print the latest work orders, station by station: only what differs from those given before."""
    from turnback.cli.accounts import say
    from turnback.cli.bulletins import bulletin_lines, order_lines
    from turnback.cli.output import print_json
    from turnback.cli.remote import note_what_waits
    from turnback.railway import InputError

    if everything and after is not None:
        raise InputError("give --all or --after, not both")
    with connection.client() as client:
        if everything:
            held = client.orders(scenario_id, station_id=station).orders
            print_json(held) if as_json else say(order_lines(held))
        else:
            bulletins = list(client.bulletins(scenario_id, station_id=station, after=after))
            print_json(bulletins) if as_json else say(bulletin_lines(bulletins))
        note_what_waits(client.status(scenario_id))
