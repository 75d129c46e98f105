"""Changes to a plan's holds, empty runs, waits and rescues that might suit its drivers better."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain, zip_longest
from typing import NamedTuple

from turnback.railway import Plan, Situation, TripKind
from turnback.railway.model.duties import driven_in
from turnback.railway.model.rescues import Rescues
from turnback.railway.model.waits import WaitKey
from turnback.railway.movements.hold_times import hold_times
from turnback.railway.traffic.outlook import pays_to_wait
from turnback.railway.traffic.running import Choice
from turnback.railway.traffic.timetables import Timetable, remembered, timetable_of
from turnback.recovery.drivers.crewing import Crewing
from turnback.recovery.drivers.feedback import NO_DRIVER, for_own_drivers, with_units_for, without_drivers
from turnback.recovery.drivers.rescues import within_reach
from turnback.recovery.repairing.timetables import repaired


class Move(NamedTuple):
    """It `makes` a plan of units, which may not be valid. Its `key` is the same whichever plan it changes."""

    key: object
    makes: Callable[[], Plan]


def moves(situation: Situation, units: Plan, crewing: Crewing) -> Iterator[Move]:
    """For a plan of `units` and its drivers. The kinds take turns."""
    finder = _Finder(situation, crewing.on(units), crewing)
    kinds = finder.rescues(), finder.waits(), finder.for_own_drivers(), finder.holds(), finder.undoings()
    return filter(None, chain.from_iterable(zip_longest(*kinds)))


def other_rescues(situation: Situation, units: Plan, crewing: Crewing) -> Iterator[Move]:
    return _Finder(situation, crewing.on(units), crewing).rescues()


class _Finder:
    """Its `_troubled` trips are in duties that are changed, or have no driver."""

    def __init__(self, situation: Situation, units: Plan, crewing: Crewing) -> None:
        self._situation, self._units, self._timetable = situation, units, timetable_of(situation, units)
        self._crewing = crewing
        self._running, routes = self._timetable.situation, crewing.routes
        changed = {key: each.told for key, each in crewing.drivers.items() if routes[key].legs != each.told}
        self._lost = [run.trip.id for run in crewing.open_runs]
        told_to = {trip_id: key for key, told in changed.items() for trip_id in driven_in(told)}
        self._passed_on = [
            t
            for t in crewing.service.to_drive
            if crewing.driver_of.get(t) not in (None, told_to.get(t)) and t in told_to
        ]
        legs = (leg for key, told in changed.items() for leg in (*told, *routes[key].legs))
        self._troubled = {leg.trip_id for leg in legs}.union(self._lost)

    def for_own_drivers(self) -> Iterator[Move]:
        """These begin again from what the drivers were told."""
        told = Plan(self._units, duties=self._situation.previous.duties)
        trip_ids = [*self._lost, *self._passed_on]
        for some in (trip_ids, *([each] for each in trip_ids)):
            yield Move(("own", *some), partial(for_own_drivers, self._situation, told, some))

    def holds(self) -> Iterator[Move]:
        """The longest first, since a shorter one is worth trying only if that helps."""
        allowed, holds = hold_times(self._running), self._units.holds
        for trip_id in self._lost:
            for until in reversed(allowed.get(trip_id, ())):
                yield Move(("hold", trip_id, until), partial(self._with_holds, {**holds, trip_id: until}))
        for trip_id in filter(self._troubled.__contains__, holds):
            for until in (each for each in allowed.get(trip_id, ()) if each < holds[trip_id]):
                yield Move(("hold", trip_id, until), partial(self._with_holds, {**holds, trip_id: until}))

    def undoings(self) -> Iterator[Move]:
        """Of the empty runs and holds that the drivers have not been told of."""
        previous, units = self._situation.previous, self._units
        for trip in (
            each for each in self._running.remaining if each.id in self._troubled and each.id in units
        ):
            if trip.kind is TripKind.EMPTY and trip.id not in previous:
                yield Move(
                    ("no run", trip.id), partial(with_units_for, self._situation, units, {trip.id: NO_DRIVER})
                )
            elif units.holds.get(trip.id, 0.0) > previous.holds.get(trip.id, 0.0):
                others = {key: until for key, until in units.holds.items() if key != trip.id}
                yield Move(("no hold", trip.id), partial(self._with_holds, others))

    def waits(self) -> Iterator[Move]:
        whole_of = self._running.day.unheld.whole_of
        lost, troubled = (
            {whole_of.get(key or "", key) for key in keys} for keys in (self._lost, self._troubled)
        )
        choices = [each.wait for each in self._timetable.choices if each.wait.trip_id in troubled]
        for wait in sorted(choices, key=lambda wait: wait.trip_id not in lost):
            yield Move(("wait", wait.key), partial(self._in_timetable, wait.key, self._timetable.rescues))

    def rescues(self) -> Iterator[Move]:
        for obstruction in (each for each in self._situation.obstructions if each.is_open):
            chosen = self._timetable.rescues[obstruction.unit_id]
            if not chosen.runs or any(run.trip_id in self._troubled for run in chosen.runs):
                for rescue in within_reach(self._situation, obstruction, self._crewing):
                    rescues = {**self._timetable.rescues, rescue.unit_id: rescue}
                    yield Move(rescue, partial(self._in_timetable, None, rescues))

    def _with_holds(self, holds: dict[str, float]) -> Plan:
        return with_units_for(self._situation, Plan(self._units, holds=holds), {})

    def _in_timetable(self, otherwise: WaitKey | None, rescues: Rescues) -> Plan:
        """With one choice made `otherwise`, or with other rescues."""
        situation, made = without_drivers(self._situation), self._timetable.unpathed.waits
        keys = {wait.key for its in made.values() for wait in its}
        answers = {
            each.wait.key: (each.wait.key in keys) != (each.wait.key == otherwise)
            for each in self._timetable.choices
        }

        def decide(choice: Choice) -> bool:
            answer = answers.get(choice.wait.key) if otherwise else None
            return pays_to_wait(situation, choice) if answer is None else answer

        timetable = remembered(Timetable(situation, decide, rescues))
        return Plan(repaired(timetable, self._wishes(timetable.situation)), duties=self._units.duties)

    def _wishes(self, running: Situation) -> Plan:
        """A trip or a part that is new would like the units of its whole trip."""
        whole_of, units, planned = running.day.unheld.whole_of, self._units, running.scenario.plan
        new = (
            t.id for t in running.remaining if t.kind is TripKind.SERVICE and t.id not in self._running.trips
        )
        wholes = {key: whole_of.get(key, key) for key in new}
        return units.merged(
            {key: units.get(whole) or planned.get(whole, ()) for key, whole in wholes.items()}
        )
