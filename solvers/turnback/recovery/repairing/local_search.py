"""Mends a plan with one pass, and then tries moves on its flaws for as long as a first answer may take."""

from collections.abc import Callable, Collection, Iterable

from turnback.recovery.repairing.choice import Work
from turnback.recovery.repairing.diagrams import Amendment, Diagrams
from turnback.recovery.repairing.moves import Flaw, Flaws
from turnback.recovery.repairing.one_pass import RepairPass
from turnback.recovery.repairing.prices import Prices, Savings
from turnback.recovery.repairing.tuning import WORK
from turnback.recovery.repairing.wanted import Move, Wishes

ROUNDING = 1e-6


class RepairSearch:
    """For `diagrams` that have broken trips, or to which the `newcomers` could be added."""

    def __init__(self, diagrams: Diagrams, newcomers: Move) -> None:
        diagrams.index()
        self._prices = prices = Prices(diagrams.situation)
        self._diagrams, self._savings = diagrams, Savings(diagrams, prices)
        self._work = Work(len(diagrams.movements) // WORK.trips_per_train)
        self._flaws, self._tried = Flaws(diagrams, self._savings, self._prices, self._work), set[object]()
        self._rounds, self.is_finished = 0, False
        wishes = diagrams.wishes.after(newcomers, may_tow=False)
        self._adopt(self._pass(wishes, [*diagrams.broken, *newcomers]))
        # Where most of the day is new, as after midnight, this pass alone would use up the work for cover.
        self._for_cover = WORK.for_cover + 2 * self._work.done * (self._work.done > WORK.per_round)

    def improve(self) -> None:
        """Each call may do as much work again."""
        self._rounds += 1
        flaws = self._flaws
        kinds = (
            (flaws.urgent, self._for_cover),
            (flaws.overfilling, WORK.for_room),
            (flaws.others, WORK.per_round),
        )
        while any(self._mend(*kind) for kind in kinds):
            pass
        self.is_finished = self._work.done < self._rounds * WORK.per_round

    def _mend(self, flaws: Callable[[], Iterable[Flaw]], work: int) -> bool:
        """Whether the plan has changed, so that its flaws must be listed anew."""
        limit = self._rounds * work
        for flaw in flaws() if self._work.done < limit else ():
            if flaw.key not in self._tried and self._work.done < limit:
                self._tried.add(flaw.key)
                if best := self._best_move(flaw, limit):
                    self._adopt(best)
                    return True
        return False

    def _best_move(self, flaw: Flaw, limit: int) -> Amendment | None:
        best, most, began = None, (0, ROUNDING), self._work.done
        for move in flaw.moves():
            amendment = self._pass(self._diagrams.wishes.after(move), move)
            if (saving := self._savings.of(amendment)) > most:
                best, most, limit = amendment, saving, min(limit, began + WORK.per_flaw)
            if self._work.done >= limit:
                break
        return best

    def _pass(self, wishes: Wishes, numbers: Collection[int]) -> Amendment:
        self._work.done += WORK.per_pass
        return RepairPass(self._diagrams, wishes, self._prices, self._work).run(numbers)

    def _adopt(self, amendment: Amendment) -> None:
        self._savings.adopt(amendment)
        self._flaws.changed.update(amendment.movements)
