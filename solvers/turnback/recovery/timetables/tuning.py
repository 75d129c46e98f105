"""How a solve shares its time among timetables."""

from dataclasses import dataclass


@dataclass(frozen=True)
class TimetableTuning:
    # Up to so many are listed, and each then has a bound of its own. More get one bound for all.
    most_listed: int = 400
    # Of the budget, for choosing among timetables by their repairs. The rest goes to the best ones' units.
    choosing_share: float = 0.6
    # The same with calm off. Optimised units then cost so much less that repairs say little.
    share_for_cheapest: float = 0.05
    # Of the budget: how long the bound then has a thread for its advice, and what must be left to use that.
    advice_share: float = 0.5
    share_after_advice: float = 0.25
    # The last share of the budget, in which the common bound is worked out if all timetables are listed.
    bounding_share: float = 0.35
    # The same once it has given its advice, whose timetable needs both threads to be rid of overflow in time.
    bounding_share_after_advice: float = 0.1
    # Of the least that a repair's units have cost. A single change is tried only if it would gain at that.
    luck: float = 0.9
    # Of the cost of a repair's uncovered trips: what is added to it until single changes gain no more.
    cover_first: float = 3.0
    # Rescues that are tried for one unit, if they are not all listed.
    most_rescues: int = 12
    # Timetables whose units are optimised in turn, if they are not all listed.
    most_solved: int = 4
    # So many times the best repair. All trains waiting, or none, is optimised too if its repair is no worse.
    worst_repair: float = 1.5
    # Solves of one timetable's units, and the share of the time left for which one may gain too little.
    most_rounds: int = 4
    round_share: float = 0.5


@dataclass(frozen=True)
class TurningTuning:
    """Guesses at what a cut leads to in the rest of the day."""

    # What waiting is taken to cost, against the model's own estimate. Each gives one timetable to try.
    waiting_factors: tuple[float, ...] = (1.0, 1.5, 0.7, 2.5)
    # Trips that change when a train takes another's diagram.
    changes_per_turn: int = 6
    # Of the weight of overflow: for finding room for a train that is left at a station with sidings.
    making_room: float = 0.8
    # Trips that are lost with a train that is missing, if nothing stands in for it.
    trips_without_train: float = 4.0
    # That a trip finds no stored units, and that a trip with no train costs the next one too.
    risk_of_uncovering: float = 0.4


TIMETABLES = TimetableTuning()
TURNING = TurningTuning()
