"""What the railway cares about and how much, and what the fleet owes beyond the timetable."""

from dataclasses import KW_ONLY, asdict, dataclass, field

from turnback.railway.errors import InputError, require_amounts, require_finite
from turnback.railway.model.seat_classes import Substitution


@dataclass(frozen=True, slots=True, kw_only=True)
class Weights:
    """The price of one of each cost term, in the money of a unit type's `cost_per_km`."""

    uncovered_trip: float = 20_000.0
    seat_shortage_km: float = 0.1
    coupling: float = 50.0
    reassignment: float = 5.0
    end_deficit: float = 1_000.0
    missed_end_station: float = 2_000.0
    overflow_m: float = 100.0
    empty_run: float = 300.0
    changed_turn: float = 200.0
    hold_minute: float = 100.0
    missed_maintenance: float = 10_000.0
    split_class: float = 500.0
    turned_car: float = 100.0
    unavailable_unit: float = 10_000.0
    late_minute: float = 100.0
    cut_trip: float = 2_000.0
    passenger_minute: float = 0.2
    siding_move: float = 150.0
    changed_duty: float = 500.0
    overtime_minute: float = 5.0
    taxi: float = 100.0
    spare_driver: float = 200.0
    over_hours: float = 2_000.0
    driver_not_home: float = 10_000.0

    def __post_init__(self) -> None:
        require_amounts("policy.weights", **asdict(self))


@dataclass(frozen=True, slots=True)
class Policy:
    """`max_hold`: the seconds a trip waits for its late train before the link is broken.

    `notice`: a trip that departs within this many seconds keeps its units or runs uncovered.
    `max_hold_for_unit`: the seconds that a plan may hold a departure for a unit or a driver.
    `priority_factors`: what the revenue of a request of priority 1, 2 and so on is multiplied by.
    `headway`: the seconds between trains that have waited for the same piece of line.
    `may_tow`: any failed unit may be towed, and not only one that is stranded or due at a workshop.
    `passengers_move`: those who lose their train add to the next one's demand. With None they do, unless
    the day has no stops, empty routes, blockages or stranded units.
    `strict_storage`: a metre of overflow costs as much as an uncovered trip. With None it does if the day
    has sidings, a blockage or a stranded unit.
    `driver_change_time`: the seconds that a driver needs after a train or a taxi, before leaving on another.
    `meal_break`: the shortest stay at a relief station that is a break.
    `longest_spell`: no driver drives on for longer after signing on or after a break. None: no limit.
    """

    weights: Weights = field(default_factory=Weights)
    _: KW_ONLY
    max_hold: float = 300.0
    notice: float = 0.0
    max_hold_for_unit: float = 0.0
    substitutions: tuple[Substitution, ...] = ()
    priority_factors: tuple[float, ...] = (2.0, 1.0)
    headway: float = 120.0
    may_tow: bool = False
    passengers_move: bool | None = None
    strict_storage: bool | None = None
    driver_change_time: float = 0.0
    meal_break: float = 1800.0
    longest_spell: float | None = None

    def __post_init__(self) -> None:
        spans: tuple[str, ...] = ("max_hold", "notice", "max_hold_for_unit", "headway")
        spans += ("driver_change_time", "meal_break", "longest_spell")
        require_amounts("policy", **{name: getattr(self, name) for name in spans})
        if not self.priority_factors:
            raise InputError("policy: priority_factors is empty")
        for factor in self.priority_factors:
            require_amounts("policy", priority_factors=factor)
        for place, substitution in enumerate(self.substitutions):
            require_amounts(f"policy.substitutions[{place}]", cost_per_seat_km=substitution.cost_per_seat_km)


# Each is counted over the whole fleet whenever a plan is checked.
MOST_COMMITMENTS = 1_000


@dataclass(frozen=True, slots=True)
class Availability:
    """From `start` to `end` only so many working `units` may be out. The rest stand at a base throughout.

    With no `type_id`, all types count together.
    """

    start: float
    end: float
    units: int
    type_id: str | None = None

    def require_sound(self, owner: str) -> None:
        require_finite(owner, start=self.start, end=self.end)
        require_amounts(owner, units=self.units)
        if self.end <= self.start:
            raise InputError(f"{owner}: end is not after start")

    def counts(self, type_id: str) -> bool:
        return self.type_id in (None, type_id)


@dataclass(frozen=True, slots=True)
class EndCondition:
    """So many working `units` of a type end at a station, with `km_left` and not due before `fit_until`."""

    station_id: str
    type_id: str
    units: int = 1
    fit_until: float | None = None
    km_left: float = 0.0

    def require_sound(self, owner: str) -> None:
        require_finite(owner, fit_until=self.fit_until)
        require_amounts(owner, units=self.units, km_left=self.km_left)

    def is_met_by(self, km_left: float, time_limit: float) -> bool:
        has_km = not self.km_left or km_left >= self.km_left - 1e-6
        return has_km and (self.fit_until is None or time_limit >= self.fit_until)
