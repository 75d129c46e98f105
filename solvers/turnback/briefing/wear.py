"""What a plan does to each unit's km and due dates."""

from collections import Counter
from typing import NamedTuple

from turnback.railway import Plan, Situation, as_run
from turnback.railway.model.upkeep import Gauge
from turnback.railway.movements.outcome import Outcome
from turnback.railway.movements.whereabouts import whereabouts_now


class Wear(NamedTuple):
    """`km_run` is on the trips that have departed, and `km_planned` on the rest. It ends at `station_id`.

    `now` and `at_end` have a gauge for its maintenance, and then one for each upkeep of its type.
    """

    unit_id: str
    km_run: float
    km_planned: float
    station_id: str
    now: tuple[Gauge, ...]
    at_end: tuple[Gauge, ...]


def wear(situation: Situation, plan: Plan) -> dict[str, Wear]:
    """By unit id, under a plan of the whole day."""
    situation = as_run(situation, plan)
    outcome, now = Outcome.of(situation, plan), whereabouts_now(situation)
    run, planned = Counter[str](), Counter[str]()
    for trip in situation.departed:
        run.update(dict.fromkeys(situation.previous.get(trip.id, ()), trip.distance_km))
    for movement in outcome.movements:
        planned.update(dict.fromkeys(movement.units, movement.trip.distance_km))
    return {
        u: Wear(u, float(run[u]), float(planned[u]), at.station_id, now[u].gauges, at.gauges)
        for u, at in outcome.fleet.items()
    }
