"""Plans of units that are being given drivers, and which of them is worth the next step."""

import math
from collections.abc import Iterator

from turnback.mip import Deadline
from turnback.railway import Plan, Situation, check
from turnback.recovery.calm import disturbance
from turnback.recovery.drivers.crewing import Crewing
from turnback.recovery.drivers.feedback import without_drivers
from turnback.recovery.drivers.groups import Improver
from turnback.recovery.drivers.mending import mended
from turnback.recovery.drivers.tuning import DRIVERS
from turnback.recovery.pathing.repair import repair


class Candidate:
    """A plan of `units`, with the search for its drivers. In a calm solve, only a calm one `may_be_shown`."""

    def __init__(self, units: Plan, crewing: Crewing, weight: float, *, may_be_shown: bool) -> None:
        self.units, self.may_be_shown, self._weight = units, may_be_shown, weight
        self.crewing = crewing
        self._improver, self._tries = Improver(self.crewing), 0
        self._offered_at, self._surprise = math.inf, 0.0

    @property
    def estimate(self) -> float:
        """With what its trips that have no driver have turned out to cost beyond their guessed worth."""
        return self._weight + self.crewing.cost + self._surprise * bool(self.crewing.open_runs)

    @property
    def hope(self) -> float:
        """What it might cost once its drivers are optimised."""
        return self._weight + DRIVERS.hope * self.crewing.cost

    @property
    def lacks_drivers(self) -> bool:
        """Whether the next groups might still find some. Taking trips away costs as much time as many do."""
        is_early = (
            self._tries < DRIVERS.groups_before_feedback
            and self._improver.idle < DRIVERS.idle_before_feedback
        )
        return is_early and not self._improver.is_finished and bool(self.crewing.open_runs)

    @property
    def is_due(self) -> bool:
        """Whether it should be made into a valid plan. With trips to take away, only for a gain of one."""
        gain, open_runs = self._offered_at - self.crewing.cost, self.crewing.open_runs
        return not self.lacks_drivers and gain > min(map(self.crewing.worth, open_runs), default=0.0) / 2

    def may_gain(self, idle_groups: int) -> bool:
        return not self._improver.is_finished and self._improver.idle < idle_groups

    def improve(self, deadline: Deadline) -> None:
        self._tries += 1
        self._improver.improve(deadline)

    def finish_if_small(self, deadline: Deadline) -> None:
        if self._improver.is_whole and not self._improver.is_finished:
            self.improve(deadline)

    def note_offer(self, weight: float) -> None:
        self._offered_at = self.crewing.cost
        self._surprise = max(weight - self._weight - self.crewing.cost, 0.0)


class Candidates:
    """Each plan of units is taken up once, whatever its duties. A driver has `least_worth` to any trip."""

    def __init__(self, situation: Situation, *, is_calm: bool) -> None:
        self._situation, self._alone, self._is_calm = situation, without_drivers(situation), is_calm
        self.least_worth = 0.0
        self._known: dict[Plan, Candidate] = {}

    def __contains__(self, units: Plan) -> bool:
        return without_duties(units) in self._known

    def __iter__(self) -> Iterator[Candidate]:
        """The most promising first."""
        return iter(sorted(dict.fromkeys(list(self._known.values())), key=lambda each: each.hope))

    def add(self, units: Plan, *, may_be_shown: bool) -> Candidate:
        """Its drivers set out from the plan's own duties."""
        if (key := without_duties(units)) not in self._known:
            # After a move it may need other paths. One that has lost a locked trip to the drivers stays so.
            is_valid = check(self._alone, key).valid or check(self._situation, units).valid
            valid = key if is_valid else without_duties(repair(self._alone, key))
            if valid not in self._known:
                weight, wanted = self.weigh(self._alone, valid), Plan(valid, duties=units.duties)
                crewing = mended(self._situation, wanted, self.least_worth)
                self._known[valid] = Candidate(wanted, crewing, weight, may_be_shown=may_be_shown)
            self._known[key] = self._known[valid]
        return self._known[key]

    def with_likely_duties(self, units: Plan, otherwise: Plan) -> Plan:
        """Those of the most promising candidate with the same waits and rescues."""
        alike = (c for c in self if (c.units.waits, c.units.rescues) == (units.waits, units.rescues))
        return best.crewing.on(units) if (best := next(alike, None)) else Plan(units, duties=otherwise.duties)

    def weigh(self, situation: Situation, plan: Plan) -> float:
        return check(situation, plan).cost.total + (disturbance(situation, plan) if self._is_calm else 0.0)


def without_duties(plan: Plan) -> Plan:
    return Plan(plan, duties={})
