"""Events, holds, and what later batches may still change."""

import io
import math
import pickle
import random
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.railway.internals import revised_day as day
from tests.tiny import MINUTE, SEEDED, after, at, batch, railways, random_events, tiny
from turnback.railway import (
    DemandChanged,
    Policy,
    Trip,
    TripCancelled,
    TripDelayed,
    TripRelinked,
    UnitFailed,
    check,
    open_day,
    trains,
)


def times(situation, trip_id):
    trip = situation.trips[trip_id]
    return trip.departure, trip.arrival


def span(departure, arrival):
    return at(departure), at(arrival)


def links(situation):
    return sorted(" ".join(trip.id for trip in train) for train in trains(situation.trips))


def late(trip_id, minutes, arrival_minutes=None):
    return TripDelayed(
        trip_id, minutes * MINUTE, None if arrival_minutes is None else arrival_minutes * MINUTE
    )


def test_without_events_nothing_has_departed():
    situation = open_day(tiny()).after([])
    assert situation.now == -math.inf
    assert [trip.id for trip in situation.remaining] == ["out", "back", "local", "last"]


@pytest.mark.parametrize(
    ("delay", "expected"),
    [
        (late("local", 5), span("09:05", "09:35")),
        (late("local", 5, 0), span("09:05", "09:30")),
        (late("local", 0, 5), span("09:00", "09:35")),
        (late("local", -5), span("08:55", "09:25")),
    ],
)
def test_a_delay_is_against_the_schedule_and_replaces_an_earlier_one(delay, expected):
    assert times(after(tiny(), "07:00", late("local", 60), delay), "local") == expected


def test_events_apply_in_order_of_time_and_now_is_the_latest():
    situation = open_day(tiny()).after(batch("07:30", late("local", 2)) + batch("07:00", late("local", 9)))
    assert (situation.now, times(situation, "local")) == (at("07:30"), span("09:02", "09:32"))


def test_a_report_that_arrives_late_overrides_no_newer_one_and_keeps_the_clock():
    first = after(tiny(), "07:30", late("local", 2))
    second = after(first, "07:00", late("local", 9), UnitFailed("S2"))
    assert (second.now, times(second, "local"), second.failed) == (
        at("07:30"),
        span("09:02", "09:32"),
        {"S2"},
    )


def test_a_delay_decides_whether_a_trip_has_departed():
    assert "local" in {trip.id for trip in after(tiny(), "09:04", late("local", 4)).remaining}
    assert "local" not in {trip.id for trip in after(tiny(), "08:58", late("local", -3)).remaining}


def test_cancelling_a_trip_cuts_its_train_in_two():
    assert links(after(tiny(), "07:00", TripCancelled("back"))) == ["last", "local", "out"]


@pytest.mark.parametrize(
    "incident",
    [
        TripCancelled("local"),
        late("local", 5),
        DemandChanged("local", 1),
        TripRelinked("local", "last"),
        TripRelinked("out", "local"),
    ],
)
def test_an_event_that_names_a_cancelled_trip_only_moves_the_clock(incident):
    cancelled = after(tiny(), "07:00", TripCancelled("local"))
    situation = after(cancelled, "07:10", incident)
    assert (situation.trips, situation.now) == (cancelled.trips, at("07:10"))


def test_relinking_frees_the_former_next_trip():
    situation = after(tiny(), "07:00", TripRelinked("out", "local", reverses=True))
    assert links(situation) == ["back last", "out local"]
    assert situation.trips["out"].reverses


def test_relinking_takes_the_next_trip_from_its_former_predecessor():
    scenario = tiny(trips={"local": {"departure": at("08:45"), "arrival": at("09:00")}})
    assert links(after(scenario, "07:00", TripRelinked("local", "last"))) == ["local last", "out back"]


def test_relinking_to_nothing_ends_the_train():
    assert links(after(tiny(), "07:00", TripRelinked("out"))) == ["back last", "local", "out"]


def test_demand_and_failures_last_through_later_batches():
    first = after(tiny(), "07:00", DemandChanged("local", 0), UnitFailed("L1"))
    second = after(first, "07:10", late("local", 1), UnitFailed("S2"))
    assert (second.trips["local"].demand, second.failed) == (0, {"L1", "S2"})


@pytest.mark.parametrize(
    ("minutes", "back", "linked"),
    [
        (7, span("08:40", "09:10"), True),
        (8, span("08:41", "09:11"), True),
        (12, span("08:45", "09:15"), True),
        (12.5, span("08:40", "09:10"), False),
    ],
)
def test_the_next_trip_is_held_up_to_max_hold_and_then_leaves_without_its_train(minutes, back, linked):
    situation = after(tiny(), "08:20", late("out", 0, minutes))
    assert (times(situation, "back"), "back" in situation.trip_before) == (back, linked)


def test_a_hold_carries_on_through_the_train():
    situation = after(tiny(policy=Policy(max_hold=3600)), "08:20", late("out", 0, 20))
    assert (times(situation, "back"), times(situation, "last")) == (
        span("08:53", "09:23"),
        span("09:26", "09:56"),
    )


def test_a_trip_that_was_due_to_have_left_is_held_however_long():
    assert links(after(tiny(), "08:40", late("out", 0, 30))) == ["back last", "local", "out"]
    situation = after(tiny(), "08:40:01", late("out", 0, 30))
    assert times(situation, "back") == span("09:03", "09:33")
    assert situation.trips["back"] in situation.remaining
    assert links(situation) == ["last", "local", "out back"]


def test_a_better_report_lifts_a_hold_and_mends_a_broken_link():
    for minutes in (10, 30):
        situation = after(after(tiny(), "08:10", late("out", 0, minutes)), "08:20", late("out", 0))
        assert situation.trips == tiny().trips


def test_a_scheduled_stop_below_min_turn_is_held_without_any_event():
    assert times(open_day(tiny(stations={"B": {"min_turn": 12 * MINUTE}})), "back") == span("08:42", "09:12")


def test_the_first_batch_holds_even_a_link_that_was_too_tight_as_scheduled():
    start = open_day(tiny(stations={"B": {"min_turn": 20 * MINUTE}}))
    assert "back" not in start.trip_before
    assert times(after(start, "08:45"), "back") == span("08:50", "09:20")


def test_no_hold_moves_a_trip_that_had_left_before_the_batch():
    situation = after(after(tiny(), "08:41"), "08:42", late("out", 0, 10))
    assert times(situation, "back") == span("08:40", "09:10")
    assert "back" not in situation.trip_before
    assert check(situation, situation.previous).valid


def test_a_trip_that_came_due_between_two_batches_may_still_be_held():
    situation = after(after(tiny(), "08:39"), "08:42", late("out", 0, 10))
    assert times(situation, "back") == span("08:43", "09:13")


@pytest.mark.parametrize("incident", [late("out", 0), TripCancelled("out"), DemandChanged("back", 5)])
def test_a_trip_that_left_after_a_hold_keeps_its_times(incident):
    left = after(after(tiny(), "08:20", late("out", 0, 10)), "08:44")
    assert times(after(after(left, "08:45", incident), "08:50"), "back") == span("08:43", "09:13")


def test_a_settled_trip_still_holds_its_next_one():
    situation = after(after(tiny(), "08:41"), "09:00", late("back", 0, 10))
    assert (times(situation, "back"), times(situation, "last")) == (
        span("08:40", "09:20"),
        span("09:23", "09:53"),
    )


def test_a_report_about_a_settled_trip_may_say_that_it_has_not_left():
    situation = after(after(tiny(), "08:41"), "08:42", late("back", 5))
    assert situation.remaining[0].id == "back"
    assert times(situation, "back") == span("08:45", "09:15")


def test_a_stale_report_does_not_correct_a_settled_trip():
    left = after(after(tiny(), "08:20", late("out", 0, 10), late("back", 1)), "08:44")
    assert times(after(left, "08:00", late("back", 2)), "back") == span("08:43", "09:13")


def test_a_trip_whose_link_was_broken_leaves_when_its_time_comes():
    situation = after(after(tiny(), "08:20", late("out", 0, 30)), "08:41")
    assert times(situation, "back") == span("08:40", "09:10")
    assert situation.has_departed(situation.trips["back"])
    assert "back" not in situation.trip_before


def test_a_situation_can_be_sent_to_another_process():
    situation = after(tiny(), "08:20", late("out", 0, 10), UnitFailed("S1"))
    verdict = check(situation, situation.previous)
    assert check(pickle.loads(pickle.dumps(situation)), situation.previous) == verdict


@settings(SEEDED, max_examples=150)
@given(railways(trips=(3, 9), events=(2, 8)))
def test_batch_after_batch_the_past_stands_and_an_answer_exists(railway):
    scenario, events = railway
    situation = open_day(scenario)
    for number, event in enumerate(events):
        earlier = situation
        situation = earlier.after([replace(event, time=event.time + 5 * number * MINUTE)])
        corrected = (
            event.incident.trip_id if isinstance(event.incident, TripDelayed | TripCancelled) else None
        )
        for trip in earlier.trips.values():
            if earlier.has_departed(trip) and trip.id != corrected:
                assert times(situation, trip.id) == (trip.departure, trip.arrival)
        for trip_id, trip in situation.trip_before.items():
            turn = scenario.stations[trip.destination_id].min_turn
            assert trip.arrival + turn <= situation.trips[trip_id].departure
        past = {
            t.id: scenario.plan.get(t.id, ()) for t in situation.trips.values() if situation.has_departed(t)
        }
        assert check(situation, past).valid


@settings(SEEDED, max_examples=150)
@given(railways(trips=(4, 9), events=(0, 0)), st.integers(0, 2**32))
def test_going_through_the_touched_trains_alone_gives_the_same_timetable(railway, seed):
    rng, quick = random.Random(seed), open_day(railway[0])
    thorough = quick
    for n in range(8):
        events = [replace(e, id=f"{n}", time=e.time + 200 * n) for e in random_events(rng, railway[0], 1)]
        quick = quick.after(events)
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(day._Revision, "_trains_touched", lambda _, unheld: unheld.trips)
            thorough = thorough.after(events)
        assert list(quick.trips.items()) == list(thorough.trips.items())


def test_it_can_be_pickled_while_another_thread_works_out_its_views():
    situation = after(tiny(), "08:10", UnitFailed("S1"))
    scenario = situation.scenario

    class Meddled(pickle.Pickler):
        def reducer_override(self, thing):
            if isinstance(thing, Trip):
                situation.cached(lambda _: (scenario.tracks.of_hops(thing), situation.portions))
            return NotImplemented

    situation.cached(id)
    Meddled(written := io.BytesIO()).dump(situation)
    copy = pickle.loads(written.getvalue())
    assert (copy, copy.remaining, copy.cached(id)) == (situation, situation.remaining, id(copy))
