"""The trips that a plan leaves uncovered or short of seats, each with its reason."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from turnback.briefing.reasons.finder import ReasonFinder
from turnback.briefing.reasons.wanted_types import WantedTypes
from turnback.briefing.traffic.passengers import joining
from turnback.briefing.traffic.rests import uncovered_rests, why_not_run
from turnback.railway import Plan, Scenario, Situation, Trip, TripKind, UnitType, as_run, words
from turnback.railway.checking.bill import train_price
from turnback.railway.model.plan import Assignments, Units
from turnback.railway.model.seat_classes import STANDARD
from turnback.railway.movements.walk import Movement
from turnback.railway.reasons import Reason
from turnback.railway.rules.coverage import price
from turnback.railway.rules.seats import NOT_WORTH_A_UNIT, seats_short
from turnback.railway.seating.allocation import is_plain, seating

if TYPE_CHECKING:
    from turnback.briefing.reasons.drivers import DriverReasons


@dataclass(frozen=True, slots=True)
class Shortfall:
    """A trip in service, at the time to which it is held, or a workshop visit that is missed.

    Where the scenario has classes, `by_class` shares out `seats_short` among those that are short.
    """

    trip: Trip
    unit_ids: Units
    seats_short: int
    reason: Reason
    by_class: tuple[tuple[str, int], ...] = ()


def shortfalls(situation: Situation, plan: Assignments) -> tuple[Shortfall, ...]:
    """For a valid plan, by departure. The rest of a stranded trip is among them, with no seats short."""
    plan, running = Plan(plan), as_run(situation, plan)
    rests = (Shortfall(rest, (), 0, why_not_run(running, rest)) for rest in uncovered_rests(situation, plan))
    return (*rests, *_still_to_leave(running, plan))


def _still_to_leave(situation: Situation, plan: Plan) -> tuple[Shortfall, ...]:
    found: list[Shortfall] = []
    if not (short := _seats_short_by_trip(situation, plan)):
        return ()
    finder, drivers = ReasonFinder(situation, plan), _driver_reasons(situation, plan)
    for movement in finder.movements():
        if movement.trip.id in short:
            each = _shortfall(situation, finder, movement, short[movement.trip.id])
            if drivers and not (movement.units or movement.trip.unit_id):
                each = replace(each, reason=drivers.reason(finder.walk, movement.trip, each.reason))
            found.append(each)
            # A reason needs the day only up to its own trip.
            if len(found) == len(short):
                break
    return tuple(found)


def _driver_reasons(situation: Situation, plan: Plan) -> "DriverReasons | None":
    if not situation.scenario.duties or situation.ignores_drivers:
        return None
    # It needs arrays, which a client would else load for nothing.
    from turnback.briefing.reasons.drivers import DriverReasons

    return DriverReasons(situation, plan)


def _seats_short_by_trip(situation: Situation, plan: Plan) -> dict[str, int]:
    """Of the trips that are short or uncovered."""
    found = {}
    for trip in situation.remaining:
        if trip.kind is not TripKind.EMPTY:
            units = plan.get(trip.id, ())
            if (short := seats_short(situation, trip, units)) or not units:
                found[trip.id] = short
    return found


def _shortfall(situation: Situation, finder: ReasonFinder, movement: Movement, short: int) -> Shortfall:
    scenario, trip, types = situation.scenario, movement.trip, situation.types(movement.units)
    has_classes, want = len(scenario.seat_classes) > 1, WantedTypes(finder.types)
    by_class = tuple(_by_class(scenario, trip, types)) if has_classes else ()
    if has_classes and types:
        helping = (t for t in want.types.values() if seating(scenario, trip, [*types, t]).short < short)
        want = WantedTypes.of_classes([name for name, _ in by_class], trip, helping)
    want = finder.suited(movement, want)
    if not _is_worth(situation, trip, types, short, want):
        want = want._replace(not_worth=NOT_WORTH_A_UNIT)
    reason = _with_passengers(situation, movement, finder.reason(movement, want))
    return Shortfall(trip, movement.units, short, reason, by_class)


def _with_passengers(situation: Situation, movement: Movement, reason: Reason) -> Reason:
    """Begins with those who have lost their own train."""
    if not (movement.units and (groups := joining(situation).get(movement.trip.id))):
        return reason
    people = words.counted(sum(group.passengers for group in groups), "passenger")
    lost = list({group.lost.id: group.lost.label for group in groups}.values())
    trips = " and ".join(lost) if len(lost) <= 2 else f"{lost[0]} and {len(lost) - 1:,} other trips"
    return replace(reason, message=f"It also takes {people} of {trips}. {reason.message}")


def _by_class(scenario: Scenario, trip: Trip, types: Sequence[UnitType]) -> Iterator[tuple[str, int]]:
    """Everyone sits in their own class first. Spare seats then go to the classes in the scenario's order."""
    classes = scenario.seat_classes
    demand = {name: min(trip.demand_in(name), sum(t.seats_in(name) for t in types)) for name in classes}
    so_far = 0
    for name in classes:
        if demand[name] < trip.demand_in(name):
            demand[name] = trip.demand_in(name)
            named = {each: demand[each] for each in classes[1:]}
            partly = replace(trip, demand=demand[STANDARD], class_demand=named, requests=())
            if more := seating(scenario, partly, types).short - so_far:
                yield name, more
                so_far += more


def _is_worth(situation: Situation, trip: Trip, types: list[UnitType], short: int, want: WantedTypes) -> bool:
    if not types and (price(situation, trip, covered=False) or trip.unit_id):
        return True
    if not is_plain(situation.scenario, trip):
        now = train_price(situation, trip, types)
        return not want.types or any(
            train_price(situation, trip, [*types, t]) < now for t in want.types.values()
        )
    per_seat = situation.scenario.policy.weights.seat_shortage_km
    pays = (per_seat * min(short, each.seats) > each.cost_per_km for each in want.types.values())
    return bool(trip.distance_km) and any(pays)
