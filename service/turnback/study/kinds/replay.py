"""A day's real events again, under other weights or budgets."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product

from turnback.formats.words import counted
from turnback.railway import Event, InputError, Situation
from turnback.railway.events.master_incidents import WEIGHTS
from turnback.railway.remarks.unused import without_effect
from turnback.study.cases import Case, Outcome, Run, Step
from turnback.study.findings import Bars, Column, Findings, Row, result_fields
from turnback.study.scope import left_out

_COLUMNS = (
    Column("Weights", "weights"),
    Column("Budget", "budget"),
    Column("Cost", "cost.total"),
    Column("Change", "change"),
    Column("Uncovered", "measures.uncovered_trips"),
    Column("Cut", "measures.cut_trips"),
    Column("Pass. min", "measures.passenger_minutes"),
    Column("Seats short", "measures.seat_shortage"),
    Column("Reassigned", "measures.reassignments"),
)


def steps_of(batches: Sequence[Sequence[Event]], every: float = 0.0) -> tuple[Step, ...]:
    """Batches that come within `every` seconds of the first of them share one solve, after the last."""
    times = [max(event.time for event in batch) for batch in batches]
    steps, burst = [], math.inf
    for batch, time, following in zip(batches, times, [*times[1:], math.inf], strict=False):
        burst = min(burst, time)
        is_last = not every or following >= burst + every
        steps.append(Step(tuple(batch), is_solved=is_last))
        burst = math.inf if is_last else burst
    return tuple(steps)


def replay(
    start: Situation,
    steps: tuple[Step, ...],
    variants: Sequence[Mapping[str, float]],
    budgets: Sequence[float],
    run: Run,
    *,
    calm: bool = True,
) -> Findings:
    """The scenario's own weights and then each of the `variants` of them, with each budget."""
    if not steps:
        raise InputError("the day has no events to replay")
    own, runs = start.scenario.policy.weights, list(product([{}, *variants], dict.fromkeys(budgets)))
    cases = [
        Case(steps, budget, replace(own, **variant) if variant else None, whole_day=True, calm=calm)
        for variant, budget in runs
    ]
    results = run(counted(len(cases), "replay"), cases)
    first, rows = results[cases[0]], list[Row]()
    for (variant, budget), result in zip(runs, map(results.__getitem__, cases), strict=True):
        name = ", ".join(f"{weight}={price:g}" for weight, price in variant.items()) or "as they are"
        more = (
            result.cost.total - first.cost.total
            if isinstance(result, Outcome) and isinstance(first, Outcome)
            else None
        )
        rows.append({"weights": name, "budget": budget, "change": more} | result_fields(result))
    labelled = [(f"{row['weights']}; {row['budget']:g} s", row) for row in rows]
    plots = [
        Bars(column.heading, axis, [(label, column.of(row)) for label, row in labelled if not row["error"]])
        for column, axis in (
            (_COLUMNS[2], "By the scenario's own weights"),
            (_COLUMNS[7], "Seats"),
            (_COLUMNS[8], "Units"),
        )
    ]
    events, solves = sum(len(step.events) for step in steps), sum(step.is_solved for step in steps)
    notes = [
        f"Each run answers {counted(events, 'event')} in turn, with {counted(solves, 'solve')}.",
        "The solves are calm." if calm else "Each solve seeks the cheapest plan.",
        "Figures are for the whole day as it was run, and all costs are by the scenario's own weights.",
        "Every plan comes into force at once, so edits and rejections are not replayed.",
        *without_effect(start.scenario, dict.fromkeys(WEIGHTS + name for each in variants for name in each)),
        *left_out(start, makes_up_trouble=False, whole_days=True),
    ]
    failed = [(label, row["error"]) for label, row in labelled if row["error"]]
    return Findings(f"{start.scenario.id}: the day again", notes, _COLUMNS, rows, plots, failed)
