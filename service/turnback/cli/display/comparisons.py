"""An edit or a what-if beside the plan in force, as a table."""

from rich.table import Table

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
_REQUEST_MEASURES = {"cars_requested": "Cars requested", "cars_granted": "Cars granted"}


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
    has_requests = any(verdict.measures.cars_requested for verdict in verdicts.values())
    for name, label in (_MEASURES | _REQUEST_MEASURES if has_requests else _MEASURES).items():
        table.add_row(
            label, *(f"{getattr(v.measures, name):,.0f}" if v.valid else "-" for v in verdicts.values())
        )
    table.add_row("Cost", *(f"{v.cost.total:,.0f}" if v.valid else "-" for v in verdicts.values()))
    return table
