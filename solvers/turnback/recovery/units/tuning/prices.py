"""The steps and tolerances of pricing."""

from dataclasses import dataclass


@dataclass(frozen=True)
class PriceTuning:
    """How prices are found: by the simplex on a small day, and by an ascent on a large one."""

    # Arcs from which a relaxation begins with so many rounds of an ascent. A smaller one is priced as soon.
    ascending_arcs: int = 20_000
    first_ascents: int = 2
    # Of a train. The arcs to which those rounds give more enter the relaxation.
    entering_share: float = 0.2
    # Of the way from the best prices to the relaxation's own, which swing wildly while it is small.
    step: float = 0.2
    # The same for the interior method, whose rounds are long enough to repay several steps; and its last gap.
    interior_steps: tuple[float, ...] = (0.05, 0.2, 0.5, 1.0)
    final_interior_gap: float = 1e-3
    # New arcs from such a step, below which the paths at the relaxation's own prices enter too.
    few_arcs: int = 20
    # Gaps at which the simplex ends. A sample's bound proves nothing, so its prices need only be a fair
    # guide.
    final_gap: float = 1e-7
    final_gap_on_a_sample: float = 0.03
    # Of the whole cost. A dive rounds an arc up by a bonus, which cannot make the program infeasible.
    rounding_bonus: float = 0.1
    # Rounds of pricing after each rounding, which takes one arc for so many split trains. Larger steps cost
    # more.
    rounds_per_rounding: int = 3
    trains_per_rounding: int = 8
    # Of the problem's scale: the first smoothing from no prices, and from other prices of the same day.
    cold_smoothing: float = 0.6
    warm_smoothing: float = 0.08
    # Gaps of an ascent: at which a sample's ends, the bound's is a fair guide, and the bound's ends.
    sample_ascent_gap: float = 0.008
    guiding_ascent_gap: float = 0.02
    final_ascent_gap: float = 0.0002
    # Of the problem's scale. Many loads nearly tie, and each sample should get others.
    hint_noise: float = 0.02
    # Smoothings by which an arc may be dearer than the cheapest path, and still count. Dearer ones take no
    # share.
    width: int = 10
    # Arcs times steps in a round, within these numbers of steps. Other arcs matter after that.
    work_per_round: float = 1e6
    fewest_steps: int = 20
    most_steps: int = 60
    # Of Newton's step for one price alone. Longer ones diverge, as prices move together.
    stride: float = 0.35
    # A price's least curvature, in squared units, and its fading in a step. Both keep steps from leaping.
    least_curvature: float = 0.05
    curvature_fading: float = 0.99
    # The smoothing shrinks by this factor once a round gains less than the first share of what it costs.
    # It grows again while a round gains the second, since steps are in proportion to it.
    sharpening: float = 0.75
    settled_gain: float = 0.4
    unsettled_gain: float = 4.0
    # Rounds in a row that hardly raise the bound, after which the ascent gives up.
    idle_rounds: int = 12
    # Rounds whose cheapest arcs are kept, so that one which overshot is not repeated.
    rounds_kept: int = 4
    # Of a train. Smoothing gives every arc some share, so smaller ones do not count as taken.
    least_share: float = 0.01


PRICES = PriceTuning()
