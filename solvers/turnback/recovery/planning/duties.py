"""Duties for a day that has none. They keep the rules, but are not the fewest possible."""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import count, pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from turnback.railway import (
    Duty,
    InputError,
    Leg,
    LegKind,
    Scenario,
    Situation,
    TaxiRoute,
    Trip,
    by_id,
    check,
)
from turnback.railway.drivers.connections import NO_WAY, Connections
from turnback.railway.drivers.network import Network
from turnback.railway.drivers.place import Place
from turnback.railway.drivers.service import Run, Service
from turnback.railway.model.calls import calls
from turnback.railway.model.duties import MOST_DUTIES
from turnback.recovery.planning.tuning import DUTIES


def plan_duties(scenario: Scenario) -> Scenario:
    """The scenario with made-up duties for the trips that its plan runs, in place of any that it has.

    If it states no rules for drivers and no taxis, it gets made-up ones too.
    """
    scenario = _with_rules(scenario.without_duties())
    runs = _service(scenario).to_drive.values()
    if not runs:
        raise InputError("the plan runs no trip, so there is nothing to make duties for")
    bases = _bases(scenario, list(runs))
    if not scenario.taxi_routes:
        scenario = replace(scenario, taxi_routes=tuple(_taxi_routes(scenario, bases)))
    duties = list(_Maker(_service(scenario), bases).duties())
    duties += _spares(duties)
    if len(duties) > MOST_DUTIES:
        raise InputError(f"the day would need {len(duties):,} duties; the limit is {MOST_DUTIES:,}")
    scenario = replace(scenario, duties=by_id(duties))
    if violations := check(Situation.before_events(scenario), scenario.plan).violations:
        raise InputError(f"no duty can be made that keeps the rules: {violations[0].message}")
    return scenario


def further_duties(scenario: Scenario, trip_ids: Collection[str]) -> tuple[list[Duty], list[TaxiRoute]]:
    """Made-up duties for these trips of its plan alone, and the made-up taxi routes that they need."""
    scenario = _with_rules(scenario.without_duties())
    runs = [run for run in _service(scenario).to_drive.values() if run.trip.id in trip_ids]
    bases, known = _bases(scenario, runs), scenario.taxi_times
    new = [r for r in _taxi_routes(scenario, bases) if (r.from_station_id, r.to_station_id) not in known]
    service = _service(replace(scenario, taxi_routes=(*scenario.taxi_routes, *new)))
    duties = list(_Maker(service, bases, trip_ids).duties())
    taxis = (leg for duty in duties for leg in duty.legs if leg.kind is LegKind.TAXI)
    taken = {frozenset((leg.origin_id, leg.destination_id)) for leg in taxis}
    return duties, [r for r in new if frozenset((r.from_station_id, r.to_station_id)) in taken]


def _service(scenario: Scenario) -> Service:
    return Service.under(Situation.before_events(scenario), scenario.plan)


def _with_rules(scenario: Scenario) -> Scenario:
    policy = scenario.policy
    if policy.longest_spell is not None or policy.driver_change_time:
        return scenario
    longest = max((trip.arrival - trip.departure for trip in scenario.trips.values()), default=0.0)
    spell = max(DUTIES.longest_spell, math.ceil((longest + DUTIES.buffer) / 1800) * 1800.0)
    return replace(
        scenario, policy=replace(policy, longest_spell=spell, driver_change_time=DUTIES.change_time)
    )


def _bases(scenario: Scenario, runs: Sequence[Run]) -> list[str]:
    """The relief stations that most trips leave from, and one at least wherever lines do not meet."""
    departures = Counter(run.trip.origin_id for run in runs)
    ranked = sorted(departures, key=lambda at: (not scenario.stations[at].may_relieve, -departures[at]))
    busy = [
        at
        for at in ranked
        if scenario.stations[at].may_relieve and departures[at] >= DUTIES.base_share * len(runs)
    ]
    bases, (number, hops) = busy[: DUTIES.most_bases], _running_times(run.trip for run in runs)
    network = connected_components(hops, directed=False)[1]
    for station_id in ranked:
        if all(network[number[station_id]] != network[number[base]] for base in bases):
            bases.append(station_id)
    return bases


def _running_times(trips: Iterable[Trip]) -> tuple[dict[str, int], csr_array]:
    """The stations' numbers, and the least seconds that any of the trips takes from one call to the next."""
    number, hops = dict[str, int](), dict[tuple[int, int], float]()
    for one, other in (hop for trip in trips for hop in pairwise(calls(trip))):
        ends = (
            number.setdefault(one.station_id, len(number)),
            number.setdefault(other.station_id, len(number)),
        )
        hops[ends] = min(hops.get(ends, math.inf), max(other.arrival_offset - one.arrival_offset, 1.0))
    return number, csr_array((list(hops.values()), tuple(zip(*hops, strict=True))), shape=(len(number),) * 2)


def _taxi_routes(scenario: Scenario, bases: Sequence[str]) -> Iterator[TaxiRoute]:
    """From each station to its nearest bases, and between the bases, in about the time of a train."""
    number, hops = _running_times(scenario.all_trips.values())
    seconds = dijkstra(hops, directed=False, indices=[number[base] for base in bases])
    for station_id, n in number.items():
        nearest = seconds[:, n].argsort()[: DUTIES.bases_by_taxi].tolist()
        for base in range(bases.index(station_id)) if station_id in bases else nearest:
            if (by_train := float(seconds[base, n])) < math.inf:
                yield TaxiRoute(station_id, bases[base], math.ceil(by_train / 300) * 300.0)


def _spares(duties: Sequence[Duty]) -> Iterator[Duty]:
    """At each base, spread over the day like the other duties."""
    number = 0
    for base in dict.fromkeys(duty.station_id for duty in duties):
        its = [duty for duty in duties if duty.station_id == base]
        for first in range(0, len(its), DUTIES.duties_per_spare):
            number, covered = number + 1, its[first : first + DUTIES.duties_per_spare]
            start = min(duty.start for duty in covered)
            yield Duty(f"Spare-{number}", base, start, start + DUTIES.longest_duty, DUTIES.max_overtime)


class _Step(NamedTuple):
    run: int
    taxis: int
    spell_began: float


class _Maker:
    """A duty begins with the earliest trip that has no driver, and goes on with the least time wasted."""

    def __init__(self, service: Service, bases: Sequence[str], only: Collection[str] | None = None) -> None:
        self._service, self._bases, self._policy = service, bases, service.policy
        self._runs = sorted(service.to_drive.values(), key=lambda run: run.departure)
        self._number = {run.trip.id: n for n, run in enumerate(self._runs)}
        self._departures = np.array([run.departure for run in self._runs])
        self._is_open = np.array([only is None or run.trip.id in only for run in self._runs])
        # Where nobody can take over, a trip goes with the one before it.
        bound = (service.bound_for(self._runs[n]) for n in np.flatnonzero(self._is_open).tolist())
        self._is_open[[self._number[run.trip.id] for run in bound if run]] = False
        self._network = Network(service, bases)
        self._connections = Connections(self._network, (), self._runs)
        self._home = {base: self._connections.arrivals_at(base) for base in bases}

    def duties(self) -> Iterator[Duty]:
        for number in count(1):
            if not self._is_open.any():
                return
            yield self._duty(f"D{number}", int(self._is_open.argmax()))

    def _duty(self, duty_id: str, first: int) -> Duty:
        base, start, legs = self._beginning(first)
        start, spell_began, legs = self._with_break_first(first, base, start, legs)
        steps = self._piece(_Step(first, 0, spell_began))
        legs += [Leg(LegKind.DRIVE, self._runs[step.run].trip.id) for step in steps]
        self._is_open[[step.run for step in steps]] = False
        while piece := self._next_piece(steps[-1], base, start):
            legs += self._connections.legs(steps[-1].run, piece[0].run, piece[0].taxis)
            legs += [Leg(LegKind.DRIVE, self._runs[step.run].trip.id) for step in piece]
            self._is_open[[step.run for step in piece]] = False
            steps += piece
        taxis, back = self._way_home(steps[-1].run, base)
        legs += self._connections.legs_to(steps[-1].run, base, taxis)
        end = math.ceil((back + DUTIES.signing_off) / 300) * 300.0
        return Duty(duty_id, base, start, end, DUTIES.max_overtime, legs=tuple(legs))

    def _beginning(self, run: int) -> tuple[str, float, list[Leg]]:
        """The base from which the trip is reached with least trouble, when to sign on there, and the legs."""
        found = []
        for base in self._bases:
            returns = self._home[base][:, self._piece(_Step(run, 0, math.inf))[-1].run].min() < math.inf
            for taxis, leaves in enumerate(self._connections.departures_from(base)[:, run].tolist()):
                if leaves > NO_WAY and returns:
                    found.append((DUTIES.taxi_worth * taxis - leaves, base, taxis, leaves))
        if not found:
            trip = self._runs[run].trip
            raise InputError(f"no train or taxi takes a driver from a base to trip {trip.id!r} and back")
        _, base, taxis, leaves = min(found)
        return (
            base,
            math.floor((leaves - DUTIES.signing_on) / 300) * 300.0,
            self._connections.legs_from(base, run, taxis),
        )

    def _with_break_first(
        self, run: int, base: str, start: float, legs: list[Leg]
    ) -> tuple[float, float, list[Leg]]:
        """A driver who comes far for a long trip signs on sooner. Also returns when the spell then begins."""
        ends = self._runs[self._piece(_Step(run, 0, start))[-1].run].trip.arrival
        earliest = ends - (self._policy.longest_spell or math.inf)
        for hours in range(1, DUTIES.most_hours_sooner + 1) if start < earliest else ():
            sooner = start - hours * 3600
            connections = Connections(self._network, [Place(base, sooner, sooner, sooner)], [self._runs[run]])
            for taxis, break_ends in connections.options(0, 0):
                if break_ends >= earliest:
                    return sooner, break_ends, connections.legs(0, 0, taxis)
        return start, start, legs

    def _piece(self, step: _Step) -> list[_Step]:
        """The step, and the further trips of its train up to a relief station."""
        steps = [step]
        while following := self._service.bound_for(self._runs[steps[-1].run]):
            steps.append(step._replace(run=self._number[following.trip.id], taxis=0))
        return steps

    def _next_piece(self, last: _Step, base: str, start: float) -> list[_Step]:
        came, longest = self._runs[last.run].trip, self._policy.longest_spell or math.inf
        for step in sorted(self._next_steps(last), key=lambda step: self._waste(came, step)):
            piece = self._piece(step)
            if self._runs[piece[-1].run].trip.arrival + DUTIES.buffer - step.spell_began <= longest:
                taxis, back = self._way_home(piece[-1].run, base)
                if back + DUTIES.taxi_worth * taxis <= start + DUTIES.longest_duty - DUTIES.signing_off:
                    return piece
        return []

    def _next_steps(self, last: _Step) -> Iterator[_Step]:
        """The first few here, with time in hand unless it is the same train, and the first few elsewhere."""
        came = self._runs[last.run].trip
        first, end = self._departures.searchsorted([came.arrival, came.arrival + DUTIES.longest_pause])
        open_runs = (first + np.flatnonzero(self._is_open[first:end])).tolist()
        here = [n for n in open_runs if self._runs[n].trip.origin_id == came.destination_id]
        ready = came.arrival + self._policy.driver_change_time + DUTIES.buffer
        rested = [n for n in here if self._departures[n] >= ready + self._policy.meal_break]
        soon = [n for n in here if self._departures[n] >= ready or self._runs[n].trip.id == came.next_trip_id]
        later = [n for n in open_runs if self._departures[n] >= ready + DUTIES.taxi_worth and n not in here]
        for run in dict.fromkeys(n for runs in (soon, rested, later) for n in runs[: DUTIES.most_tried]):
            for taxis, break_ends in self._connections.options(last.run, run)[:1]:
                yield from [] if taxis else [_Step(run, taxis, max(break_ends, last.spell_began))]

    def _waste(self, came: Trip, step: _Step) -> float:
        trip = self._runs[step.run].trip
        changes = (trip.id != came.next_trip_id) + 2 * (trip.origin_id != came.destination_id)
        return trip.departure - came.arrival + DUTIES.change_worth * changes

    def _way_home(self, run: int, base: str) -> tuple[int, float]:
        arrivals = self._home[base][:, run]
        taxis = int((arrivals + DUTIES.taxi_worth * np.arange(len(arrivals))).argmin())
        return taxis, float(arrivals[taxis])
