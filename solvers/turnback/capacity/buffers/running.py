"""Passes delays on from train to train."""

from collections import defaultdict, deque
from collections.abc import Sequence

import numpy as np

from turnback.capacity import cyclic
from turnback.capacity.buffers.problem import Sample
from turnback.mip.program import Floats


def run(line: cyclic.Problem, order: Sequence[str], offsets: Floats, sample: Sample) -> Floats:
    """The delay by train, timetable and run, over all periods. `offsets` has a row for each timetable."""
    periods, _, runs = sample[order[0]].shape
    total = np.zeros((len(order), len(offsets), runs))
    holds = [_holds(line, order, place) for place in range(len(order))]
    loading = {name: line.types[name].loading for name in order}
    recent = {name: deque[Floats](maxlen=limit.at_most if limit else 1) for name, limit in loading.items()}
    for lap in range(periods):
        due = offsets.T[:, :, None] + lap * line.period
        number: dict[str, int] = defaultdict(int)
        for place, name in enumerate(order):
            leaves = due[place] + sample[name][lap, number[name]]
            for earlier, headway in holds[place]:
                if recent[earlier]:
                    np.maximum(leaves, recent[earlier][-1] + headway, out=leaves)
            if (limit := loading[name]) and len(recent[name]) == limit.at_most:
                np.maximum(leaves, recent[name][0] + limit.within, out=leaves)
            recent[name].append(leaves)
            total[place] += leaves
            number[name] += 1
    return np.asarray(total / periods - (offsets.T[:, :, None] + (periods - 1) / 2 * line.period))


def _holds(line: cyclic.Problem, order: Sequence[str], place: int) -> list[tuple[str, float]]:
    """The types whose last train can hold this one for longer than the trains between them do."""
    holds, between, seen = [], 0.0, set()
    for back in range(1, len(order) + 1):
        earlier = order[place - back]
        between += line.headway[earlier, order[place - back + 1]]
        headway = line.headway[earlier, order[place]]
        if earlier not in seen and (back == 1 or headway > between):
            holds.append((earlier, headway))
        seen.add(earlier)
    return holds
