"""How the day is cut into problems for the dispatching engine. Times are in seconds."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Effort:
    # The engine's, for each train of a window.
    moves: int
    # A window begins so long before its first conflict, and has the trips that leave until so long after.
    lead: float
    span: float
    # A train joins a window if it uses a track so long after a train in conflict.
    near_after: float
    # No later window takes back the waits of one that has so many trips, and so it need not have them all.
    settles_from: float = math.inf


@dataclass(frozen=True)
class PathTuning:
    # A train joins a window if it uses a track so long before a train in conflict.
    near_before: float = 180.0
    # The engine keeps two trains apart only where they come within so long of each other: in one direction,
    # and on a single track. Elsewhere a train's hops make one operation.
    reach: float = 420.0
    single_reach: float = 1200.0
    # A trip waits for its units within a window if they have less than this in hand.
    tight_connection: float = 1200.0
    # Windows in a row that may bring nothing new, before a train is given up.
    most_stalls: int = 6
    # Insertions for each train of a window, before it is taken to have no answer.
    insertions: int = 8
    # A section is split into blocks a headway long, but no more and no shorter than these.
    most_blocks: int = 10
    shortest_block: float = 30.0
    # The lateness that is worth as much as keeping a platform.
    platform_change: int = 20
    # A train that stands for longer may have to be passed, so the station's platforms are chosen anew.
    long_stop: float = 240.0
    # Times that a rescue is put off, each twice as long as the last, before its unit is left standing.
    later_rescues: int = 3
    # The search runs so long before its plans get paths, or for this share of the budget if that is less.
    head_start: float = 3.0
    head_start_share: float = 0.3
    # Of the budget: how long the search plans as if there were no tracks. And the timetables with paths whose
    # units it then plans.
    share_without_tracks: float = 0.55
    most_retimings: int = 2
    # Times that units are repaired and paths are found again, before a plan is given up.
    most_rounds: int = 4
    # For a first plan, and for each further try on a solve's best one.
    efforts: tuple[Effort, ...] = (
        Effort(moves=15, lead=300.0, span=2700.0, near_after=420.0, settles_from=30),
        Effort(moves=50, lead=600.0, span=5400.0, near_after=900.0),
        Effort(moves=200, lead=900.0, span=7200.0, near_after=1200.0),
    )


PATHS = PathTuning()
