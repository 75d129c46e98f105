"""Fills the tables from a problem, with no train on its way yet."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from itertools import accumulate
from statistics import fmean

import numpy as np

from turnback.dispatch.engine.paths import MOST_IN_A_GAP
from turnback.dispatch.engine.rows import Arrays, Table, arrays_of
from turnback.dispatch.engine.tables import BEGINNING, END, LONG_AGO, NEVER, NONE, UNLIMITED
from turnback.dispatch.engine.tuning import Tuning
from turnback.dispatch.problem import Delay, Operation, Problem

_FIRST = END + 1
_MOST_CHOSEN = 8
_LABELS_AN_OPERATION = 60


def entries(problem: Problem) -> list[int]:
    """The number of each train's first operation, and one past the last of all."""
    return list(accumulate(map(len, problem.trains), initial=_FIRST))


def fill(problem: Problem, tuning: Tuning) -> Arrays:
    firsts, every = entries(problem), [Operation(), Operation(), *problem.operations]
    terms = sorted(problem.objective, key=lambda term: (term.train, term.operation, -term.coeff))
    priced = [firsts[term.train] + term.operation for term in terms]
    owners = [NONE, NONE, *(n for n, train in enumerate(problem.trains) for _ in train)]
    uses, resources = _uses(every, owners)
    labels = max(map(_room_for_labels, problem.trains), default=0)
    return arrays_of(
        {
            "operations": _operations(every, owners, terms, priced),
            "successors": _column(
                "operation",
                [firsts[n] + s for n, its in zip(owners, every, strict=True) for s in its.successors],
            ),
            "terms": _rows(terms, "threshold", "coeff", "increment"),
            "events": _events(len(every)),
            "uses": uses,
            "resources": resources,
            "trains": Table(len(problem.trains), {"entry": firsts[:-1], "exit": [n - 1 for n in firsts[1:]]}),
            "kept_uses": Table(uses.rows, {}),
            **{name: Table(len(every), {}) for name in ("kept_events", "settled", "loose", "best", "order")},
            "labels": Table(
                labels, {"limit": NEVER, "due": UNLIMITED, "delayed": NONE, "other_delayed": NONE}
            ),
            "heap": Table(max(labels, len(every)) + 1, {}),
            "chosen": Table(min(_MOST_CHOSEN, len(problem.trains)), {}),
            "state": Table(1, {"best_cost": NEVER, "is_best_saved": True}),
            "manner": Table(1, {"time_scale": _time_scale(every), "cost_scale": _cost_scale(problem)}),
            "tuning": Table(1, asdict(tuning)),
        }
    )


def _room_for_labels(train: Sequence[Operation]) -> int:
    """A search that fills it fails. That of a train alone never does, so its failure is a proof."""
    return _LABELS_AN_OPERATION * (len(train) + 50) + MOST_IN_A_GAP * sum(
        len(each.successors) for each in train
    )


def _column(name: str, values: Sequence[int]) -> Table:
    return Table(len(values), {name: values})


def _rows(rows: Sequence[object], *names: str) -> Table:
    return Table(len(rows), {name: [getattr(row, name) for row in rows] for name in names})


def _ranges(name: str, lists: Iterator[Sequence[object]]) -> dict[str, Sequence[int]]:
    starts = list(accumulate(map(len, lists), initial=0))
    return {f"first_{name}": starts[:-1], f"end_{name}": starts[1:]}


def _operations(every: list[Operation], owners: list[int], terms: list[Delay], priced: list[int]) -> Table:
    """`priced` has the operation of each term, in order."""
    places = np.searchsorted(priced, np.arange(len(every) + 1)).tolist()
    return Table(
        len(every),
        {
            "earliest": [each.start_lb for each in every],
            "duration": [each.min_duration for each in every],
            "train": owners,
            "latest": [UNLIMITED - 1 if each.start_ub is None else each.start_ub for each in every],
            **_ranges("use", (each.resources for each in every)),
            **_ranges("successor", (each.successors for each in every)),
            "first_term": places[:-1],
            "end_term": places[1:],
        },
    )


def _events(count: int) -> Table:
    """The end counts as queued, so that it never is."""
    rest = count - _FIRST
    return Table(
        count,
        {
            "key": [LONG_AGO, NEVER, *[0] * rest],
            "following": [BEGINNING, END, *[NONE] * rest],
            "is_queued": [True, True, *[False] * rest],
            "priced": END,
        },
    )


def _uses(every: list[Operation], owners: list[int]) -> tuple[Table, Table]:
    """After the operations' uses, each resource has two that are the ends of its order."""
    numbers: dict[str, int] = {}
    operations = [n for n, each in enumerate(every) for _ in each.resources]
    resources = [numbers.setdefault(use.resource, len(numbers)) for each in every for use in each.resources]
    releases = [use.release_time for each in every for use in each.resources]
    trains = [owners[n] for n in operations]
    count, ends = len(operations), range(len(operations), len(operations) + 2 * len(numbers))
    firsts, lasts = ends[::2], ends[1::2]
    columns: dict[str, Sequence[float] | float] = {
        "operation": operations + [BEGINNING, END] * len(numbers),
        "train": trains + [NONE] * len(ends),
        "resource": resources + [0] * len(ends),
        "release": releases + [0] * len(ends),
        "before": [NONE] * count + [n for n in firsts for _ in range(2)],
        "after": [NONE] * count + [n for n in lasts for _ in range(2)],
        "hint": [lasts[n] for n in resources] + [0] * len(ends),
        "is_uneven": _are_uneven(trains, resources, releases) + [False] * len(ends),
    }
    return Table(ends.stop, columns), Table(len(numbers), {"last": lasts, "hint": lasts})


def _are_uneven(trains: list[int], resources: list[int], releases: list[int]) -> list[bool]:
    if not any(releases):
        return [False] * len(releases)
    found = defaultdict(set)
    for train, resource, release in zip(trains, resources, releases, strict=True):
        found[train, resource].add(release)
    return [len(found[key]) > 1 for key in zip(trains, resources, strict=True)]


def _time_scale(every: list[Operation]) -> float:
    """For how long a train typically keeps others off a resource. Long stays get in the way more often."""
    spans = [each.min_duration + each.resources[0].release_time for each in every if each.resources]
    spans.sort()
    return max(1.0, spans[len(spans) * 4 // 5] if spans else 0.0)


def _cost_scale(problem: Problem) -> float:
    """What it typically costs to delay a train by one unit of time."""
    coeffs = [each.coeff for each in problem.objective if each.coeff]
    return fmean(coeffs) if coeffs else 0.01
