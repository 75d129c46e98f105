"""How long the repair tries, and what it guesses."""

from dataclasses import dataclass


@dataclass(frozen=True)
class WorkTuning:
    """The repair's work is counted, not timed, so that the same input gives the same plan."""

    # Trains put to the rules in one round. A thousand take about a thirtieth of a second.
    per_round: int = 1800
    # The same while trips have no units, which is worth a longer wait.
    for_cover: int = 3400
    # The same while strict storage is overfilled. The optimiser takes seconds to clear what this leaves.
    for_room: int = 7000
    # The same on one flaw, once a move that helps is in hand.
    per_flaw: int = 300
    # What a pass counts for by itself, and how many trips count for one train. A large timetable gets fewer
    # moves.
    per_pass: int = 25
    trips_per_train: int = 3
    # Rounds that `repair_otherwise` may take. It must still be far quicker than the optimiser.
    most_rounds: int = 5
    # What a search for units to fetch counts for.
    per_fetch: int = 80
    # Moves of each kind that are tried on one flaw. Later ones seldom win.
    fetches_for_cover: int = 6
    fetches_for_seats: int = 2
    other_trains: int = 2
    # Rides that bring one unit, chains of rides for one trip, and last arrivals looked at. Each multiplies
    # the moves.
    most_rides: int = 3
    most_chains: int = 14
    latest_trains: int = 4
    # Seconds. A train that left longer ago is not asked to leave a unit behind.
    longest_wait: float = 3 * 3600.0
    # Timetables that are given units where trains can wait or turn, and how many trips they may have in all.
    most_timetables: int = 6
    # Times that further trains are made to wait, because they would be left where there is no siding.
    rounds_for_room: int = 4
    # The same once units have been found and still overfill a station. Each takes another repair.
    timetables_for_room: int = 3
    trips_for_timetables: int = 1600
    # Swaps of parked units that are tried on one plan, and for one unit. Each takes a check of the plan.
    siding_swaps: int = 6
    swaps_per_unit: int = 2
    # The same for ways to end a unit's day where its upkeep is done.
    upkeep_checks: int = 24
    cures_per_unit: int = 4


@dataclass(frozen=True)
class Guesses:
    """Guesses at what a choice leads to, which it cannot see. In changed trips, unless they say otherwise."""

    # Taking a wanted unit, a spare, one that another can replace in time, and one of another type.
    wanted_unit: float = -1.0
    spare_unit: float = 1.0
    swapped_unit: float = 5.0
    other_type: float = 3.0
    # Taking a unit that another trip will then lack only passes the lack on, so it is the last resort.
    borrowed_unit: float = 20.0
    # Shared among the units of the train that is borrowed from, as a short one can spare them least.
    whole_train: float = 6.0
    # A train of another size leaves one station short of a unit, and another with one too many.
    unit_more_or_less: float = 3.5
    # Of two trains with the same units, the one in the wanted order is better.
    other_train: float = 0.5
    # Trips that pay for a hold, as it is likely to last for the train's next trip too.
    trips_held: float = 1.5
    # A fetched unit changes at least so many, so a smaller lack of seats is not worth one.
    changes_for_seats: int = 2
    # An overflow has many causes, so one choice is blamed for no more than this.
    most_blame: int = 20
    # Of an uncovered trip. Another unit often stands in for one that is taken from a train with no other.
    risk_of_uncovering: float = 0.2
    # Trips on which a fetched unit's seats are likely to be of use.
    trips_served: int = 2
    # Seconds with the line blocked that are as bad as taking a unit from work, and as each second away.
    rescuer_at_work: float = 1800.0
    rescuer_busy: float = 0.2
    # Seconds. Waiting keeps every unit on its diagram, so the first timetable has all wait for up to so long.
    safe_wait: float = 5400.0


WORK = WorkTuning()
GUESS = Guesses()
