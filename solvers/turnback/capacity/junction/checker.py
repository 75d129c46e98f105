"""Judges anyone's answer from the problem alone. It knows nothing of the models."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator

from turnback.capacity.junction.problem import Junction, Passage, Saturation, Train


def check(junction: Junction, answer: Saturation) -> list[str]:
    """What is wrong with the answer, in words. Empty if it is valid."""
    trains = {train.id: train for train in junction.trains}
    runs = Counter(passage.train_id for passage in answer.passages)
    faults = [f"train {name!r} runs {count} times" for name, count in runs.items() if count > 1]
    for passage in answer.passages:
        faults += _liberties(junction, trains.get(passage.train_id), passage)
    if faults:
        return faults
    entries = [(train.id, train.route_id, train.entry) for train in junction.fixed_trains]
    entries += [(p.train_id, p.route_id, trains[p.train_id].entry + p.delay) for p in answer.passages]
    faults += _conflicts(junction, entries)
    weight = math.fsum(trains[name].weight for name in runs)
    if not math.isclose(weight, answer.weight):
        faults.append(f"the trains weigh {weight:g}, not {answer.weight:g}")
    if not answer.bound >= answer.weight:
        faults.append(f"the bound of {answer.bound:g} is below the answer's own weight")
    return faults


def _liberties(junction: Junction, train: Train | None, passage: Passage) -> Iterator[str]:
    owner = f"train {passage.train_id!r}"
    if train is None:
        yield f"{owner} is not offered"
        return
    if passage.route_id not in train.route_ids:
        yield f"{owner} may not take route {passage.route_id!r}"
    if passage.route_id in junction.closed_route_ids:
        yield f"{owner} takes the closed route {passage.route_id!r}"
    if not 0 <= passage.delay <= train.max_delay:
        yield f"{owner} has a delay of {passage.delay} s, outside 0 to {train.max_delay} s"
    if passage.delay % junction.step:
        yield f"{owner} has a delay of {passage.delay} s, which is no multiple of {junction.step} s"


def _conflicts(junction: Junction, entries: list[tuple[str, str, int]]) -> Iterator[str]:
    visits = defaultdict(list)
    for train_id, route_id, entry in entries:
        for held in junction.route_by_id[route_id].occupations:
            visits[held.section_id].append((entry + held.start, entry + held.end, train_id))
    for section_id, spans in visits.items():
        free_at, holder = -math.inf, ""
        for start, end, train_id in sorted(spans):
            if start < free_at:
                yield f"trains {holder!r} and {train_id!r} hold section {section_id!r} at once"
            if end > free_at:
                free_at, holder = end, train_id
