"""Groups of twins, in either model."""

import numpy as np

from turnback.capacity.cyclic.grid import Train
from turnback.mip import Program
from turnback.mip.program import Floats, Ints


class Groups:
    """Ties the places of one type into groups of `size`.

    `runs` has each place's column, which is 1 if a train takes it. A link leads from a place in `tails` to
    the one in `heads`. `ranks[k]` says which places are k-th in their group, and `links[k]` where they lead.
    """

    def __init__(self, program: Program, runs: Ints, size: int, tails: Ints, heads: Ints) -> None:
        self._tails, self._heads = tails, heads
        self.ranks = program.binaries(np.zeros(size * len(runs))).reshape(size, len(runs))
        self.links = program.binaries(np.zeros((size - 1) * len(tails))).reshape(size - 1, len(tails))
        none = np.zeros(len(runs))
        ranked = program.equations(none)
        program.put(ranked, runs, -1)
        program.put(np.tile(ranked, size), self.ranks.ravel())
        for rank, links in enumerate(self.links):
            leaving, entering = program.rows(at_most=none), program.equations(none)
            program.put(leaving[tails], links)
            program.put(leaving, self.ranks[rank], -1)
            program.put(entering[heads], links)
            program.put(entering, self.ranks[rank + 1], -1)
        one_short_group = program.rows(at_most=[1]).repeat(len(runs))
        program.put(one_short_group, self.ranks[0])
        program.put(one_short_group, self.ranks[-1], -1)

    def trains(self, values: Floats, kind: int, ticks: Ints) -> list[Train]:
        group_of = {place: n for n, place in enumerate(np.flatnonzero(values[self.ranks[0]]).tolist(), 1)}
        for _, link in np.argwhere(values[self.links]):
            group_of[self._heads[link]] = group_of[self._tails[link]]
        return [Train(int(ticks[place]), kind, group) for place, group in group_of.items()]
