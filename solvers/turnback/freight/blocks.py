"""Blocks as arrays, and which demands could use them. Only a small problem has all its blocks listed."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from turnback.freight.network import Network, Path
from turnback.mip.arrays import Floats, Ints, spread


class Uses(NamedTuple):
    """A demand in a block that leaves `time` after the demand's release."""

    demand: Ints
    block: Ints
    time: Ints

    def only(self, chosen: Ints) -> "Uses":
        return Uses(*(column[chosen] for column in self))


class Blocks:
    def __init__(self, network: Network, paths: Sequence[Path]) -> None:
        self.network, self.paths = network, paths
        self.owner, place = spread(np.array([len(path) for path in paths], np.int64))
        self.rides = rides = network.sections[np.array([s for path in paths for s in path], np.int64)]
        first, yards, is_transfer = rides[place == 0], network.yards, place > 0
        self.origin, self.departure = first["origin"], first["departure"]
        self.destination = rides["destination"][np.roll(place == 0, -1)]
        least = yards["transfer_time"][rides["origin"]]
        ready = np.roll(rides["departure"] + rides["duration"], 1) + least
        pause = is_transfer * (least + (rides["departure"] - ready) % network.periods)
        self.duration = self._sum(rides["duration"] + pause).astype(np.int64)
        self.car_cost = self._sum(rides["car_cost"])
        transfers = self._sum(is_transfer * yards["transfer_cost"][rides["origin"]])
        self.cost = yards["block_cost"][self.origin] + transfers
        self.capacity = yards["block_capacity"][self.origin]

    def legs(self) -> tuple[Ints, Ints]:
        """Each block as often as it has legs, in order, and those legs."""
        ride, place = spread(self.rides["end_leg"] - self.rides["first_leg"])
        return self.owner[ride], self.rides["first_leg"][ride] + place

    def uses(self) -> Uses:
        """All but those that are sure to make the cars late, or that take them back to their origin."""
        found = list(self.uses_by_demand())
        return Uses(*(np.concatenate(column) for column in zip(*found, strict=True)))

    def uses_by_demand(self) -> Iterator[Uses]:
        network, periods = self.network, self.network.periods
        sorting = network.yards["sorting_time"]
        onward = network.riding_time + sorting[:, None]
        np.fill_diagonal(onward, 0)
        for number, (origin, destination, _, release, span, *_) in enumerate(network.demands.tolist()):
            ready = onward[origin] + sorting
            ready[destination] = np.inf
            left = span - onward[:, destination]
            left[origin] = -np.inf
            earliest, latest = ready[self.origin], left[self.destination] - self.duration
            block = np.flatnonzero(earliest <= latest)
            begin = earliest[block].astype(np.int64)
            begin += (self.departure[block] - release - begin) % periods
            owner, lap = spread((latest[block].astype(np.int64) - begin) // periods + 1)
            yield Uses(np.full(len(owner), number), block[owner], begin[owner] + lap * periods)

    def _sum(self, by_ride: Floats) -> Floats:
        return np.bincount(self.owner, by_ride, len(self.paths)).astype(float)


def every_path(network: Network, most: int | None = None) -> list[Path] | None:
    """Every block that could be needed, or None if more than `most` would have to be looked at.

    A new block need not end where it has been: it could end at its first stop there, or not be built at all.
    """
    tried = list(islice(_paths(network), most))
    needed = (path for path, goes_round in tried if not goes_round)
    return None if len(tried) == most else list(dict.fromkeys((*needed, *network.earlier_blocks)))


def _paths(network: Network) -> Iterator[tuple[Path, bool]]:
    """Those within the longest time that a demand has, each with whether it ends where it has been."""
    sections, yards, demands = network.sections, network.yards, network.demands
    periods, first, transfer = (
        network.periods,
        network.first_section.tolist(),
        yards["transfer_time"].tolist(),
    )
    longest = int((demands["span"] - yards["sorting_time"][demands["origin"]]).max())
    ends, durations = sections["destination"].tolist(), sections["duration"].tolist()
    legs = list(map(range, sections["first_leg"].tolist(), sections["end_leg"].tolist()))
    leg_ends = {own[0]: end for own, end in zip(legs, ends, strict=True) if len(own) == 1}

    def grown(path: Path, start: int, taken: int, seen: set[int]) -> Iterator[tuple[Path, bool]]:
        at = ends[path[-1]]
        yield path, at in seen
        if len(path) > network.problem.max_transfers:
            return
        seen = seen | {leg_ends[leg] for leg in legs[path[-1]]}
        for leaves in range(taken + transfer[at], min(longest, taken + transfer[at] + periods)):
            node = at * periods + (start + leaves) % periods
            for section in range(first[node], first[node + 1]):
                if leaves + durations[section] <= longest:
                    yield from grown((*path, section), start, leaves + durations[section], seen)

    for number, (origin, departure) in enumerate(sections[["origin", "departure"]].tolist()):
        if durations[number] <= longest:
            yield from grown((number,), departure, durations[number], {origin})
