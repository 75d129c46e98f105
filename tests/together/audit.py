"""What must hold of any day, judged from the API's messages alone. The random days and the soak share it."""

import pytest

from tests.together.internals import (
    events_from_messages,
    plan_from_message,
    scenario_from_message,
    standing_batches,
)
from turnback import railway as r


def stored_day(parts):
    """The scenario and the batches among the parts of an export."""
    parts = list(parts)
    (scenario,) = (scenario_from_message(part.scenario) for part in parts if part.HasField("scenario"))
    return scenario, [part.batch for part in parts if part.HasField("batch")]


def require_valid_revisions(scenario, batches, revisions):
    """Each keeps the rules, and costs what it says, on a day that is built anew from the stored batches.

    `revisions` are all of them, from the first.
    """
    plans = {revision.number: plan_from_message(revision.plan) for revision in revisions}
    events = [events_from_messages(batch.events) for batch in batches]
    applied, situations = [], [r.open_day(scenario)]
    for revision in revisions:
        wanted = standing_batches(events[: revision.batch_number])
        # A withdrawal changes earlier batches, so the day goes back to the last that is still the same.
        same = next((n for n, each in enumerate(applied) if each != wanted[n]), len(applied))
        del situations[same + 1 :]
        for batch, standing in zip(batches[same:], wanted[same:], strict=False):
            met = plans[batch.in_force_number]
            situations.append(situations[-1].after(standing, met) if standing else situations[-1])
        applied, previous = wanted, plans[revision.previous_number or revision.number]
        verdict = r.check(situations[-1].with_previous(previous), plans[revision.number])
        assert verdict.valid, f"revision {revision.number}: {verdict.violations[0].message}"
        assert revision.cost.total == pytest.approx(verdict.cost.total), f"revision {revision.number}"
        assert revision.lower_bound <= revision.cost.total * (1 + 1e-9) + 1e-6


def require_drivers(day):
    """In a `RunningDay` that keeps the rules, just the trips with units have drivers, and none drives two."""
    to_come = [trip for trip in day.trips if trip.calls[0].departure.seconds > day.now.seconds]
    assert [trip.id for trip in to_come if trip.duty_id and not trip.unit_ids] == []
    free_from = {}
    for trip in (each for each in to_come if each.duty_id):
        assert trip.calls[0].departure.seconds >= free_from.get(trip.duty_id, 0), trip.id
        free_from[trip.duty_id] = trip.calls[-1].arrival.seconds


def last_stations(day, diagram):
    """Where each unit ends, by the `RunningDay` and the `Diagram` of one moment."""
    places = {unit.id: unit.station_id for unit in diagram.units}
    to_come = {trip.id for trip in diagram.trips if not trip.departed}
    for trip in (each for each in day.trips if each.id in to_come):
        places |= dict.fromkeys(trip.unit_ids, trip.calls[-1].station_id)
    return places


def parked_units(revision):
    """The units in each siding, from end A."""
    return {
        (s.station_id, s.siding_id): list(s.unit_ids) for s in revision.sidings if s.siding_id and s.unit_ids
    }
