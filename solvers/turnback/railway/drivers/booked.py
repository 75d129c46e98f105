"""The scenario's own duties as legs. Where a duty names only its trips, the ways between them are found."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

from turnback.railway.drivers.place import Place
from turnback.railway.drivers.service import Run, Service
from turnback.railway.events.situation import Situation
from turnback.railway.model.duties import Duties, Duty, Leg, LegKind, Legs
from turnback.railway.model.scenario import Scenario
from turnback.railway.model.timetable import running_order

if TYPE_CHECKING:
    from turnback.railway.drivers.connections import Connections


def booked_duties(scenario: Scenario) -> Duties:
    """A trip that the scenario's own plan leaves uncovered is left out. With no way, a gap stays."""
    return scenario.as_loaded.cached(_booked)


def _booked(scenario: Scenario) -> Duties:
    service = Service.under(Situation.before_events(scenario), scenario.plan)
    booked, unjoined = dict[str, Legs](), dict[str, list[Run]]()
    for duty in scenario.duties.values():
        if duty.legs and all(leg.trip_id in service.runs for leg in duty.legs if leg.trip_id):
            booked[duty.id] = duty.legs
            continue
        runs = (service.runs[key] for key in duty.trip_ids if key in service.runs)
        in_order = sorted(runs, key=lambda run: running_order(run.trip))
        booked[duty.id] = tuple(Leg(LegKind.DRIVE, run.trip.id) for run in in_order)
        if not _is_joined(duty, in_order):
            unjoined[duty.id] = in_order
    return booked | dict(_joined(service, unjoined)) if unjoined else booked


def _is_joined(duty: Duty, runs: Sequence[Run]) -> bool:
    ends = (station_id for run in runs for station_id in (run.trip.origin_id, run.trip.destination_id))
    stations = [duty.station_id, *ends, duty.station_id]
    return all(here == there for here, there in list(pairwise(stations))[::2])


def _joined(service: Service, unjoined: dict[str, list[Run]]) -> Iterator[tuple[str, Legs]]:
    # Only here does the checker need arrays, which a client would else load for nothing.
    from turnback.railway.drivers.connections import Connections
    from turnback.railway.drivers.network import Network

    network = Network(service)
    for duty_id, runs in unjoined.items():
        duty = service.scenario.duties[duty_id]
        yield duty_id, _cheapest_legs(Connections(network, [Place.signing_on(duty)], runs), duty, runs)


class _Way(NamedTuple):
    """`faults` counts the gaps and the trips that are driven without a break."""

    faults: int
    taxis: int
    spell_began: float
    steps: tuple[int | None, ...]


def _cheapest_legs(connections: "Connections", duty: Duty, runs: Sequence[Run]) -> Legs:
    """Origin 0 of the connections is the signing on, and origin n + 1 the end of run n."""
    longest = connections.service.policy.longest_spell
    ways = [_Way(0, 0, duty.start, ())]
    for n, run in enumerate(runs):
        earliest = -math.inf if longest is None else run.trip.arrival - longest
        options = connections.options(n, n)
        ways = _undominated(longer for way in ways for longer in _extended(way, options, earliest))
    legs: list[Leg] = []
    for n, (run, taxis) in enumerate(zip(runs, ways[0].steps, strict=True)):
        legs += [*(() if taxis is None else connections.legs(n, n, taxis)), Leg(LegKind.DRIVE, run.trip.id)]
    arrivals = connections.arrivals_at(duty.station_id)[:, len(runs)].tolist()
    ranked = sorted((max(time, duty.end), taxis) for taxis, time in enumerate(arrivals) if time < math.inf)
    return (*legs, *(connections.legs_to(len(runs), duty.station_id, ranked[0][1]) if ranked else ()))


def _extended(way: _Way, options: Sequence[tuple[int, float]], earliest: float) -> Iterator[_Way]:
    for taxis, break_ends in options:
        began = max(way.spell_began, break_ends)
        yield _Way(way.faults + (began < earliest), way.taxis + taxis, began, (*way.steps, taxis))
    if not options:
        yield way._replace(faults=way.faults + 1, steps=(*way.steps, None))


def _undominated(ways: Iterable[_Way]) -> list[_Way]:
    kept: list[_Way] = []
    for way in sorted(ways, key=lambda each: (each.faults, each.taxis, -each.spell_began)):
        if not kept or way.spell_began > kept[-1].spell_began:
            kept.append(way)
    return kept
