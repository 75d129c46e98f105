"""Each car that a station lacks at the end is paid for, and so is each that ends at another than its own."""

import math

from turnback.railway import EndCondition
from turnback.recovery.hauled.flows import Flows
from turnback.recovery.hauled.rules.fresh_cars import FreshCars, Watched
from turnback.recovery.hauled.rules.km_and_time import Fitness


def cars_end_where_wanted(flows: Flows, watched: Watched) -> None:
    """Only of a car that is singled out is it known how far it may still run, and where it belongs."""
    model, problem, kinds, weights = flows.model, flows.problem, flows.kinds, flows.problem.weights
    fitness = {kind: Fitness(flows, kind) for kind in kinds.car_of}
    fresh = {key: FreshCars(flows, *key) for key in sorted(watched)}
    stock = [EndCondition(*place, units) for place, units in problem.situation.end_stock.items()]
    for wanted in (*stock, *problem.scenario.end_conditions):
        terms = [(model.variable(weights.end_deficit), 1.0)]
        for kind, unit_type in enumerate(kinds.types):
            if unit_type.id == wanted.type_id and kinds.works(kind):
                ending = flows.ending_at(wanted.station_id, kind)
                terms += fitness[kind].meeting(wanted, ending) if kind in fitness else ending
        model.at_least(terms, wanted.units)
        cars = fresh.get((wanted.type_id, wanted.fit_until or -math.inf))
        if cars and wanted.station_id not in problem.scenario.bases:
            model.at_least([terms[0], *cars.ending_at(wanted.station_id)], wanted.units)
    for kind, car in kinds.car_of.items():
        if home := problem.units[car].end_station_id:
            missed = model.variable(weights.missed_end_station)
            model.at_least([*flows.ending_at(home, kind), (missed, 1.0)], 1.0)
        for allowance in problem.allowances.get(car, ()):
            ending = [term for there in allowance.station_ids for term in flows.ending_at(there, kind)]
            fitness[kind].pay_unless_within(allowance, ending)
