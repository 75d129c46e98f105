"""A revision's alternatives beside its own plan: a row of figures and a sentence for each."""

from collections.abc import Iterator

from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from turnback.cli.display.printable import printable
from turnback.v1 import revision_pb2 as pb

_FIGURES = {
    "uncovered_trips": "Uncovered",
    "hold_minutes": "Min held",
    "seats_short": "Seats short",
    "shunting_moves": "Shunts",
    "empty_km": "Empty km",
    "changed_trips": "Changed",
}
_OWN = "This"


def alternatives_parts(revision: pb.Revision) -> Iterator[RenderableType]:
    if not revision.alternatives:
        return
    plans: dict[str, pb.Revision | pb.Alternative] = {_OWN: revision}
    plans.update((str(number), each) for number, each in enumerate(revision.alternatives, 1))
    sentences, figures = Table.grid(padding=(0, 2)), Table("", box=None, pad_edge=False, header_style="dim")
    sentences.add_column(no_wrap=True)
    sentences.add_column(overflow="fold")
    for heading in (*_FIGURES.values(), "Cost"):
        figures.add_column(heading, justify="right", overflow="fold")
    for name, plan in plans.items():
        sentences.add_row(name, Text(f"{printable(plan.summary)}."))
        amounts = (*(getattr(plan.figures, figure) for figure in _FIGURES), plan.cost.total)
        figures.add_row(name, *(f"{amount:,.0f}" for amount in amounts))
    yield Text.assemble((f"Alternatives: {len(revision.alternatives)}", "bold"), (_hint(revision), "dim"))
    yield sentences
    yield figures


def _hint(revision: pb.Revision) -> str:
    if revision.standing not in (pb.STANDING_IN_FORCE, pb.STANDING_PROPOSED):
        return ""
    return printable(f" (turnback accept {revision.scenario_id} {revision.number} --alternative K)")
