"""Which duties are planned together: those near a trip that has no driver, or near a duty that is changed."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from turnback.mip import Deadline
from turnback.railway.drivers.service import Run
from turnback.railway.model.duties import driven_in
from turnback.recovery.drivers.columns import Partition
from turnback.recovery.drivers.crewing import Crewing
from turnback.recovery.drivers.pricing import Group
from turnback.recovery.drivers.tuning import DRIVERS


class Improver:
    """Plans one group after another. `idle` counts the latest that have gained nothing."""

    def __init__(self, crewing: Crewing, seed: int = 0) -> None:
        self.crewing, self.idle, self._rng = crewing, 0, np.random.default_rng(seed)
        self._available = [key for key, driver in crewing.drivers.items() if driver.is_available]
        self.is_whole = len(self._available) <= DRIVERS.group
        self._turns: dict[str, int] = {}
        self.is_finished = not (self._available and self._troubles())

    def improve(self, deadline: Deadline) -> bool:
        """Whether it has gained."""
        crewing = self.crewing
        group = crewing.group(self._available, crewing.open_runs) if self.is_whole else self._next_group()
        has_gained = Partition(crewing, group).solve(deadline)
        self.idle = 0 if has_gained else self.idle + 1
        self.is_finished = self.is_whole or not self._troubles()
        return has_gained

    def _troubles(self) -> list[str]:
        """The trips with no driver and the changed duties. If there are none, the duties with a cost."""
        crewing = self.crewing
        changed = (k for k in self._available if crewing.routes[k].legs != crewing.drivers[k].told)
        return [
            *(f"trip {run.trip.id}" for run in crewing.open_runs),
            *(f"duty {key}" for key in changed),
        ] or [f"duty {key}" for key in self._available if crewing.routes[key].cost]

    def _next_group(self) -> Group:
        """Around the trouble that has had the fewest turns. A trip with no driver gets three for one."""
        crewing, troubles = self.crewing, self._troubles()
        turns = [
            (self._turns.get(key, 0) + self._rng.random()) * (1 if key[0] == "t" else 3) for key in troubles
        ]
        kind, key = (trouble := troubles[int(np.argmin(turns))]).split(" ", 1)
        self._turns[trouble] = self._turns.get(trouble, 0) + 1
        size = min(DRIVERS.group + 2 * self.idle, DRIVERS.largest_group)
        duty_ids = [] if kind == "trip" else self._entangled(key, size // 2)
        runs = [crewing.service.to_drive[key]] if kind == "trip" else list(self._moved(duty_ids))
        duty_ids += self._nearest(runs, duty_ids, size - len(duty_ids))
        return crewing.group(duty_ids or self._available[:1], self._open_near(runs, duty_ids))

    def _entangled(self, duty_id: str, most: int) -> list[str]:
        """The duty, and those that have swapped trips with it or with them."""
        crewing, found = self.crewing, [duty_id]
        told_to = {t: key for key in self._available for t in driven_in(crewing.drivers[key].told)}
        for key in found:
            others = [told_to.get(trip_id) for trip_id in crewing.routes[key].trip_ids]
            others += map(crewing.driver_of.get, driven_in(crewing.drivers[key].told))
            found += [other for other in dict.fromkeys(others) if other and other not in found]
        return found[:most]

    def _moved(self, duty_ids: Sequence[str]) -> Iterator[Run]:
        """The trips that these duties have gained or, if there are none, all their trips."""
        crewing = self.crewing
        had = [
            (t, driven_in(crewing.drivers[key].told))
            for key in duty_ids
            for t in crewing.routes[key].trip_ids
        ]
        gained = [trip_id for trip_id, told in had if trip_id not in told]
        return (crewing.service.to_drive[trip_id] for trip_id in gained or [trip_id for trip_id, _ in had])

    def _nearest(self, runs: Sequence[Run], chosen: Sequence[str], count: int) -> list[str]:
        """A duty that is changed already costs nothing to change again, and so counts as nearer."""
        crewing = self.crewing
        duty_ids, distances = crewing.distances(runs)
        is_changed = np.array([crewing.routes[key].legs != crewing.drivers[key].told for key in duty_ids])
        nearest = distances.min(axis=0, initial=math.inf) + DRIVERS.shuffle * (
            self._rng.random(len(duty_ids)) - is_changed / 2
        )
        ranked = (duty_ids[n] for n in nearest.argsort().tolist() if nearest[n] < math.inf)
        return [key for key in ranked if key not in chosen][:count]

    def _open_near(self, runs: Sequence[Run], duty_ids: Sequence[str]) -> list[Run]:
        drivers = self.crewing.drivers
        middle = np.mean([run.departure for run in runs] or [drivers[key].place.ready for key in duty_ids])
        return sorted(self.crewing.open_runs, key=lambda run: abs(run.departure - middle))[
            : DRIVERS.most_open
        ]
