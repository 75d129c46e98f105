"""A design in the making, held by the engine. It keeps every limit at all times."""

import time
from collections import Counter
from collections.abc import Iterator

import numpy as np

from turnback.freight.engine import jobs
from turnback.freight.engine.moves import MODULUS
from turnback.freight.engine.tables import NONE, tables_of
from turnback.freight.network import Flow, Network, Plan
from turnback.mip import Deadline
from turnback.mip.arrays import Ints

# Seconds between two looks at the clock.
SLICE = 0.03


class Draft:
    def __init__(self, network: Network, rng: np.random.Generator) -> None:
        self.network, self.rng, self.tables = network, rng, tables_of(network)
        self.state = self.tables.state[0]
        self.state["random"] = rng.integers(1, MODULUS)
        self.state["gift"] = self.state["ban"] = NONE
        self._pace = dict.fromkeys((jobs.REROUTE, jobs.MOVE, jobs.PRICE), 1)
        self.load(network.nothing_carried)

    @property
    def cost(self) -> float:
        return float(self.state["cost"])

    @property
    def leg_loads(self) -> Ints:
        return (self.network.limits - self.tables.room)[self.network.first_leg :]

    def work(self, job: int, count: int, numbers: Ints, deadline: Deadline) -> Iterator[int]:
        """Yields how much is done after each slice of the job."""
        done = 0
        while done < count and not deadline.passed:
            began, end = time.monotonic(), min(count, done + self._pace[job])
            self._do(job, done, end, numbers)
            fits = (end - done) * SLICE / max(time.monotonic() - began, 1e-6)
            self._pace[job], done = max(1, min(2 * self._pace[job], int(fits))), end
            yield done

    def reroute(self, demands: Ints, train_share: float, block_share: float, deadline: Deadline) -> None:
        """The larger demands tend to go first."""
        self.state["train_share"], self.state["block_share"] = train_share, block_share
        order = demands[np.argsort(-self.network.demands["cars"][demands] * self.rng.random(len(demands)))]
        for _ in self.work(jobs.REROUTE, len(order), order, deadline):
            pass

    def load(self, plan: Plan) -> None:
        """Cars for which there is no room, on the railway or in the tables, are left behind."""
        t, network = self.tables, self.network
        t.room[:], t.riders[:], t.first_block[:], t.left[:] = network.limits, 0, NONE, t.demands["cars"]
        earlier = network.earlier_blocks.copy()
        paths = [*plan.blocks, *(earlier - Counter(plan.blocks)).elements()][: len(t.blocks) - 1]
        t.blocks[:] = 0
        t.blocks["next"][:-1], t.blocks["next"][-1] = np.arange(1, len(t.blocks)), NONE
        for number, path in enumerate(paths):
            t.rides[number, : len(path)] = path
            t.blocks["is_earlier"][number] = earlier[path] > 0
            earlier[path] -= 1
        flows = [flow for flow in plan.flows if self._fits(flow, len(paths))][: len(t.flows)]
        for number, flow in enumerate(flows):
            t.flows[number] = flow.demand, flow.cars, len(flow.steps), 0
            t.steps[number, : len(flow.steps)] = flow.steps
        self.state["cost"], self.state["flows"] = network.nothing_carried.cost, len(flows)
        self.state["free_block"] = len(paths)
        self._do(jobs.ENTER_BLOCKS, 0, len(paths), np.array([len(path) for path in paths], np.int64))
        self._do(jobs.LOAD_FLOWS, 0, len(flows), t.queue)

    def plan(self) -> Plan:
        t, count = self.tables, int(self.state["flows"])
        built = np.flatnonzero(t.blocks["cars"])
        rides = zip(t.rides[built].tolist(), t.blocks["rides"][built].tolist(), strict=True)
        steps = t.steps[:count, : t.flows["steps"][:count].max(initial=0)].copy()
        steps[:, :, 1] = np.searchsorted(built, steps[:, :, 1])
        flows = [
            Flow(demand, cars, tuple(map(tuple, way[:length])))
            for (demand, cars, length, _), way in zip(t.flows[:count].tolist(), steps.tolist(), strict=True)
        ]
        return Plan(self.cost, [tuple(path[:length]) for path, length in rides], flows)

    def _fits(self, flow: Flow, blocks: int) -> bool:
        return len(flow.steps) <= len(self.network.yards) and all(block < blocks for _, block in flow.steps)

    def _do(self, job: int, begin: int, end: int, numbers: Ints) -> None:
        (jobs.native.loaded() or jobs.do)(self.tables, job, begin, end, numbers)
