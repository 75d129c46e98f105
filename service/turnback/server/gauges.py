"""The gauges that describe a scenario's plan in force. Each is one row: its name, its meaning, its value."""

from collections.abc import Callable
from operator import attrgetter
from typing import Generic, NamedTuple, TypeVar

from turnback.formats.messages.running_days import DayUnder
from turnback.railway import Plan, Situation, TripKind
from turnback.v1.reason_pb2 import ReasonKind
from turnback.v1.revision_pb2 import Revision

T = TypeVar("T")

# The usual threshold of punctuality on regional railways.
LATE_SECONDS = 300.0
_FOR_WANT_OF_A_DRIVER = {kind for name, kind in ReasonKind.items() if name.startswith("REASON_KIND_DRIVER_")}


class PlanGauge(NamedTuple, Generic[T]):
    name: str
    meaning: str
    value: Callable[[T], float]


class Running(NamedTuple):
    """What no revision states. `delays` are at the ends of the covered trips that have not arrived."""

    delays: list[float]
    drivers_unavailable: int

    @classmethod
    def under(cls, situation: Situation, plan: Plan) -> "Running":
        day = DayUnder(situation, plan)
        delays = [
            day.delay(trip, trip.destination_id, trip.arrival, leaves=False)
            for trip in day.trips()
            if trip.kind is TripKind.SERVICE and trip.arrival >= situation.now and trip.id in day.plan
        ]
        return cls(delays, len(situation.reports.staff.unavailable))


def _measure(name: str, factor: float = 1.0) -> Callable[[Revision], float]:
    return lambda revision: factor * float(getattr(revision.measures, name))


def _gap(revision: Revision) -> float:
    return 1 - revision.lower_bound / revision.cost.total if revision.cost.total else 0.0


def _without_driver(revision: Revision) -> float:
    return sum(each.reason.kind in _FOR_WANT_OF_A_DRIVER for each in revision.uncovered)


OF_REVISION: tuple[PlanGauge[Revision], ...] = (
    PlanGauge("cost", "The cost of the plan in force.", attrgetter("cost.total")),
    PlanGauge("gap_ratio", "1 - lower_bound / cost, for the plan in force.", _gap),
    PlanGauge("uncovered_trips", "Remaining trips with no unit.", _measure("uncovered_trips")),
    PlanGauge("seat_shortage", "Seats short, summed over remaining trips.", _measure("seat_shortage")),
    PlanGauge("seat_shortage_km", "Seats short times km.", _measure("seat_shortage_km")),
    PlanGauge(
        "cut_trips",
        "Trips that a blockage or a stranded unit cuts short, and that are not yet over.",
        _measure("cut_trips"),
    ),
    PlanGauge(
        "wait_seconds",
        "The time that trains are still to wait for the line or a platform, summed.",
        _measure("late_minutes", 60),
    ),
    PlanGauge(
        "hold_seconds",
        "The time for which departures are held for a unit or a driver, summed.",
        _measure("hold_minutes", 60),
    ),
    PlanGauge(
        "trips_without_path",
        "Trips for which the tracks leave no way, so that the signaller must find one.",
        _measure("trips_without_path"),
    ),
    PlanGauge(
        "passenger_delay_seconds",
        "The time that passengers lose by waits, by holds and by taking later trains, summed.",
        _measure("passenger_minutes", 60),
    ),
    PlanGauge(
        "passengers_left_behind",
        "Passengers who have lost their train, and whom no other takes within two hours.",
        _measure("passengers_left_behind"),
    ),
    PlanGauge(
        "missed_calls",
        "Calls that are not made by trips that are cut short, cancelled or uncovered, and not yet over.",
        _measure("missed_calls"),
    ),
    PlanGauge("trips_without_driver", "Uncovered trips that lack a driver, and not a unit.", _without_driver),
    PlanGauge("changed_duties", "Duties that differ from the previous plan's.", _measure("changed_duties")),
    PlanGauge(
        "spare_drivers_called",
        "Spare drivers who are called out, and have not yet left.",
        _measure("spare_drivers"),
    ),
    PlanGauge(
        "overtime_seconds",
        "The drivers' overtime that is still to come, summed.",
        _measure("overtime_minutes", 60),
    ),
    PlanGauge(
        "drivers_back_too_late",
        "Drivers who are back later than their duty's max_overtime allows.",
        _measure("drivers_over_hours"),
    ),
    PlanGauge(
        "drivers_not_home",
        "Drivers who are left away from their duty's station.",
        _measure("drivers_not_home"),
    ),
)

OF_RUNNING: tuple[PlanGauge[Running], ...] = (
    PlanGauge(
        "late_trips",
        "Trips that are under way or still to run, and will arrive more than 5 minutes late for any reason.",
        lambda day: sum(delay > LATE_SECONDS for delay in day.delays),
    ),
    PlanGauge(
        "longest_delay_seconds",
        "How late the latest trip will arrive, of those that are under way or still to run.",
        lambda day: max([0.0, *day.delays]),
    ),
    PlanGauge(
        "drivers_unavailable", "Drivers who are reported unavailable.", attrgetter("drivers_unavailable")
    ),
)


class LatestRunning:
    """Goes through the timetable only when it is asked, so that no report or revision waits for that."""

    def __init__(self, day: Callable[[], tuple[Situation, Plan]]) -> None:
        self._day = day
        self._known: tuple[Situation, Plan, Running] | None = None

    def value_of(self, gauge: PlanGauge[Running]) -> float:
        (situation, plan), known = self._day(), self._known
        if known is None or known[0] is not situation or known[1] is not plan:
            self._known = known = situation, plan, Running.under(situation, plan)
        return gauge.value(known[2])
