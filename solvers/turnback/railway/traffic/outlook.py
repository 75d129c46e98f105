"""What a timetable comes to if a blockage ends sooner or later than is likely.

Units are planned for the likely end alone. At another end, each further train that a station would then need
adds the price of an uncovered trip to `cut_trip`.
"""

import math
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from turnback.railway.events.blockages import Barrier, is_blockage
from turnback.railway.events.situation import Situation
from turnback.railway.model.timetable import TripKind
from turnback.railway.model.waits import WaitCause
from turnback.railway.traffic.passengers import passengers_of
from turnback.railway.traffic.running import Choice
from turnback.railway.traffic.service import ServiceCost, price_of_losing, share_of
from turnback.railway.traffic.timetables import Timetable

# The weight of the earliest end, and of the latest. It is Swanson's rule for a mean from three estimates.
OUTER_WEIGHT = 0.3
# Guesses for `pays_to_wait`: the trips that a wait makes late, and the seconds from the line's opening until
# the passengers of a cut trip are on their way again.
TRIPS_MADE_LATE, UNTIL_NEXT_TRAIN = 1.5, 900.0
# Seconds. A trip that waits longer for its own train passes the lateness on through many more.
PATIENCE_FOR_OWN_TRAIN = 1800.0


class Outlook(NamedTuple):
    """The blocked sections with other ends. It is `known` from some instant that these are the true ones."""

    blocked: list[Barrier]
    known: float


def outlooks(situation: Situation) -> list[Outlook]:
    """The earliest ends and the latest, where they differ from the likely ones."""
    return list(_outlooks(situation))


def _outlooks(situation: Situation) -> Iterator[Outlook]:
    for name in ("earliest_end", "latest_end"):
        blocked, known = [], []
        for window in situation.windows:
            if is_blockage(window.closure):
                barrier = Barrier.of(situation.scenario, window.closure, window)
                if window.end > situation.now and (end := getattr(window.closure, name)) not in (
                    None,
                    window.end,
                ):
                    barrier = barrier._replace(end=max(end, situation.now))
                    known.append(min(barrier.end, window.end))
                blocked.append(barrier)
        if known:
            yield Outlook(blocked, min(known))


def expected_cost(timetable: Timetable) -> ServiceCost:
    """Over all ends. What is decided before the true end is known stands, and the rest is decided anew."""
    if not (others := outlooks(timetable.base)):
        return timetable.cost
    if (unpathed := timetable.unpathed) is not timetable:
        # What the paths add is taken to be the same for all ends.
        costs = zip(expected_cost(unpathed), timetable.cost, unpathed.cost, strict=True)
        return ServiceCost(*(max(expected + own - likely, 0.0) for expected, own, likely in costs))
    known = timetable.base.cached(_expected_costs)
    if timetable.key not in known:
        each = [timetable.cost, *(_cost_in(outlook, timetable) for outlook in others)]
        weights = [1 - OUTER_WEIGHT * len(others), *[OUTER_WEIGHT] * len(others)]
        terms = (sum(w * x for w, x in zip(weights, term, strict=True)) for term in zip(*each, strict=True))
        known[timetable.key] = ServiceCost(*terms)
    return known[timetable.key]


def _expected_costs(_: Situation) -> dict[object, ServiceCost]:
    return {}


def _cost_in(outlook: Outlook, timetable: Timetable) -> ServiceCost:
    """Of the cheaper way to go on: all trips wait for their own trains, or only those with a short wait."""
    ways = (_in(outlook, timetable, patience) for patience in (math.inf, PATIENCE_FOR_OWN_TRAIN))
    at_hand, price = _trains_needed(timetable), timetable.base.scenario.policy.weights.uncovered_trip

    def with_trains_short(way: Timetable) -> ServiceCost:
        short = (_trains_needed(way) - at_hand).total()
        return way.cost._replace(cut_trip=way.cost.cut_trip + price * short)

    return min(map(with_trains_short, {way.key: way for way in ways}.values()), key=sum)


def _trains_needed(timetable: Timetable) -> Counter[str]:
    """By station, the most by which the departures from now on get ahead of the arrivals."""
    situation, moves = timetable.situation, []
    for trip in situation.trips.values():
        if trip.kind is TripKind.SERVICE and trip.arrival >= situation.now:
            moves.append((trip.arrival, -1, trip.destination_id))
            moves += [(trip.departure, 1, trip.origin_id)] * (trip.departure >= situation.now)
    ahead, most = Counter[str](), Counter[str]()
    for _, change, station_id in sorted(moves):
        ahead[station_id] += change
        most[station_id] = max(most[station_id], ahead[station_id])
    return most


def _in(outlook: Outlook, timetable: Timetable, patience: float = math.inf) -> Timetable:
    """With any `patience`, a trip also leaves without its own train if the plan has found it another."""
    situation = timetable.base
    made = {wait.key for its in timetable.waits.values() for wait in its}
    settled = {c.wait.key: c.wait.key in made for c in timetable.choices if c.due < outlook.known}
    declined = {c.wait.key for c in timetable.choices if patience < math.inf} - made

    def decide(choice: Choice) -> bool:
        if (wait := choice.wait).key in settled:
            return settled[wait.key]
        if wait.cause is WaitCause.OWN_TRAIN:
            return wait.seconds <= patience and wait.key not in declined
        return pays_to_wait(situation, choice)

    return Timetable(situation, decide, timetable.rescues, outlook.blocked)


def pays_to_wait(situation: Situation, choice: Choice) -> bool:
    """A rule of thumb that knows nothing of units. A trip always waits for its own train."""
    if choice.wait.cause is WaitCause.OWN_TRAIN:
        return True
    weights, trip = situation.scenario.policy.weights, situation.reports.trips[choice.wait.trip_id]
    seconds, per_minute = (
        choice.wait.until - max(choice.wait.since, situation.now),
        weights.passenger_minute * passengers_of(trip),
    )
    waiting = TRIPS_MADE_LATE * (weights.late_minute + per_minute) * seconds / 60
    cutting = price_of_losing(weights, share_of(trip, choice.lost_km, 1))
    return waiting <= cutting + per_minute * (seconds + UNTIL_NEXT_TRAIN) / 60


def decision_due(timetable: Timetable) -> float | None:
    """By when an uncertain end must be reported again. The plan allows for all ends until then.

    That is when the first train must be turned or sent on after the earliest end, or else the likely end.
    """
    situation = timetable.base
    if not (others := outlooks(situation)):
        return None
    known = min(outlook.known for outlook in others)
    uncertain = (w for w in situation.windows if is_blockage(w.closure) and w.end > situation.now)
    choices = [*timetable.choices, *_in(others[-1], timetable).choices]
    dues = (c.due for c in choices if c.wait.cause is WaitCause.BLOCKAGE and c.due > situation.now)
    return min([*(window.end for window in uncertain), *(due for due in dues if due >= known)])
