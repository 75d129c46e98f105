"""The three layers as an integer program, over given blocks. With every block it is the whole model."""

from collections import defaultdict

import numpy as np

from turnback.freight.blocks import Blocks, Uses
from turnback.freight.network import UNLIMITED, Flow, Path, Plan
from turnback.mip import Program
from turnback.mip.arrays import Floats, Ints, distinct, spread, starts


class Model:
    """A `tight` model also ties each demand to its blocks and trains, which raises its relaxation."""

    def __init__(self, blocks: Blocks, uses: Uses, *, whole_cars: bool = True, tight: bool = True) -> None:
        self.blocks, self.uses, self.network = blocks, uses, blocks.network
        self.program = program = Program()
        limits = self.network.limits.astype(float)
        limits[self.network.first_leg :] = 0
        self._resources = program.rows(at_most=limits)
        self._service_layer()
        self._block_layer()
        self._car_layer(whole_cars)
        self._cars_fit_blocks_and_trains(tight)

    def plan(self, values: Floats) -> Plan:
        """The flows of a whole solution, followed from each demand's origin."""
        paths: list[Path] = []
        room: dict[int, list[list[int]]] = defaultdict(list)
        for block in np.flatnonzero(copies := sum(values[columns] for columns in self._copies)).tolist():
            for _ in range(round(np.asarray(copies)[block])):
                room[block].append([len(paths), int(self.blocks.capacity[block])])
                paths.append(self.blocks.paths[block])
        flows = [flow for way in self._ways(values) for flow in _packed(way, room)]
        return Plan(self.program.objective(values), paths, flows)

    def _service_layer(self) -> None:
        network, program = self.network, self.program
        is_ridden = np.bincount(self.blocks.rides["train"], minlength=len(network.trains)) > 0
        self.runs = program.columns(network.trains["cost"], is_ridden.astype(float), integer=True)
        holder = spread(network.trains["end_slot"] - network.trains["first_slot"])[0]
        program.put(self._resources[network.slots], self.runs[holder])
        legs = slice(network.first_leg, None)
        program.put(self._resources[legs], self.runs[network.train_of_leg], -network.limits[legs])

    def _block_layer(self) -> None:
        """A block may be built more than once: first as often as in the earlier design, then as new."""
        network, blocks, program = self.network, self.blocks, self.program
        offered = np.bincount(self.uses.block, network.demands["cars"][self.uses.demand], len(blocks.paths))
        longest_train = network.limits[blocks.rides["first_leg"][starts(np.bincount(blocks.owner))]]
        most = np.ceil(np.minimum(offered, longest_train) / blocks.capacity)
        earlier = np.minimum([network.earlier_blocks[path] for path in blocks.paths], most)
        first, again = np.minimum(most, 1), np.maximum(earlier - 1, 0)
        as_new = blocks.cost * network.surcharge
        self.built = program.columns(np.where(earlier, blocks.cost, as_new), first, integer=True)
        self._copies = [
            self.built,
            program.columns(blocks.cost, again, integer=True),
            program.columns(as_new, most - first - again, integer=True),
        ]
        block, before = spread(network.yards["building_time"][blocks.origin])
        node = (
            blocks.origin[block] * network.periods + (blocks.departure[block] - 1 - before) % network.periods
        )
        for copies in self._copies:
            program.put(self._resources[network.nodes + node], copies[block])
        for copies in self._copies[1:]:
            some = np.flatnonzero(program.upper[copies])
            self._at_most(copies[some], self.built[some], program.upper[copies[some]])
        self._at_most(self.built[blocks.owner], self.runs[blocks.rides["train"]], 1.0)

    def _car_layer(self, whole: bool) -> None:
        """At each yard that it may leave, a demand has a row of nodes before sorting and one after."""
        network, blocks, uses, program = self.network, self.blocks, self.uses, self.program
        demands, yards, count = network.demands, network.yards, len(network.yards)
        mine, arrival = demands[uses.demand], uses.time + blocks.duration[uses.block]
        self._is_last = blocks.destination[uses.block] == mine["destination"]
        cost = blocks.car_cost[uses.block] + self._is_last * arrival * mine["time_cost"]
        self.riding = program.columns(cost, mine["cars"], integer=whole)
        left = program.columns(demands["penalty"], demands["cars"])

        leaves = uses.demand * count + blocks.origin[uses.block]
        reaches = (uses.demand * count + blocks.destination[uses.block])[~self._is_last]
        origins = np.arange(len(demands)) * count + demands["origin"]
        places = distinct(leaves, reaches, origins)
        ready = yards["sorting_time"][places % count]
        begins, ends = np.full(len(places), UNLIMITED), np.zeros(len(places), np.int64)
        leaves, reaches, origins = (np.searchsorted(places, each) for each in (leaves, reaches, origins))
        for at, time in (
            (leaves, uses.time - ready[leaves]),
            (reaches, arrival[~self._is_last]),
            (origins, 0),
        ):
            np.minimum.at(begins, at, time)
            np.maximum.at(ends, at, time)
        place, time = spread(ends - begins + 1)
        zero, time = starts(ends - begins + 1) - begins, time + begins[place]
        supply = np.zeros(len(place))
        supply[zero[origins]] = demands["cars"]
        received, classified = program.equations(supply), program.equations(np.zeros(len(place)))

        demand, yard = np.divmod(places[place], count)
        self.sorting = program.columns(yards["sorting_cost"][yard], demands["cars"][demand], integer=whole)
        self._sortings = demand, yard, time
        program.put(received, self.sorting)
        program.put(classified, self.sorting, -1.0)
        node = yard * network.periods + (demands["release"][demand] + time) % network.periods
        program.put(self._resources[node], self.sorting)
        goes_on = np.flatnonzero(time < ends[place])
        for rows in (received, classified):
            waiting = program.columns(np.zeros(len(goes_on)), demands["cars"][demand[goes_on]])
            program.put(rows[goes_on], waiting)
            program.put(rows[goes_on + 1], waiting, -1.0)
        program.put(received[zero[origins]], left)
        program.put(classified[zero[leaves] + uses.time - ready[leaves]], self.riding)
        program.put(received[zero[reaches] + arrival[~self._is_last]], self.riding[~self._is_last], -1.0)

    def _cars_fit_blocks_and_trains(self, tight: bool) -> None:
        network, blocks, uses, program = self.network, self.blocks, self.uses, self.program
        loads = program.columns(np.zeros(len(blocks.paths)))
        totals, fits = program.equations(np.zeros(len(loads))), program.rows(at_most=np.zeros(len(loads)))
        program.put(totals[uses.block], self.riding)
        program.put(totals, loads, -1.0)
        program.put(fits, loads)
        for copies in self._copies:
            program.put(fits, copies, -blocks.capacity)
        block, leg = blocks.legs()
        program.put(self._resources[leg], loads[block])
        if not tight:
            return
        cars = network.demands["cars"]
        self._at_most(self.riding, self.built[uses.block], cars[uses.demand])
        lengths = np.bincount(block, minlength=len(loads))
        use, place = spread(lengths[uses.block])
        ridden = leg[starts(lengths)[uses.block[use]] + place]
        keys, row = np.unique(uses.demand[use] * len(network.limits) + ridden, return_inverse=True)
        demand, ridden = np.divmod(keys, len(network.limits))
        rows = program.rows(at_most=np.zeros(len(keys)))
        program.put(rows[row], self.riding[use])
        # Cars that are under way for more than a cycle could ride one leg once in each.
        laps = -(-network.demands["span"] // network.periods)
        program.put(rows, self.runs[network.train_of_leg[ridden - network.first_leg]], -(cars * laps)[demand])

    def _at_most(self, columns: Ints, others: Ints, factor: Floats | Ints | float) -> None:
        rows = self.program.rows(at_most=np.zeros(len(columns)))
        self.program.put(rows, columns)
        self.program.put(rows, others, -np.asarray(factor))

    def _ways(self, values: Floats) -> list[Flow]:
        """First in, first out at each yard keeps every time, since the flows balance."""
        blocks, uses = self.blocks, self.uses
        sortings: dict[tuple[int, int], list[list[int]]] = defaultdict(list)
        for at in np.flatnonzero(values[self.sorting]):
            demand, yard, time = (int(each[at]) for each in self._sortings)
            sortings[demand, yard].append([time, round(values[self.sorting[at]])])
        queues: dict[tuple[int, int], list[tuple[int, int, tuple[tuple[int, int], ...]]]] = defaultdict(list)
        for demand, (origin, _, cars, *_) in enumerate(self.network.demands.tolist()):
            queues[demand, origin].append((0, cars, ()))
        ways, taken = [], np.flatnonzero(values[self.riding])
        for use in taken[np.argsort(uses.time[taken], kind="stable")]:
            demand, block, wanted = (
                int(uses.demand[use]),
                int(uses.block[use]),
                round(values[self.riding[use]]),
            )
            here, arrival = (demand, int(blocks.origin[block])), int(uses.time[use] + blocks.duration[block])
            while wanted:
                queues[here].sort()
                (since, waiting, steps), sorting = queues[here].pop(0), sortings[here][0]
                cars = min(wanted, waiting, sorting[1])
                wanted, sorting[1], onward = wanted - cars, sorting[1] - cars, (*steps, (sorting[0], block))
                if waiting > cars:
                    queues[here].append((since, waiting - cars, steps))
                if not sorting[1]:
                    sortings[here].pop(0)
                if self._is_last[use]:
                    ways.append(Flow(demand, cars, onward))
                else:
                    queues[demand, int(blocks.destination[block])].append((arrival, cars, onward))
        return ways


def _packed(way: Flow, room: dict[int, list[list[int]]]) -> list[Flow]:
    """Shares the cars out over the copies of each block. `room` has each copy's number and free places."""
    parts = [way._replace(steps=())]
    for time, block in way.steps:
        unplaced, parts = parts, []
        for part in unplaced:
            left = part.cars
            for copy in room[block]:
                if cars := min(left, copy[1]):
                    parts.append(Flow(way.demand, cars, (*part.steps, (time, copy[0]))))
                    left, copy[1] = left - cars, copy[1] - cars
    return parts
