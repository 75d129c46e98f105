"""A very large network as overlapping regions, each of which can be planned while the rest stays as it is."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from turnback.mip.arrays import Floats, Mask
from turnback.recovery.problem import NONE
from turnback.recovery.units.network.problem import UnitProblem


class Region(NamedTuple):
    """Some `trains`, their `trips`, and the `stations` at which they could take or leave a unit."""

    trains: Mask
    trips: Mask
    stations: Mask

    def meets(self, other: "Region") -> bool:
        return bool((self.stations & other.stations).any())


def regions_of(problem: UnitProblem, least_trips: int) -> Iterator[Region]:
    """Each train is in at least one. A region has all trains of its central stations, which share units."""
    shape = len(problem.stations), problem.train_count
    halts = csr_array((np.ones(len(problem.train)), (problem.variant_station, problem.train)), shape).sign()
    leaves = problem.leaving != NONE
    train_of_trip = np.zeros(len(problem.trips), dtype=np.int64)
    train_of_trip[problem.leaving[leaves]] = problem.train[leaves]
    trips = np.bincount(train_of_trip, minlength=problem.train_count).astype(float)
    is_left = trips > 0
    while is_left.any():
        trains = _grown_from(int(np.argmax(halts @ (trips * is_left))), halts, trips, least_trips)
        is_left &= ~trains
        yield Region(trains, trains[train_of_trip], halts @ trains > 0)


def _grown_from(station: int, halts: csr_array, trips: Floats, least_trips: int) -> Mask:
    """The station that has most of the region's trips comes next."""
    trains = np.zeros(len(trips), dtype=bool)
    while True:
        trains[halts[[station]].indices] = True
        pull = (halts @ (trips * trains)) * (halts @ ~trains > 0)
        if trips[trains].sum() >= least_trips or not pull.any():
            return trains
        station = int(np.argmax(pull))
