"""Judges anyone's answer from the problem alone. It knows nothing of the models."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator

from turnback.capacity.junction.problem import Answer, Passage, Problem, Train


def check(problem: Problem, answer: Answer) -> list[str]:
    """A sentence for each broken rule or false figure."""
    trains = {train.id: train for train in problem.trains}
    runs = Counter(passage.train_id for passage in answer.passages)
    faults = [f"train {name!r} runs {count} times" for name, count in runs.items() if count > 1]
    for passage in answer.passages:
        faults += _liberties(problem, trains.get(passage.train_id), passage)
    if faults:
        return faults
    entries = [(train.id, train.route_id, train.entry) for train in problem.fixed_trains]
    entries += [(p.train_id, p.route_id, trains[p.train_id].entry + p.delay) for p in answer.passages]
    faults += _conflicts(problem, entries)
    weight = math.fsum(trains[name].weight for name in runs)
    if answer.weight is not None and not math.isclose(weight, answer.weight):
        faults.append(f"the trains weigh {weight:g}, not {answer.weight:g}")
    if not answer.upper_bound >= weight:
        faults.append(f"the bound of {answer.upper_bound:g} is below the answer's own weight")
    return faults


def _liberties(problem: Problem, train: Train | None, passage: Passage) -> Iterator[str]:
    owner = f"train {passage.train_id!r}"
    if train is None:
        yield f"{owner} is not offered"
        return
    if passage.route_id not in train.route_ids:
        yield f"{owner} may not take route {passage.route_id!r}"
    if passage.route_id in problem.closed_route_ids:
        yield f"{owner} takes the closed route {passage.route_id!r}"
    if not 0 <= passage.delay <= train.max_delay:
        yield f"{owner} has a delay of {passage.delay:g} s, outside 0 to {train.max_delay:g} s"
    if passage.delay % problem.step:
        yield f"{owner} has a delay of {passage.delay:g} s, which is no multiple of {problem.step:g} s"


def _conflicts(problem: Problem, entries: list[tuple[str, str, float]]) -> Iterator[str]:
    visits = defaultdict(list)
    for train_id, route_id, entry in entries:
        for held in problem.route_by_id[route_id].occupations:
            visits[held.section_id].append((entry + held.start, entry + held.end, train_id))
    for section_id, spans in visits.items():
        free_at, holder = -math.inf, ""
        for start, end, train_id in sorted(spans):
            if start < free_at:
                yield f"trains {holder!r} and {train_id!r} hold section {section_id!r} at once"
            if end > free_at:
                free_at, holder = end, train_id
