"""The events that the verbs about drivers stand for."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

from turnback import railway
from turnback.cli.shorthand.vocabulary import Vocabulary
from turnback.railway import Incident, InputError
from turnback.railway.model.duties import driven_in


class DriverVerbs(ABC):
    """A method for each of the `FORMS` that begin with "driver"."""

    _words: Vocabulary
    instant: float
    notes: list[str]

    @abstractmethod
    def _start(self) -> float | None: ...

    @abstractmethod
    def _running(self, trip: str) -> str: ...

    def driver_off(self, *duties: str) -> Iterator[Incident]:
        yield from map(railway.DriverUnavailable, map(self._words.duty, duties))

    def driver_back(self, *duties: str) -> Iterator[Incident]:
        for duty_id in map(self._words.duty, duties):
            if duty_id not in self._words.reports.staff.unavailable:
                raise InputError(f"the driver of duty {duty_id!r} has not been reported as unavailable")
            yield railway.DriverRestored(duty_id)

    def driver_late(self, duty: str, time: str) -> Iterator[Incident]:
        duty_id, ready = self._words.duty(duty), self._words.instant("the time", time, after=self.instant)
        self.notes.append(f"The driver of {duty_id} is ready from {self._words.when(ready)}.")
        yield railway.DriverLate(duty_id, ready)

    def driver_at(self, duty: str, station: str) -> Iterator[Incident]:
        yield railway.DriverLocated(self._words.duty(duty), self._words.station(station), self._start())

    def driver_spare(self, duty_id: str, station: str, time: str) -> Iterator[Incident]:
        words, start = self._words, self._start()
        start = self.instant if start is None else start
        duty = railway.Duty(
            duty_id, words.station(station), start, words.instant("the time", time, after=start)
        )
        hours = f"from {words.when(start)} until {words.when(duty.end)}"
        self.notes.append(f"{duty_id} works {hours}, with no overtime, and knows every line and type.")
        yield railway.DriverAdded(duty)

    def driver_lock(self, trip: str, duty: str | None = None) -> Iterator[Incident]:
        trip_id = self._running(trip)
        duty_id = self._as_planned(trip_id) if duty is None else self._words.duty(duty)
        yield railway.DriverLocked(trip_id, duty_id)

    def driver_unlock(self, *trips: str) -> Iterator[Incident]:
        for trip_id in map(self._running, trips):
            if trip_id not in self._words.reports.staff.locks:
                raise InputError(f"trip {self._words.train(trip_id)!r} is not locked to a driver")
            yield railway.DriverUnlocked(trip_id)

    def _as_planned(self, trip_id: str) -> str:
        plan = self._words.plan
        for duty_id, duty in self._words.duties.items() if trip_id in plan else ():
            if trip_id in (driven_in(plan.duties[duty_id]) if duty_id in plan.duties else duty.trip_ids):
                self.notes.append(f"{trip_id} is locked as it is planned: to {duty_id}.")
                return duty_id
        raise InputError(
            f"trip {self._words.train(trip_id)!r} has no driver in the plan in force; name the duty to lock"
        )
