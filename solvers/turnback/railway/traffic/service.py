"""What a timetable's waits and cuts take from the service, and what that costs."""

from collections.abc import Iterable, Iterator, Set
from typing import NamedTuple

from turnback.railway.events.cuts import NO_HOPS, hops
from turnback.railway.events.situation import Situation
from turnback.railway.model.plan import Plan
from turnback.railway.model.policy import Weights
from turnback.railway.model.timetable import Trip, TripKind
from turnback.railway.traffic.passengers import Loss, passengers_of


class Lateness(NamedTuple):
    """A trip or a part arrives so many `seconds` late for its waits, of which some are still `to_come`."""

    trip: Trip
    seconds: float
    to_come: float


class ServiceCost(NamedTuple):
    """The terms of a cost that do not depend on its units. `uncovered_trip` is for `rests_not_run`."""

    late_minute: float = 0.0
    cut_trip: float = 0.0
    passenger_minute: float = 0.0
    uncovered_trip: float = 0.0


def lateness(situation: Situation) -> Iterator[Lateness]:
    """Of those that have not arrived."""
    day = situation.day
    for trip_id, placed in day.unheld.waits.of.items():
        if (trip := day.trips.get(trip_id)) and trip.arrival >= day.now:
            spells: dict[object, tuple[float, float]] = {}
            for wait, *_ in placed:
                since, until = spells.get(wait.spot, (wait.since, wait.until))
                spells[wait.spot] = min(since, wait.since), max(until, wait.until)
            late = trip.arrival - day.unheld.trips[trip_id].arrival
            to_come = sum(max(until - max(since, day.now), 0.0) for since, until in spells.values())
            yield Lateness(
                trip, min(late, sum(until - since for since, until in spells.values())), min(late, to_come)
            )


def late_passenger_minutes(late: Iterable[Lateness]) -> float:
    return sum(passengers_of(each.trip) * each.seconds for each in late) / 60


def held_passenger_minutes(situation: Situation, plan: Plan) -> float:
    """On the trips that have not left."""
    held = ((situation.trips[key], until) for key, until in plan.holds.items() if key in situation.trips)
    waiting = ((trip, until) for trip, until in held if not situation.has_departed(trip))
    return sum(passengers_of(trip) * (until - trip.departure) / 60 for trip, until in waiting)


def cut_wholes(situation: Situation, undecided: Set[str]) -> list[Trip]:
    """The trips in service that are cut, as long as they are not over, or are `undecided` and could go on."""
    cuts = situation.day.cuts
    wholes = filter(None, map(situation.reports.trips.get, {**cuts.misses, **cuts.breaks}))
    return [
        t for t in wholes if t.kind is TripKind.SERVICE and (t.arrival >= situation.now or t.id in undecided)
    ]


def share_of(whole: Trip, km: float, hop_count: int) -> float:
    """By km or, for a trip with none, by hops."""
    return km / whole.distance_km if whole.distance_km else hop_count / (len(whole.stops) + 1)


def price_of_losing(weights: Weights, share: float) -> float:
    """Of a share of one trip. It is never more than that of leaving the whole trip uncovered."""
    return min(weights.cut_trip + share * weights.uncovered_trip, weights.uncovered_trip)


def price_of_part(situation: Situation, part: Trip) -> float:
    """Of leaving it uncovered."""
    whole = situation.reports.trips[situation.day.unheld.whole_of[part.id]]
    return price_of_losing(
        situation.scenario.policy.weights, share_of(whole, part.distance_km, len(part.stops) + 1)
    )


def service_cost(situation: Situation, cut: list[Trip], found: Iterable[Loss]) -> ServiceCost:
    """Passengers of a cancelled or an uncovered trip cost nothing here: the contract has settled those."""
    weights, late, cut_ids = situation.scenario.policy.weights, list(lateness(situation)), {t.id for t in cut}
    minutes = late_passenger_minutes(late) + sum(
        loss.passenger_minutes for loss in found if loss.trip.id in cut_ids
    )
    return ServiceCost(
        weights.late_minute * sum(each.to_come for each in late) / 60,
        sum((price_of_losing(weights, _share_missed(situation, whole)) for whole in cut), 0.0),
        weights.passenger_minute * minutes,
        sum((price_of_part(situation, rest) for rest in rests_not_run(situation, cut)), 0.0),
    )


def _share_missed(situation: Situation, whole: Trip) -> float:
    missed = situation.day.cuts.misses.get(whole.id, NO_HOPS)
    kms = [0.0, *(stop.distance_km for stop in whole.stops), whole.distance_km]
    km = sum(kms[n + 1] - kms[n] for n, hop in enumerate(hops(whole)) if hop in missed)
    return share_of(whole, km, len(missed))


def rests_not_run(situation: Situation, cut: Iterable[Trip]) -> list[Trip]:
    """The parts after a breakdown that were due, and have no units. Their passengers are still there."""
    day, found = situation.day, []
    for whole in (trip for trip in cut if trip.id in day.cuts.breaks):
        its_hops = hops(whole)
        for part_id, first, _ in day.cuts.spans(whole):
            if its_hops[first] in day.cuts.breaks[whole.id] and day.has_left(part_id):
                found += [] if part_id in situation.previous else [day.trips[part_id]]
    return found
