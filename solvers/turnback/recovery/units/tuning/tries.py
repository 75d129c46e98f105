"""The sizes and times of tries."""

from dataclasses import dataclass


@dataclass(frozen=True)
class TryTuning:
    """The tries that follow single units, and how a small day shares its time among them."""

    # Seconds to which a try's neighbourhood is sized: a base, and more for each trip. Many short tries gain
    # most.
    pace_seconds: float = 0.12
    pace_per_trip: float = 1.5e-4
    # Times as long after which a model is stopped.
    overrun: float = 3.0
    # The factor by which each try in a row with no gain stretches that, as small gains have then run out.
    patience: float = 1.04
    # Detours in a neighbourhood: at first, at least, beside a relaxation, and in a round of feedback.
    first_size: int = 150
    least_size: int = 30
    following_size: int = 60
    feedback_size: int = 100
    # Rounds of a try, in each of which more units are watched. The last watches all that ever were.
    feedback_rounds: int = 3
    # Watched units, with more of which routing is sure to fail some that the position stage ignores.
    most_watched_to_hope: int = 10
    # Of the open gap, and between two shares of the cost. What a model leaves open, the search finds sooner.
    tolerance_of_gap: float = 0.01
    finest_tolerance: float = 1e-4
    coarsest_tolerance: float = 1e-3
    # While the best plan is this share above the bound, a day of more trips first tries the bare relaxation.
    far_off: float = 0.03
    small_timetable: int = 300
    # Tries with no gain before a proof is tried, and the arcs times units that one can finish with.
    idle_before_proof: int = 4
    largest_proof: int = 60_000
    # Of the problem's scale: noise on detours, and a bonus on the plan's own arcs, which keeps detours short.
    most_noise: float = 0.3
    most_loyalty: float = 0.1
    # Of the draws: those that shift the prices first, that are hopeful, and in which a watched unit may roam.
    eased_share: float = 0.6
    hopeful_share: float = 0.25
    watched_roaming_share: float = 0.5
    # Units that roam in a try. Watched ones make it hard: so many, or more up to so many units times arcs.
    roaming_units: int = 4
    least_watched_roaming: int = 2
    roaming_arcs: int = 120_000
    # Paths offered to one unit, since any may fail for want of a unit to take over.
    paths_per_unit: int = 15
    # Times that the price of a km is raised to find a path within its limit. It triples each time.
    km_searches: int = 5
    # Of a lone thread's time for pricing, spent on plans, so that a short budget still gets one.
    side_share: float = 0.25
    # The relaxation's gap below which its prices are good enough for tries.
    fair_gap: float = 0.02
    # Of its cost, by which a relaxation must have fallen to be followed before it is finished.
    least_fall: float = 0.002
    # Seconds in which a small timetable is priced anyway, so that following it sooner is wasted.
    quick_pricing_seconds: float = 0.35
    # Times as long as the tries that dives may take. They find what only pays in whole units.
    diving_share: float = 1.5
    # Of the time, for pricing with units singled out. The rest keeps improving the plan.
    finer_share: float = 0.25


@dataclass(frozen=True)
class ExchangeTuning:
    """The tries by type alone, on a large day."""

    # Seconds to which an offer is sized, and times as long after which it is stopped. Many short tries gain
    # most.
    pace_seconds: float = 0.12
    patience: int = 3
    # Seconds for the one try on a whole relaxation, which gives the largest gains.
    following_seconds: float = 1.0
    # Of the tries without exchanges: those that ease the prices of what the positions leave unused.
    eased_share: float = 0.6
    # Of such a try's time, for rounding its relaxation, which is far from whole.
    diving_share: float = 0.35
    # Arcs in an offer: at first, at least and at most.
    first_size: int = 1_200
    least_size: int = 60
    largest_size: int = 12_000
    # Unused empty paths in an offer, and its arcs for each run in use that may close. Their switches slow
    # SCIP.
    new_paths: int = 12
    arcs_per_closing: int = 100
    # Arcs for each train of a local try, and seconds within which halts count as equally near.
    arcs_per_train: int = 100
    meeting_seconds: float = 600.0
    # Of the problem's scale, so that no two offers are alike.
    noise: float = 0.7
    # The factor by which a kind's record fades with each try, and the share of tries that ignore the records.
    record_fading: float = 0.7
    even_share: float = 0.4
    # Of what the relaxation promised to gain. SCIP stops within that, as the next try is worth more.
    tolerance_of_promise: float = 0.1


TRIES = TryTuning()
EXCHANGES = ExchangeTuning()
