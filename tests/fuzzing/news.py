"""Random reports of every kind, about the railway as it is by now. Some are bad input."""

import random
from dataclasses import replace

from tests.fuzzing.crews import driver_news
from tests.fuzzing.hauling import FACINGS, random_locomotives
from tests.fuzzing.internals import calls
from tests.fuzzing.master_data import master_news
from tests.fuzzing.railways import EXTREMES, random_trip
from tests.tiny import MINUTE
from turnback import railway as r


class News:
    """`wild` news may rewrite the past, and have extreme amounts. Other news concerns what is to come."""

    def __init__(self, rng, situation, now, *, wild):
        self.rng, self.situation, self.now, self.wild = rng, situation, now, wild

    def incident(self):
        kinds = [self.blockage] * 5 + [self.delay] * 4 + [self.of_trip] * 5 + [self.of_unit] * 3
        kinds += [self.lock] * 2 + [self.stranding, self.closure, self.extra, r.TimePassed]
        kinds += [self.request, self.request, self.locomotives, self.rerouting]
        kinds += [self.correction, self.stranding] if self.wild else []
        kinds += [self.of_driver] * 12 * self.situation.has_drivers
        return self.rng.choice(kinds)() or r.TimePassed()

    def of_driver(self):
        return driver_news(self.rng, self.situation, self.now, self._trip())

    def blockage(self):
        earlier = [w.closure for w in self.situation.windows if isinstance(w.closure, r.SectionBlocked)]
        if earlier and self.rng.random() < 0.5:
            return replace(self.rng.choice(earlier), start=None, end=self.now + self._minutes(0, 0, 5, 30))
        trip = self.rng.choice(list(self.situation.scenario.trips.values()))
        ends, window = [call.station_id for call in self.rng.sample(calls(trip), 2)], self._window()
        # Drawn apart, so that a seed gives the same day with and without it.
        leaves_one = random.Random(repr((ends, window))).random() < 0.15
        return r.SectionBlocked(*ends, *window, tracks_left=int(leaves_one))

    def closure(self):
        place, window = self._station(), self._window()
        platforms = self.situation.scenario.stations[place].platforms
        closures = [r.ShuntingClosed(place, *window), r.StorageClosed(place, *window, self._amount(40))]
        return self.rng.choice(
            [*closures, *(r.PlatformClosed(place, each.id, *window) for each in platforms)]
        )

    def delay(self):
        late = self._minutes(0, 1, 2, 4, 8, 20) * self.rng.choice([1, 1, -1] if self.wild else [1])
        if not (trip := self._trip()):
            return None
        if not self.wild:
            whole_id = self.situation.day.unheld.whole_of.get(trip.id, trip.id)
            late = max(late, self.now - self.situation.scheduled[whole_id].departure)
        return r.TripDelayed(trip.id, late, self.rng.choice([None, None, late + self._minutes(1, 6)]))

    def of_trip(self):
        rng, trip = self.rng, self._trip()
        if trip is None:
            return None
        places = [call.station_id for call in calls(trip)]
        onward = [t.id for t in self._trips() if t.origin_id in places[1:]]
        cancelled = list(self.situation.reports.timetable.cancelled)
        return rng.choice(
            [
                r.TripCancelled(trip.id, from_next_call=trip.departure % 120 < 60),
                r.TripReinstated(rng.choice(cancelled or [trip.id])),
                r.TripRelinked(trip.id, rng.choice([*onward, None]), rng.random() < 0.5),
                r.TripShortened(trip.id, rng.choice([None, *places[:-1]]), rng.choice([None, *places[1:]])),
                r.DemandChanged(trip.id, int(self._amount(0, 500)), self._class()),
            ]
        )

    def rerouting(self):
        if not (trip := self._trip()):
            return None
        way = [trip.origin_id, *(self._station() for _ in range(self.rng.randint(1, 3)))]
        new = random_trip(self.rng, trip.id, way, trip.departure)
        return r.TripRerouted(
            trip.id, way[0], way[-1], new.departure, new.arrival, new.distance_km, new.stops
        )

    def request(self):
        rng, trip = self.rng, self._trip()
        revenues = sorted((self._amount(0, 30, 200, 900) for _ in range(rng.randint(0, 3))), reverse=True)
        priority, seats = rng.randint(0, 2 + self.wild), rng.choice([None, None, 50])
        return trip and r.CarsRequested(trip.id, tuple(revenues), self._class(), priority, seats)

    def locomotives(self):
        trip = self._trip()
        return trip and r.LocomotivesChanged(trip.id, random_locomotives(self.rng, self._locomotive()))

    def _locomotive(self):
        """Mostly a spare, and otherwise one that may well be busy."""
        known = [each.id for trip in self.situation.trips.values() for each in trip.locomotives]
        spare = f"spare{self.rng.randrange(99)}"
        return self.rng.choice(known) if known and self.rng.random() < 0.3 else spare

    def _class(self):
        return self.rng.choice(self.situation.scenario.seat_classes)

    def extra(self):
        way = self.rng.choices(list(self.situation.scenario.stations), k=self.rng.randint(2, 4))
        trip_id = f"x{self.rng.randrange(99)}"
        if self.wild and self.rng.random() < 0.3:
            trip_id = f"{self._trip().id}@{self._station()}"
        trip = random_trip(self.rng, trip_id, way, self.now + self._minutes(0, 5, 20))
        if self.rng.random() < 0.2:
            hauled = random_locomotives(self.rng, self._locomotive())
            trip = replace(trip, locomotives=hauled, facing=self.rng.choice(FACINGS))
        onward = [t.id for t in self._trips() if t.origin_id == trip.destination_id]
        return r.TripAdded(replace(trip, next_trip_id=self.rng.choice([None, *onward])))

    def of_unit(self):
        rng, unit_id, soon = self.rng, self._units(1)[0], self.now + self._minutes(0, 5, 20)
        booking = rng.choice([None, r.Maintenance(self._station(), soon, 10 * MINUTE)])
        spare = r.Unit(f"s{rng.randrange(3)}", "T0", self._station(), maintenance=booking)
        spare = replace(spare, facing=rng.choice(FACINGS))
        return rng.choice(
            [
                r.UnitFailed(unit_id),
                r.UnitRestored(rng.choice(sorted(self.situation.failed) or [unit_id])),
                r.UnitRestricted(unit_id, rng.random() < 0.5, rng.random() < 0.5),
                r.UnitAdded(spare, rng.choice([None, soon])),
                r.UnitLimitsChanged(
                    unit_id, rng.choice([None, self._amount(5, 12)]), rng.choice([None, soon])
                ),
            ]
        )

    def stranding(self):
        return r.UnitStranded(
            *self._units(1), self.rng.choice([None, self._station()]) if self.wild else None
        )

    def lock(self):
        if trip := self._trip():
            lock = r.AssignmentLocked(trip.id, self._units(self.rng.choice([1, 1, 2])))
            return self.rng.choice([lock, lock, lock, r.AssignmentUnlocked(trip.id)])
        return None

    def correction(self):
        if self.situation.departed and self.rng.random() < 0.6:
            return r.TripCorrected(
                self.rng.choice(self.situation.departed).id, self._units(self.rng.randint(0, 2))
            )
        ready = self.rng.choice([None, self.now + self._minutes(0, 5)])
        return r.UnitLocated(*self._units(1), self._station(), ready)

    def _trip(self):
        return self.rng.choice(self._trips() or [None])

    def _trips(self):
        if self.wild:
            return list(self.situation.scheduled.values())
        whole_of, trips = self.situation.day.unheld.whole_of, self.situation.trips.values()
        begun = {whole_of.get(trip.id, trip.id) for trip in trips if trip.departure < self.now}
        return [trip for trip in trips if whole_of.get(trip.id, trip.id) not in begun]

    def _window(self):
        start = self.now + self._minutes(0, 3, 10) * self.rng.choice([1, -1])
        return self.rng.choice([None, start]), self.rng.choice(
            [None, *[start + self._minutes(5, 15, 30)] * 3]
        )

    def _station(self):
        return self.rng.choice(list(self.situation.scenario.stations))

    def _units(self, count):
        return tuple(self.rng.sample(list(self.situation.units), count))

    def _minutes(self, *usual):
        return self._amount(*(minutes * MINUTE for minutes in usual))

    def _amount(self, *usual):
        return float(self.rng.choice(EXTREMES if self.wild and self.rng.random() < 0.05 else usual))


def random_batch(rng, situation, now, *, wild):
    """In a wild batch, events may be dated before others that have been accepted."""
    news, events = News(rng, situation, now, wild=wild), []
    for _ in range(rng.choice([1, 1, 2, 3])):
        time = now - rng.choice([0, 0, 0, 1, 5, 20]) * MINUTE * wild
        try:
            events.append(r.Event(f"e{rng.getrandbits(40):x}", time, news.incident()))
        except r.InputError:
            continue
    # Drawn apart, so that a seed gives the same reports with and without it.
    if events and (apart := random.Random(events[0].id)).random() < 0.15:
        events.append(r.Event(f"m{events[0].id}", time, master_news(apart, situation, now)))
    return events
