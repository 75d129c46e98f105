"""What people are told of waits, cuts and rescues. Each function is given the plain situation."""

from dataclasses import replace

import pytest

from tests.briefing.branch import answered, blocked, branch, left_standing, reopened, stranded
from tests.briefing.internals import Touches, cut_trips, order_updates
from tests.cli.internals import first_draft, revision_message
from tests.tiny import after, at
from turnback.briefing import (
    Remedy,
    Trace,
    carry_over,
    remedies,
    shortfalls,
    summary,
    traced_changes,
    work_orders,
)
from turnback.railway import (
    InputError,
    SectionBlocked,
    TimePassed,
    TripCancelled,
    UnitFailed,
    UnitLocated,
    UnitRestored,
    UnitStranded,
    as_run,
    by_id,
    check,
    open_day,
)
from turnback.recovery import repair
from turnback.v1.plan_pb2 import WAIT_CAUSE_BLOCKAGE


def then(day, clock, *incidents):
    return answered(day[0], clock, *incidents, plan=day[1])


def updates(before, now):
    found = order_updates(as_run(*now), work_orders(*before), work_orders(*now))
    return [(update.kind.value, update.order.message) for update in found]


def touches(day):
    return Touches(as_run(*day), day[0].unanswered)


def revision(day):
    return revision_message(first_draft(day[0]))


def test_a_revision_lists_the_waits_that_are_not_over():
    wait = next(each for each in revision(blocked()).waits if each.trip.id == "out2")
    assert (wait.station_id, wait.station, wait.cause) == ("B", "Bank", WAIT_CAUSE_BLOCKAGE)
    assert (wait.since.seconds, wait.until.seconds) == (at("07:55"), at("07:57"))
    assert not revision(then(blocked(), "07:57", TimePassed())).waits


def test_a_rescue_is_neither_a_lock_nor_an_ordinary_empty_run():
    message = revision(stranded())
    (rescue,) = message.rescues
    assert (rescue.unit_id, rescue.rescuer_unit_ids, rescue.destination) == ("U1", ["U3"], "Yard")
    assert [(run.unit_ids, run.towed_unit_ids) for run in rescue.runs] == [
        (["U3"], []),
        (["U3", "U1"], ["U1"]),
    ]
    assert not (message.locks or message.tows)
    assert all(run.trip.id.startswith("YA/") for run in message.empty_runs)
    assert sum(each.passenger_minutes for each in message.displaced) == message.measures.passenger_minutes


@pytest.mark.parametrize("day", [stranded, left_standing])
def test_the_rest_of_a_stranded_trip_is_uncovered(day):
    uncovered = [each for each in shortfalls(*day()) if not each.unit_ids]
    assert len(uncovered) == check(*day()).measures.uncovered_trips
    assert uncovered[0].trip.id == "out1@B"
    assert (
        uncovered[0].reason.message == "U1 is stranded at Bank. No working unit is there to take the trip on."
    )


def test_trips_that_turn_short_of_a_stranded_unit_name_it():
    cuts = cut_trips(as_run(*left_standing()))
    assert [cut.whole.id for cut in cuts] == [f"out{n}" for n in range(1, 7)]
    assert {cut.event_ids for cut in cuts} == {("07:12/1",)}


def test_a_unit_that_is_stranded_while_it_waits_does_not_go_on():
    situation, plan = then(blocked("08:12"), "08:00", UnitStranded("U2"))
    running = as_run(situation, plan)
    assert running.trips["out2"].destination_id == "B"
    assert [(each.unit_id, each.station_id) for each in running.obstructions] == [("U2", "B")]
    assert all(cut.event_ids for cut in cut_trips(running))
    assert check(situation, plan).valid


def test_a_trip_that_stays_cut_names_the_blockage_and_not_its_lifting():
    day = then(blocked(None), "08:10", SectionBlocked("B", "C", start=at("07:50"), end=at("08:10")))
    assert {cut.event_ids for cut in cut_trips(as_run(*day))} == {("07:50/1",)}
    assert Remedy.TURN_SHORT not in remedies(*day)


def test_a_train_that_takes_displaced_passengers_is_touched_and_says_why_it_is_short():
    day = answered(branch(), "07:30", TripCancelled("out2"), TripCancelled("in2"))
    short = next(each for each in shortfalls(*day) if each.trip.id == "out3")
    assert short.seats_short == 60
    assert short.reason.message.startswith("It also takes 150 passengers of out2. ")
    assert touches(day).on_trip("out3") == ["07:30/1"]


def test_a_wait_touches_the_trips_that_it_makes_late_but_only_while_it_is_news():
    day = blocked("08:12")
    assert touches(day).on_running("out2") == touches(day).on_running("in3") == ["07:50/1"]
    assert set(touches(day).trip_ids) == {"in3", "out3", "in4", "out4"}
    assert not touches(then(day, "08:00", TimePassed())).trip_ids


def test_another_latest_end_is_news():
    day = blocked(latest_end="08:00")
    again = SectionBlocked("B", "C", end=at("07:57"), latest_end=at("08:00"))
    assert not touches(then(day, "07:51", again)).event_ids
    assert touches(then(day, "07:51", replace(again, latest_end=at("08:05")))).event_ids


@pytest.mark.parametrize(
    "day",
    [
        stranded,
        left_standing,
        lambda: then(stranded(), "07:14", UnitRestored("U1")),
        lambda: then(left_standing(), "07:25", UnitRestored("U1")),
        lambda: then(blocked(None), "08:05", SectionBlocked("B", "C", end=at("08:05"))),
    ],
)
def test_every_change_is_traced_to_the_latest_event(day):
    situation, plan = day()
    causes = [cause for _, cause in traced_changes(situation, plan, situation.unanswered)]
    assert Trace.DIRECT in {cause.trace for cause in causes}
    assert {cause.event_ids for cause in causes} == {tuple(situation.unanswered)}


def test_the_cuts_that_follow_a_rescue_being_called_off_are_traced():
    situation, plan = then(stranded(), "07:13", UnitFailed("U3"), UnitFailed("U2"))
    assert not plan.rescues["U1"].runs
    assert "07:12/1" in touches((situation, plan)).on_running("out2")


def test_an_order_to_wait_is_amended_or_withdrawn_as_the_end_moves():
    day, order = blocked("08:12"), "07:55 Bank: have out2 wait until {} for the line to open"
    assert order.format("08:12") in [each.message for each in work_orders(*day)]
    assert not updates(day, then(day, "08:00", TimePassed()))
    assert not updates(day, then(day, "08:20", TimePassed()))
    later = then(day, "08:00", SectionBlocked("B", "C", end=at("08:13")))
    assert ("changed", order.format("08:13")) in updates(day, later)
    sooner = updates(day, reopened())
    assert ("withdrawn", order.format("08:12")) in sooner
    assert ("new", "08:00 Bank: send out2 on to Dell with U2") in sooner


def test_a_rescue_has_its_orders_until_the_unit_works_again():
    day = stranded()
    rescue = [
        "07:15 Yard: send U3 to Bank, arriving at 07:27, to couple with stranded U1",
        "07:34 Bank: haul stranded U1 behind U3 to Yard, arriving at 07:52",
    ]
    assert [order.message for order in work_orders(*day)][:2] == rescue
    assert not updates(day, then(day, "07:20", TimePassed()))
    told = updates(day, then(day, "07:14", UnitRestored("U1")))
    assert {("withdrawn", message) for message in rescue} <= set(told)
    assert [text for kind, text in told if kind == "new" and "Bank:" in text] == [
        "07:20 Bank: send out1@B on to Dell with U1"
    ]


def test_waiting_turning_short_and_rescuing_differ_in_kind():
    assert remedies(*blocked()) == {Remedy.WAIT}
    assert remedies(*blocked(None)) == {Remedy.TURN_SHORT, Remedy.SWAP_UNITS}
    assert Remedy.RESCUE in remedies(*stranded()) - remedies(*left_standing())
    for day in (blocked(), blocked(None), stranded()):
        assert not remedies(*then(day, "07:13" if day[1].rescues else "07:51", TimePassed()))


def test_a_summary_names_them_and_what_is_lost():
    assert (
        summary(*blocked())
        == "Have in2 wait at Cove until 07:57 (and 1 more train); 600 passenger-minutes lost"
    )
    assert summary(*blocked(None)).startswith("Turn out2 short at Bank (and 9 more trips)")
    assert summary(*stranded()).startswith("Rescue U1 with U3 to Yard, ")
    assert summary(*stranded()).endswith("; 1 trip cut, 6 calls missed, 13,500 passenger-minutes lost")
    assert summary(*left_standing()).startswith("Leave U1 standing at Bank, ")
    assert summary(*reopened()).startswith("Send in2 on from Cove at 08:00")
    lifted = then(blocked(), "07:52", SectionBlocked("B", "C", end=at("07:52")))
    assert summary(*lifted) == "Let 2 trips run without waiting"


def test_tomorrow_finds_a_rescued_unit_in_its_siding():
    incidents = {event.incident for event in carry_over(*stranded(), branch(1))}
    assert {UnitLocated("U1", "Y"), UnitFailed("U1")} <= incidents


def test_a_unit_that_is_left_standing_is_in_the_way_tomorrow_until_it_is_rescued():
    tomorrow = branch(1, first_type="odd")
    events = carry_over(*left_standing(), tomorrow)
    assert UnitStranded("U1", "B", "A") in [event.incident for event in events]
    situation = open_day(tomorrow).after(events)
    assert check(situation, repair(situation)).measures.cut_trips == 6
    helped = replace(tomorrow, units=by_id(replace(unit, type_id="odd") for unit in tomorrow.units.values()))
    situation = open_day(helped).after(events)
    plan = repair(situation)
    assert plan.rescues["U1"].runs
    assert check(situation, plan).valid


@pytest.mark.parametrize(
    ("stations", "error"),
    [
        ((None, "A"), "needs a station_id"),
        (("B", "D"), "is not the next station"),
        (("B", "Q"), "came_from_id"),
    ],
)
def test_the_track_that_a_unit_came_by_must_exist(stations, error):
    with pytest.raises(InputError, match=error):
        after(branch(), "06:00", UnitStranded("U1", *stations))
