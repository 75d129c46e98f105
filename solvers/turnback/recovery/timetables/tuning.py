"""How a solve shares its time among timetables."""

from dataclasses import dataclass


@dataclass(frozen=True)
class TimetableTuning:
    # Up to so many are listed, and each then has a bound of its own. More get one bound for all.
    most_listed: int = 400
    # Of the budget, for choosing among timetables by their repairs. The rest goes to the best ones' units.
    choosing_share: float = 0.35
    # Rescues that are tried for one unit, if they are not all listed.
    most_rescues: int = 12
    # Timetables whose units are optimised in turn, if they are not all listed.
    most_solved: int = 4
    # Seconds. Each is tried as the longest that a train in one direction waits for a barrier.
    longest_waits: tuple[float, ...] = (300.0, 600.0, 1200.0, 1800.0, 2700.0)


TIMETABLES = TimetableTuning()
