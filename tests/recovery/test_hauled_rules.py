"""For each rule of hauled trains, a small case whose optimum it changes. Exhaustive search confirms each.

Seat classes, requests and shifts apply to multiple units too, and have their cases beside those.
"""

import pytest

from tests.recovery.test_hauled_against_exhaustive_search import proven_plan
from tests.tiny import MINUTE, at, batch, trip
from turnback.railway import (
    Availability,
    CarsRequested,
    EndCondition,
    Facing,
    InspectionHours,
    Locomotive,
    Policy,
    Portion,
    Scenario,
    Shift,
    Station,
    TimePassed,
    Unit,
    UnitType,
    Weights,
    by_id,
    open_day,
)

HOUR = 60 * MINUTE
TYPES = by_id(
    [
        UnitType("C", 100, 25.0, 1.0, maintenance_km=30.0, maintenance_interval=48 * HOUR),
        UnitType("F", 0, 25.0, 1.0, class_seats={"first": 100}),
    ]
)
ALWAYS = (InspectionHours(duration=20 * MINUTE),)


def best(cars, trips, *, a=None, b=None, news=(), **fields):
    """The optimal trains, by trip, of cars that wait at A: "C0 F1" is a coach and a first-class car.

    A car takes an hour to go through storage, a seat short costs 10, and where cars end does not count.
    """
    fleet = {car: {} for car in cars.split()} if isinstance(cars, str) else cars
    units = [Unit(car, car[0], **{"station_id": "A", **facts}) for car, facts in fleet.items()]
    stations = [
        Station(name, **{"transfer_time": HOUR, **(facts or {})}) for name, facts in (("A", a), ("B", b))
    ]
    policy = Policy(Weights(seat_shortage_km=1.0, end_deficit=fields.pop("end_deficit", 0.0)))
    scenario = Scenario("case", by_id(stations), TYPES, by_id(units), by_id(trips), policy=policy, **fields)
    plan = proven_plan(open_day(scenario).after(batch("06:00", TimePassed(), *news)))
    return {each.id: " ".join(plan.get(each.id, ())) for each in trips}


def types(train):
    return "".join(car[0] for car in train.split())


def hauled(trip_id, route, departure, arrival, **fields):
    return trip(
        trip_id, route, departure, arrival, **{"locomotives": (Locomotive("E", 3),), "max_units": 3, **fields}
    )


def out(**fields):
    return hauled("out", "AB", "08:00", "08:30", **fields)


def back(departure="08:50", **fields):
    return hauled("back", "BA", departure, "11:30", **fields)


@pytest.mark.parametrize(("capacities", "cars"), [((3,), "CCC"), ((2,), "CC"), ((2, 1), "CCC")])
def test_a_train_is_as_long_as_its_locomotives_can_pull(capacities, cars):
    locomotives = tuple(Locomotive(f"E{n}", capacity) for n, capacity in enumerate(capacities))
    assert types(best("C0 C1 C2", [out(demand=300, locomotives=locomotives)])["out"]) == cars


@pytest.mark.parametrize(("at_rear", "cars"), [(False, "C"), (True, "CC")])
def test_a_second_locomotive_at_the_rear_keeps_a_car_in_the_train(at_rear, cars):
    pair = {"locomotives": (Locomotive("E", 2), Locomotive("P", 1, at_rear))}
    trips = [out(demand=200, next_trip_id="back", **pair), back(demand=100, **pair)]
    assert types(best("C0 C1", trips)["back"]) == cars


@pytest.mark.parametrize(("portions", "cars"), [((), ""), ((Portion("out", "branch"),), "C")])
def test_a_second_locomotive_leaves_with_its_cars(portions, cars):
    second = Locomotive("P", 1)
    trips = [
        out(demand=200, next_trip_id="back", locomotives=(Locomotive("E", 1), second)),
        back(demand=100, locomotives=(Locomotive("E", 1),)),
        hauled("branch", "BA", "08:55", "09:30", demand=100, locomotives=(second,)),
    ]
    assert types(best("C0 C1", trips, portions=portions)["branch"]) == cars


@pytest.mark.parametrize(("later_demand", "cars"), [(100, "C"), (200, "CC")])
def test_a_car_rides_empty_to_where_it_is_needed(later_demand, cars):
    assert (
        types(best("C0 C1", [out(demand=100, next_trip_id="back"), back(demand=later_demand)])["out"]) == cars
    )


@pytest.mark.parametrize(
    ("body_switch_time", "cars"), [(None, "FC"), (30 * MINUTE, "FC"), (10 * MINUTE, "C")]
)
def test_a_car_leaves_the_body_of_a_train_that_stops_long_enough(body_switch_time, cars):
    """The coach can only join at A, behind the first-class car that is not wanted after B."""
    first = {"class_demand": {"first": 100}}
    trips = [
        hauled("in", "BA", "07:00", "07:30", next_trip_id="out", **first),
        out(demand=100, next_trip_id="back", **first),
        back(demand=100),
    ]
    found = best({"F0": {"station_id": "B"}, "C1": {}}, trips, b={"body_switch_time": body_switch_time})
    assert types(found["back"]) == cars


@pytest.mark.parametrize(("reverses", "cars"), [(False, "FC"), (True, "CF")])
def test_cars_that_stay_keep_their_order_so_it_is_chosen_for_a_short_wye_ahead(reverses, cars):
    """The coach is to leave from the rear at the second stop."""
    both = {"demand": 100, "class_demand": {"first": 100}, "facing": Facing.UP}
    trips = [
        out(next_trip_id="back", reverses=reverses, **both),
        back(next_trip_id="last", **both),
        hauled("last", "AB", "11:50", "12:30", class_demand={"first": 100}, facing=Facing.UP),
    ]
    assert types(best("F0 C1", trips)["out"]) == cars


@pytest.mark.parametrize(
    ("facing", "car_turn_time", "cars"),
    [(Facing.UP, None, "CC"), (Facing.DOWN, None, "C"), (Facing.DOWN, 0.0, "CC")],
)
def test_a_car_that_faces_the_wrong_way_joins_only_where_it_can_be_turned(facing, car_turn_time, cars):
    fleet = {"C0": {"facing": Facing.UP}, "C1": {"facing": facing}}
    assert (
        types(best(fleet, [out(demand=200, facing=Facing.UP)], a={"car_turn_time": car_turn_time})["out"])
        == cars
    )


@pytest.mark.parametrize(
    ("hours", "is_run"),
    [
        ((), False),
        ((InspectionHours(duration=HOUR),), True),
        ((InspectionHours(duration=2 * HOUR),), False),
        ((InspectionHours(22 * HOUR, 9 * HOUR, 20 * MINUTE),), True),
        ((InspectionHours(22 * HOUR, 8 * HOUR, 20 * MINUTE),), False),
    ],
)
@pytest.mark.parametrize("limit", [{"time_limit": at("08:10")}, {"km_limit": 15.0}], ids=["days", "km"])
def test_a_car_that_is_due_goes_on_only_after_a_long_enough_stop_in_a_bases_hours(limit, hours, is_run):
    found = best(
        {"C0": limit}, [out(demand=100, next_trip_id="back"), back("10:00")], b={"inspection_hours": hours}
    )
    assert bool(found["back"]) is is_run


@pytest.mark.parametrize(("units", "cars"), [(2, "CC"), (1, "C")])
def test_a_car_stays_at_the_base_if_only_so_many_may_be_out(units, cars):
    limit = Availability(at("05:00"), at("23:00"), units)
    assert (
        types(best("C0 C1", [out(demand=200)], a={"inspection_hours": ALWAYS}, availability=(limit,))["out"])
        == cars
    )


@pytest.mark.parametrize(("wanted", "car"), [({"fit_until": at("23:00")}, "C1"), ({"km_left": 50.0}, "C0")])
def test_the_car_that_is_fit_for_next_week_ends_where_it_is_wanted(wanted, car):
    fleet = {"C0": {"time_limit": at("12:00")}, "C1": {"km_limit": 40.0}}
    conditions = (EndCondition("B", "C", **wanted),)
    assert best(fleet, [out(max_units=1)], end_conditions=conditions, end_deficit=1_000.0)["out"] == car


@pytest.mark.parametrize(("km_limit", "cars"), [(None, "CC"), (5.0, "C")])
def test_a_car_starts_with_the_km_that_it_has_left(km_limit, cars):
    assert types(best({"C0": {}, "C1": {"km_limit": km_limit}}, [out(demand=200)])["out"]) == cars


@pytest.mark.parametrize(("room", "cars"), [(25.0, "C"), (0.0, "CC")])
def test_a_car_rides_on_if_the_siding_has_no_room(room, cars):
    trips = [out(demand=200, next_trip_id="back"), back(demand=100)]
    assert types(best("C0 C1", trips, b={"storage_length_m": room})["back"]) == cars


@pytest.mark.parametrize(
    ("shift", "cars"),
    [
        (Shift(8 * HOUR, 9 * HOUR), "CC"),
        (Shift(9 * HOUR, 17 * HOUR), "C"),
        (Shift(8 * HOUR, 9 * HOUR, 400.0), "C"),
    ],
)
def test_a_requested_car_joins_only_while_shunters_are_there_and_cheap_enough(shift, cars):
    trips, fleet = (
        [out(demand=100, next_trip_id="back"), back(demand=100)],
        {"C0": {}, "C1": {"station_id": "B"}},
    )
    found = best(fleet, trips, b={"shifts": (shift,)}, news=[CarsRequested("back", (300.0,))])
    assert types(found["back"]) == cars


@pytest.mark.parametrize("planned", [("F0", "C1"), ("C1", "F0")])
def test_a_train_that_gains_a_car_keeps_its_planned_order(planned):
    found = best("F0 C1 C2", [out(demand=200, class_demand={"first": 100})], plan={"out": planned})
    assert found["out"].replace("C2", "").split() == list(planned)
