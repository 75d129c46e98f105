"""Mends a plan with one pass, and then tries moves on its flaws for as long as a first answer may take."""

from collections.abc import Iterable

from turnback.railway import Plan, locks_of
from turnback.recovery.repair_choice import Preferences
from turnback.recovery.repair_diagrams import Amendment, Diagrams
from turnback.recovery.repair_moves import Flaw, Flaws
from turnback.recovery.repair_pass import RepairPass
from turnback.recovery.repair_prices import Prices, Savings
from turnback.recovery.repair_wishes import Wishes

WORK = 1500
WORK_FOR_COVER = 3500
WORK_PER_FLAW = 300
SECOND = 0.25
WORK_PER_PASS = 15
BORROWING = (6.0, 1.5)
ROUNDING = 1e-6


class RepairSearch:
    def __init__(self, wishes: Wishes, newcomers: Plan) -> None:
        self._diagrams = diagrams = Diagrams(wishes)
        self._situation, self._rounds = wishes.situation, 0
        new = {
            wishes.number[t]: units for t, units in newcomers.items() if not wishes.wanted[wishes.number[t]]
        }
        self.is_finished = not (diagrams.broken or new)
        if self.is_finished:
            return
        diagrams.index()
        prices = Prices(self._situation)
        self._savings, self._preferences = Savings(diagrams, prices), Preferences(prices, BORROWING[0])
        self._flaws, self._tried = Flaws(diagrams, self._savings, self._preferences), set[object]()
        self._first_pass(wishes.after(new), [*diagrams.broken, *new])

    def keeps_locks(self) -> bool:
        number = self._diagrams.wishes.number
        return all(self._diagrams.movement(number[t]).units for t in locks_of(self._situation).kept)

    def improved(self) -> Plan:
        self._rounds += 1
        while not self.is_finished and self._next_flaw():
            pass
        return self._diagrams.plan()

    def _first_pass(self, wishes: Wishes, numbers: list[int]) -> None:
        best = self._pass(wishes, numbers)
        if self._preferences.work < SECOND * WORK:
            self._preferences.borrowing = BORROWING[1]
            other = self._pass(wishes, numbers)
            if self._savings.of(other) > self._savings.of(best):
                best = other
            else:
                self._preferences.borrowing = BORROWING[0]
        self._adopt(best)

    def _may_work_on(self, flaw: Flaw) -> bool:
        return self._preferences.work < self._rounds * (WORK_FOR_COVER if flaw.is_urgent else WORK)

    def _next_flaw(self) -> bool:
        """Whether the plan has changed, so that its flaws must be listed anew."""
        for flaw in self._flaws:
            if not self._may_work_on(flaw):
                return False
            if flaw.key not in self._tried:
                self._tried.add(flaw.key)
                if best := self._best_move(flaw):
                    self._adopt(best)
                    return True
        self.is_finished = True
        return False

    def _best_move(self, flaw: Flaw) -> Amendment | None:
        best, most, began = None, (0, ROUNDING), self._preferences.work
        for move in flaw.moves():
            amendment = self._pass(self._diagrams.wishes.after(move), move)
            if (saving := self._savings.of(amendment)) > most:
                best, most = amendment, saving
            if not self._may_work_on(flaw) or (best and self._preferences.work > began + WORK_PER_FLAW):
                break
        return best

    def _pass(self, wishes: Wishes, numbers: Iterable[int]) -> Amendment:
        self._preferences.work += WORK_PER_PASS
        return RepairPass(self._diagrams, wishes, self._preferences).run(numbers)

    def _adopt(self, amendment: Amendment) -> None:
        self._savings.adopt(amendment)
        self._flaws.changed.update(amendment.movements)
