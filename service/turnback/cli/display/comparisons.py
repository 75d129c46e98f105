"""An edit or a what-if beside the plan in force, and a revision beside its alternatives."""

from collections.abc import Iterator

from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from turnback.cli.display.printable import printable
from turnback.formats.phrases import DRIVER_FIGURES, FIGURES
from turnback.v1 import revision_pb2 as pb
from turnback.v1.control_calls_pb2 import EditPlanResponse
from turnback.v1.recovery_calls_pb2 import WhatIfResponse
from turnback.v1.verdict_pb2 import Verdict

_MEASURES = {
    "trips": "Trips to run",
    "uncovered_trips": "Uncovered",
    "seat_shortage": "Seats short",
    "unit_km": "Unit km",
    "composition_changes": "Composition changes",
    "reassignments": "Reassignments",
}
_LOSSES = {
    "cut_trips": "Trips cut",
    "missed_calls": "Calls missed",
    "passenger_minutes": "Passenger-minutes lost",
    "passengers_left_behind": "Left behind",
    "late_minutes": "Minutes waited",
}
# A narrow screen has no room for these where they are 0 for every plan, nor ever for the calls missed,
# which each plan's sentence gives.
_RARE_FIGURES = ("cut_trips", "passenger_minutes", "wait_minutes", *DRIVER_FIGURES)
_REQUEST_MEASURES = {"cars_requested": "Cars requested", "cars_granted": "Cars granted"}
_DRIVER_MEASURES = {
    "changed_duties": "Duties changed",
    "spare_drivers": "Spare drivers",
    "overtime_minutes": "Minutes of overtime",
    "taxis": "Taxis",
    "drivers_over_hours": "Drivers over hours",
    "drivers_not_home": "Drivers not home",
}


def edit_table(outcome: EditPlanResponse) -> Table:
    before = "Before" if outcome.revision.number else "In force"
    return _table({before: outcome.in_force_verdict, "Edited": outcome.verdict})


def what_if_table(response: WhatIfResponse) -> Table:
    best = Verdict(valid=True, cost=response.revision.cost, measures=response.revision.measures)
    return _table(
        {"In force": response.in_force_verdict, "Unchanged": response.unchanged_verdict, "Re-planned": best}
    )


def _table(verdicts: dict[str, Verdict]) -> Table:
    """A plan that breaks a rule cannot be run, so its figures would mislead."""
    table = Table("", box=None, pad_edge=False)
    for heading in verdicts:
        table.add_column(heading, justify="right")
    table.add_row("Rules broken", *(f"{len(verdict.violations):,}" for verdict in verdicts.values()))
    shown = dict(_MEASURES)
    for group in (_LOSSES, _REQUEST_MEASURES, _DRIVER_MEASURES):
        if any(getattr(v.measures, name) for v in verdicts.values() for name in group):
            shown |= group
    for name, label in shown.items():
        amounts = (f"{getattr(v.measures, name):,.0f}" if v.valid else "-" for v in verdicts.values())
        table.add_row(label, *amounts)
    table.add_row("Cost", *(f"{v.cost.total:,.0f}" if v.valid else "-" for v in verdicts.values()))
    return table


def alternatives_parts(revision: pb.Revision) -> Iterator[RenderableType]:
    if not revision.alternatives:
        return
    plans: dict[str, pb.Revision | pb.Alternative] = {"This": revision}
    plans.update((str(number), each) for number, each in enumerate(revision.alternatives, 1))
    sentences, figures = Table.grid(padding=(0, 2)), Table("", box=None, pad_edge=False, header_style="dim")
    sentences.add_column(no_wrap=True)
    sentences.add_column(overflow="fold")
    shown = [
        figure
        for figure in FIGURES
        if figure != "missed_calls"
        and (figure not in _RARE_FIGURES or any(getattr(plan.figures, figure) for plan in plans.values()))
    ]
    figures.collapse_padding = is_crowded = not set(shown).isdisjoint(_RARE_FIGURES)
    for heading in (*(FIGURES[figure][1] for figure in shown), "Cost"):
        figures.add_column(
            heading.replace(" ", "\n") if is_crowded else heading, justify="right", overflow="fold"
        )
    for name, plan in plans.items():
        sentences.add_row(name, Text(f"{printable(plan.summary)}."))
        amounts = (*(getattr(plan.figures, figure) for figure in shown), plan.cost.total)
        figures.add_row(name, *(f"{amount:,.0f}" for amount in amounts))
    yield Text.assemble((f"Alternatives: {len(revision.alternatives)}", "bold"), (_hint(revision), "dim"))
    yield sentences
    yield figures


def _hint(revision: pb.Revision) -> str:
    if revision.standing not in (pb.STANDING_IN_FORCE, pb.STANDING_PROPOSED):
        return ""
    return printable(f" (turnback accept {revision.scenario_id} {revision.number} --alternative K)")
