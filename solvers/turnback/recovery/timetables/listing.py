"""Every timetable that the rules allow, if there are few."""

from collections.abc import Iterable, Iterator
from itertools import islice, product

from turnback.railway import Situation
from turnback.railway.model.rescues import Rescues
from turnback.railway.model.waits import WaitKey
from turnback.railway.traffic.outlook import expected_cost
from turnback.railway.traffic.rescuing import possible_rescues
from turnback.railway.traffic.timetables import Timetable


def all_timetables(situation: Situation, most: int) -> list[Timetable] | None:
    """None if there are more than `most`."""
    rescues = [possible_rescues(situation, each) for each in situation.obstructions if each.is_open]
    found: dict[object, Timetable] = {}
    for chosen in product(*rescues):
        for timetable in islice(_with(situation, {each.unit_id: each for each in chosen}), most + 1):
            found[timetable.key] = timetable
            if len(found) > most or 2 ** len(timetable.choices) > most**2:
                return None
    return list(found.values())


class ListedBounds:
    """For all of a situation's timetables, or for none: what each costs by itself, and its units at least."""

    def __init__(self, timetables: Iterable[Timetable]) -> None:
        self._known = {timetable.key: (0.0, 0.0) for timetable in timetables}

    def __len__(self) -> int:
        return len(self._known)

    def note(self, timetable: Timetable, units: float) -> None:
        if known := self._known.get(timetable.key):
            self._known[timetable.key] = sum(expected_cost(timetable)), max(units, known[1])

    def least(self, units: float) -> float:
        """What any plan costs, given a bound for the units that holds for all timetables."""
        return min((own + max(its, units) for own, its in self._known.values()), default=0.0)


def _with(situation: Situation, rescues: Rescues) -> Iterator[Timetable]:
    """A wait can raise further choices, so they form a tree. Each branch keeps the answers before its own."""
    branches: list[tuple[frozenset[WaitKey], int]] = [(frozenset(), 0)]
    while branches:
        made, settled = branches.pop()
        yield (timetable := Timetable.making(situation, made, rescues))
        for n, choice in enumerate(timetable.choices[settled:], settled):
            branches.append((made | {choice.wait.key}, n + 1))
