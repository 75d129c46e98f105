"""A checkpoint and the events come to the situation that their batches came to one by one."""

import random
from collections import Counter
from dataclasses import replace
from typing import get_args

from tests.fuzzing.news import random_batch
from tests.fuzzing.railways import random_railway
from tests.railway.internals import Checkpoint, depends_on_plan
from tests.tiny import MINUTE, at, batch, tiny, trip
from turnback import railway
from turnback.railway import make_plan
from turnback.server.store.checkpoints import checkpoint_from_message, checkpoint_message
from turnback.server.store.records import packed, unpacked


def through_checkpoint(situation, events):
    message = checkpoint_message(Checkpoint.of(situation))
    checkpoint = checkpoint_from_message(unpacked(type(message), packed(message)))
    return checkpoint.situation(situation.scenario, events)


def assert_same(restored, live, plan):
    assert restored.with_previous(plan) == live.with_previous(plan)
    # Their order breaks ties.
    assert (list(restored.trips), list(restored.scheduled)) == (list(live.trips), list(live.scheduled))


def with_random_holds(rng, situation):
    trips = [each for each in situation.trips.values() if rng.random() < 0.3]
    holds = {each.id: each.departure + rng.choice([2, 10]) * MINUTE for each in trips}
    return make_plan(situation.scenario.plan, holds if rng.random() < 0.5 else {})


def play_day(rng, seen, *, crewed):
    scenario = random_railway(rng, trips=rng.randint(3, 12), units=rng.randint(2, 6), crewed=crewed)
    if len(scenario.trips) <= 5:
        platforms = tuple(map(railway.Platform, "123"))
        scenario = replace(
            scenario,
            stations=scenario.stations.set("A", replace(scenario.stations["A"], platforms=platforms)),
        )
    live = restored = railway.open_day(scenario)
    wild, now, events = rng.random() < 0.6, at("07:55"), []
    for _ in range(16):
        now += rng.choice([0, 0, 0, 1, 2, 3.1234567, 5, 13]) * MINUTE
        new, plan = random_batch(rng, live, now, wild=wild), with_random_holds(rng, live)
        if len(events) == 3:
            mistake = railway.Event("mistake", now + 60 * MINUTE, railway.TripCancelled("0a"))
            new += [mistake, railway.Event("undo", now, railway.EventsWithdrawn(("mistake",)))]
        try:
            live = live.after(new, plan)
        except railway.InputError:
            continue
        events += new
        # From the last checkpoint a restore goes on batch by batch, with only the plans that are kept.
        needs_plan = depends_on_plan(live.reports, new, make_plan(plan))
        assert_same(restored.after(new, plan if needs_plan else {}), live, plan)
        assert_same(restored := through_checkpoint(live, events), live, plan)
        checkpoint = Checkpoint.of(live)
        seen.update(type(event.incident) for event in new)
        seen.update(
            held=len(checkpoint.held),
            unlinked=sum(each.unlinked for each in checkpoint.held.values()),
            misses=len(checkpoint.cuts.misses),
            breaks=len(checkpoint.cuts.breaks),
            former_parts=sum(map(bool, checkpoint.parts.values())),
            recalled=len(checkpoint.recalled),
        )


def test_a_checkpoint_comes_to_the_situation_that_the_batches_came_to():
    seen = Counter()
    for seed in range(180):
        play_day(random.Random(seed), seen, crewed=seed >= 150)
    assert set(get_args(railway.Incident)) <= seen.keys()
    assert all(seen.values()), seen


def test_trips_keep_their_order_when_batches_of_one_instant_are_applied_together():
    first = batch("07:00", railway.TripCancelled("back"), railway.TripReinstated("back"))
    second = [railway.Event("extra", at("07:00"), railway.TripAdded(trip("extra", "BA", "10:10", "10:30")))]
    live = railway.open_day(tiny()).after(first).after(second)
    assert_same(through_checkpoint(live, [*first, *second]), live, live.previous)
