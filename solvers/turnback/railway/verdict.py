"""What the checker says of a plan: the rules that it breaks, its cost, and the amounts behind that cost."""

import math
from dataclasses import KW_ONLY, dataclass, fields, replace

from turnback.railway.rule_enum import Rule


@dataclass(frozen=True, slots=True)
class Violation:
    """`message` is a whole sentence for a dispatcher. `unit_id` is None if no one unit is at fault.

    A conflict names the other trip, and its place: a station's platform, or the line to another station.
    A driver's fault names the duty, and has an empty `trip_id` if it is on no trip.
    """

    rule: Rule
    trip_id: str
    unit_id: str | None
    message: str
    _: KW_ONLY
    other_trip_id: str | None = None
    station_id: str | None = None
    to_station_id: str | None = None
    platform_id: str | None = None
    duty_id: str | None = None
    trip_name: str = ""

    @classmethod
    def on(cls, trip_id: str, rule: Rule, text: str, unit_id: str | None = None) -> "Violation":
        return cls(rule, trip_id, unit_id, f"Trip {trip_id} {text}.")

    def named(self, trip_name: str) -> "Violation":
        """With what people call its trip. The rules leave that out, as a search throws most faults away."""
        if not trip_name:
            return self
        rest = self.message.removeprefix(f"Trip {self.trip_id} ")
        message = rest if rest == self.message else f"Trip {trip_name} {rest}"
        return replace(self, message=message, trip_name=trip_name)


@dataclass(frozen=True, slots=True, kw_only=True)
class Measures:
    """Unweighted amounts, over the trips that depart from now on.

    `seat_shortage` sums the seats short on each trip. `composition_changes` counts the stops at
    which a train gains or loses a unit. `unit_km` is the distance run by all units together.
    `trips` and `uncovered_trips` count only trips in service.
    """

    trips: int = 0
    uncovered_trips: int = 0
    seat_shortage: int = 0
    seat_shortage_km: float = 0.0
    unit_km: float = 0.0
    couplings: int = 0
    composition_changes: int = 0
    reassignments: int = 0
    end_deficit: int = 0
    missed_end_stations: int = 0
    overflow_m: float = 0.0
    empty_runs: int = 0
    changed_turns: int = 0
    hold_minutes: float = 0.0
    missed_maintenance: int = 0
    substituted_seat_km: float = 0.0
    cars_requested: int = 0
    cars_granted: int = 0
    class_splits: int = 0
    turned_cars: int = 0
    unavailable_units: int = 0
    late_minutes: float = 0.0
    cut_trips: int = 0
    missed_calls: int = 0
    passenger_minutes: float = 0.0
    passengers_left_behind: int = 0
    siding_moves: int = 0
    trips_without_path: int = 0
    changed_duties: int = 0
    overtime_minutes: float = 0.0
    taxis: int = 0
    spare_drivers: int = 0
    drivers_over_hours: int = 0
    drivers_not_home: int = 0


@dataclass(frozen=True, slots=True, kw_only=True)
class Cost:
    """Each term is its amount times its weight."""

    uncovered_trip: float = 0.0
    seat_shortage_km: float = 0.0
    running: float = 0.0
    coupling: float = 0.0
    reassignment: float = 0.0
    end_deficit: float = 0.0
    missed_end_station: float = 0.0
    overflow_m: float = 0.0
    empty_run: float = 0.0
    changed_turn: float = 0.0
    hold_minute: float = 0.0
    missed_maintenance: float = 0.0
    substitution: float = 0.0
    forgone_revenue: float = 0.0
    split_class: float = 0.0
    turned_car: float = 0.0
    unavailable_unit: float = 0.0
    late_minute: float = 0.0
    cut_trip: float = 0.0
    passenger_minute: float = 0.0
    siding_move: float = 0.0
    changed_duty: float = 0.0
    overtime_minute: float = 0.0
    taxi: float = 0.0
    spare_driver: float = 0.0
    over_hours: float = 0.0
    driver_not_home: float = 0.0

    @property
    def total(self) -> float:
        return math.fsum(getattr(self, term.name) for term in fields(self))


@dataclass(frozen=True, slots=True)
class Verdict:
    """An invalid plan is costed too, from the past as it was run. With an unknown id the cost is zero.

    `conflicts` break no rule: the published timetable or the past has them, or a train has no path.
    """

    violations: tuple[Violation, ...]
    cost: Cost
    measures: Measures
    conflicts: tuple[Violation, ...] = ()

    @property
    def valid(self) -> bool:
        return not self.violations
