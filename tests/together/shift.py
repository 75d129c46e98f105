"""A made-up day with tracks, sidings and drivers, and a controller who works it through a client."""

from collections import Counter
from dataclasses import replace

from tests.serving import MANUAL
from tests.short_line import short_line
from tests.tiny import MINUTE, at
from tests.together import audit
from tests.together.internals import EXPORTS, HISTORY_ENDINGS, event_message, kind_of
from tests.tracks.lines import laid
from turnback import railway as r
from turnback.recovery import SolveOptions
from turnback.recovery.planning import plan_duties
from turnback.v1.control_pb2 import APPROVAL_AUTOMATIC, Control

MORNING, MIDNIGHT = at("07:30"), at("24:00")


def whole_day(interval):
    """The short line, with a train each way every so many minutes from 08:00. From C to D it is single."""
    line = short_line(runs=15 * 60 // interval + 1, interval=interval, skip=2, max_hold_for_unit=5 * MINUTE)
    line = laid(line, tracks=[2, 2, 1], platforms=dict.fromkeys("ABCD", 2))
    sidings = (r.Siding("1", 100.0), r.Siding("2", 150.0, 2))
    stations = (
        replace(each, storage_length_m=None, sidings=sidings) if each.storage_length_m else each
        for each in line.stations.values()
    )
    return plan_duties(replace(line, id="today", stations=r.by_id(stations)))


class Shift:
    """What it reports does not depend on the plans, which vary with the time that a solve gets."""

    def __init__(self, client, scenario, rng, budget):
        self.client, self.scenario, self.rng = client, scenario, rng
        self.options, self.now = SolveOptions(budget), MORNING
        self.acknowledged, self.told, self.tally = [], [], Counter()
        self._put_right, self._events, self._proposals = [], 0, 0

    def report(self, *incidents):
        """Without any, some trouble, and the end of what is over by now."""
        if not incidents:
            over = [each for each in self._put_right if each[0] <= self.now]
            self._put_right = [each for each in self._put_right if each not in over]
            incidents = *(incident for _, incident in over), self._trouble(lasting=True)
        self.follow(self.submit(*incidents))

    def submit(self, *incidents):
        """Returns the batch as soon as it is acknowledged."""
        batch = self._batch(incidents)
        self.client.submit(self.scenario.id, batch, options=self.options)
        self.acknowledged += batch
        self.tally.update(map(kind_of, incidents))
        return batch

    def follow(self, batch):
        """Waits for the end of its solve, and decides on a proposal. Every third is rejected at first."""
        self.told += self.client.report(self.scenario.id, batch, options=self.options)
        if number := self.client.status(self.scenario.id).proposal_number:
            self._proposals += 1
            if self._proposals % 3 == 1:
                self.told.append(self.client.reject(self.scenario.id, number))
                self.tally["proposals rejected"] += 1
                self.report(r.TimePassed())
            else:
                self.told.append(self.client.accept(self.scenario.id, number))
                self.tally["proposals accepted"] += 1

    def mistake(self):
        before = self._how_it_stands()
        self.follow(batch := self.submit(self._trouble()))
        self.follow(self.submit(r.EventsWithdrawn((batch[0].id,))))
        assert self._how_it_stands() == before, f"the undo of {batch[0]} has left the day changed"

    def what_if(self):
        before = self.client.revision(self.scenario.id)
        *_, last = self.client.what_if(self.scenario.id, self._batch([self._trouble()]), options=self.options)
        assert last.revision.final and self.client.revision(self.scenario.id) == before
        self.tally["what-ifs"] += 1

    def look_around(self):
        """As the board and the other systems do."""
        client, key = self.client, self.scenario.id
        assert client.diagram(key).trips and client.status(key).in_force_verdict.valid
        assert client.export_file(key, self.rng.choice([*EXPORTS, *HISTORY_ENDINGS])).content
        client.orders(key)
        audit.require_drivers(client.timetable(key))

    def approve(self, *, by_hand):
        self.client.set_control(self.scenario.id, MANUAL if by_hand else Control(approval=APPROVAL_AUTOMATIC))

    def _how_it_stands(self):
        client, key = self.client, self.scenario.id
        day, plan = client.timetable(key), client.revision(key).plan
        day.ClearField("number")
        plan.ClearField("parking")
        return (
            day,
            plan,
            client.master_data(key),
            [(u.station_id, u.failed) for u in client.diagram(key).units],
        )

    def _batch(self, incidents):
        first, self._events = self._events, self._events + len(incidents)
        return [event_message(r.Event(f"e{n}", self.now, each)) for n, each in enumerate(incidents, first)]

    def _trouble(self, *, lasting=False):
        """One that is `lasting` is put right later, so that the railway does not run down."""
        rng, now, scenario = self.rng, self.now, self.scenario
        end, unit_id = now + rng.choice([10, 20, 40]) * MINUTE, rng.choice(list(scenario.units))
        trips = [trip for trip in scenario.trips.values() if trip.departure > now][:4]
        trip = rng.choice(trips or list(scenario.trips.values())[-1:])
        at_work = [duty.id for duty in scenario.duties.values() if duty.start <= end and now < duty.end]
        duty_id, ends = rng.choice(at_work or list(scenario.duties)), rng.choice(["AB", "BC", "CD"])
        trouble, remedy = rng.choice(
            [
                *[(r.TripDelayed(trip.id, rng.choice([2, 4, 8, 15]) * MINUTE), None)] * 6,
                *[(r.DemandChanged(trip.id, rng.choice([100, 200, 400])), None)] * 2,
                *[(r.TimePassed(), None)] * 3,
                (r.UnitFailed(unit_id, "doors", rng.choice([None, end])), r.UnitRestored(unit_id)),
                (r.UnitStranded(unit_id), r.UnitRestored(unit_id)),
                (r.UnitRestricted(unit_id, max_speed_kmh=40.0), r.UnitRestricted(unit_id)),
                (r.SectionBlocked(*ends, end=end), None),
                (r.SectionBlocked("A", "B", end=end, tracks_left=1), None),
                (r.PlatformClosed(rng.choice("ABCD"), "1", end=end), None),
                (r.DriverUnavailable(duty_id), r.DriverRestored(duty_id)),
                (r.DriverLate(duty_id, now + 8 * MINUTE), None),
                (r.StationChanged(r.Station("A", min_turn=rng.choice([240.0, 300.0, 420.0]))), None),
                (r.PolicyChanged(r.Policy(r.Weights(taxi=rng.choice([50.0, 150.0])))), None),
            ]
        )
        self._put_right += [(end, remedy)] * bool(lasting and remedy)
        return trouble
