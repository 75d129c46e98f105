"""How planning from nothing shares its time."""

from dataclasses import dataclass


@dataclass(frozen=True)
class PlanningTuning:
    # Of the time that is left when each begins. The optimiser has the rest.
    sizing_share: float = 0.6
    placing_share: float = 0.7
    # Of the time for placing. SCIP has the rest.
    pricing_share: float = 0.55
    rounding_share: float = 0.3
    # Of the cost. What SCIP leaves open, the optimiser can still find.
    tolerance: float = 2e-3
    # Arcs. SCIP cannot be stopped while it loads a model, and would not finish a larger one.
    most_arcs: int = 60_000


PLANNING = PlanningTuning()


@dataclass(frozen=True)
class DutyTuning:
    """For made-up duties. Times are in seconds."""

    # The rules of a scenario that states none.
    longest_spell: float = 4.5 * 3600
    change_time: float = 300.0
    # From signing on to signing off, and the overtime that a recovery may add.
    longest_duty: float = 8 * 3600.0
    max_overtime: float = 3600.0
    signing_on: float = 600.0
    signing_off: float = 600.0
    # Time in hand for a change of trains and for a spell, so that a small delay breaks no duty.
    buffer: float = 600.0
    # The longest time between two trips of a duty, and how many next trips of each kind are tried.
    longest_pause: float = 2.5 * 3600
    most_tried: int = 6
    # How much sooner a duty may begin, for a break before its first trip.
    most_hours_sooner: int = 3
    # The time that is worth as much as a taxi, and as a change of trains.
    taxi_worth: float = 1800.0
    change_worth: float = 900.0
    # A base has at least this share of the departures. Taxis join each other station to its nearest few.
    base_share: float = 0.04
    most_bases: int = 8
    bases_by_taxi: int = 2
    duties_per_spare: int = 10


DUTIES = DutyTuning()
