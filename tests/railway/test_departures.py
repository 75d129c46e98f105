"""Reports that take a departure back, and those that restore it."""

from dataclasses import replace

import pytest

from tests.line import line
from tests.railway.internals import whereabouts_now
from tests.short_line import story
from tests.tiny import MINUTE, after, at, batch, tiny
from turnback import railway as r
from turnback.recovery import repair

LEFT = "08:05", r.TimePassed()
TRAIN = "L1", "S1"


def place(situation, unit_id):
    at_rest = whereabouts_now(situation)[unit_id]
    return at_rest.station_id, situation.scenario.clock(at_rest.since)[:5]


@pytest.mark.parametrize(
    ("clock", "expected"),
    [
        ("08:05", ("B", "08:10")),
        ("08:10", ("B", "08:10")),
        ("08:11", ("C", "08:20")),
        ("08:35", ("D", "08:30")),
    ],
)
def test_a_train_that_is_cancelled_on_its_way_gets_to_its_next_call(clock, expected):
    situation, plan = story(line(), (clock, r.TripCancelled("down1", from_next_call=True)))
    assert place(situation, "U1") == expected
    assert "down1" not in plan
    assert r.check(situation, plan).valid


def test_the_km_that_it_has_run_count():
    scenario = tiny(units={"L1": {"km_limit": 100.0}})
    situation, _ = story(scenario, ("08:05", r.TripCancelled("out", from_next_call=True)))
    assert whereabouts_now(situation)["L1"].km_left == 90


@pytest.mark.parametrize(
    "reports", [[LEFT, ("08:10", r.TripCancelled("out"))], [("08:00", r.TripCancelled("out", True))]]
)
def test_otherwise_a_cancelled_trip_never_ran(reports):
    assert whereabouts_now(story(tiny(), *reports)[0])["L1"].station_id == "A"


@pytest.mark.parametrize("from_next_call", [False, True])
def test_a_trip_that_is_reinstated_has_the_units_that_it_left_with(from_next_call):
    cancelled = "08:10", r.TripCancelled("out", from_next_call)
    situation, plan = story(
        tiny(), LEFT, cancelled, ("08:11", r.TimePassed()), ("08:12", r.TripReinstated("out"))
    )
    assert (plan["out"], place(situation, "L1"), situation.day.departures) == (TRAIN, ("B", "08:30"), {})
    assert r.check(situation, plan).valid


def put_off_and_planned_anew():
    waiting = after(after(tiny(), *LEFT), "08:06", r.TripDelayed("out", 20 * MINUTE))
    return waiting, repair(waiting).merged({"out": ("L1",)})


def test_a_delay_that_is_taken_back_restores_the_units_that_the_trip_left_with():
    waiting, plan = put_off_and_planned_anew()
    longer = after(waiting, "08:07", r.TripDelayed("out", 25 * MINUTE), plan=plan)
    assert after(longer, "08:08", r.TripDelayed("out", 0), plan=plan).past["out"] == TRAIN


@pytest.mark.parametrize("news", [r.TimePassed(), r.TripDelayed("out", 10 * MINUTE)])
def test_a_trip_that_did_wait_leaves_with_the_units_of_the_plan(news):
    waiting, plan = put_off_and_planned_anew()
    situation = after(waiting, "08:21", news, plan=plan)
    assert (situation.past["out"], situation.day.departures) == (("L1",), {})


def test_a_train_that_was_stranded_before_its_first_call_runs_on_as_late_as_it_stood():
    reports = ("08:10", r.UnitStranded("L1")), ("08:20", r.UnitRestored("L1"))
    for situation, plan in (story(tiny(), *reports), story(tiny(), *reports, ("08:25", r.TimePassed()))):
        assert (plan["out"], place(situation, "S1")) == (TRAIN, ("B", "08:40"))
        assert situation.trips["back"].departure == at("08:43")
        assert r.check(situation, plan).valid


def test_it_does_so_in_one_file_of_events_too():
    events = batch("08:10", r.UnitStranded("L1")) + batch("08:20", r.UnitRestored("L1"))
    situation = r.open_day(tiny()).after(events)
    assert (situation.past["out"], situation.trips["out"].arrival) == (TRAIN, at("08:40"))


def test_it_runs_on_only_once_all_its_units_can():
    stranded = after(tiny(), "08:10", r.UnitStranded("L1"), r.UnitStranded("S1"))
    one = after(stranded, "08:15", r.UnitRestored("L1"))
    assert "out" not in one.past
    assert after(one, "08:20", r.UnitRestored("S1")).past["out"] == TRAIN


def test_it_leaves_out_a_unit_that_has_been_found_elsewhere():
    stranded = after(after(tiny(), "08:10", r.UnitStranded("L1")), "08:12", r.UnitLocated("S1", "A"))
    assert after(stranded, "08:15", r.UnitRestored("L1")).past["out"] == ("L1",)


def test_hours_later_it_is_said_not_to_run_on():
    stranded, events = after(tiny(), "08:10", r.UnitStranded("L1")), batch("10:11", r.UnitRestored("L1"))
    restored = stranded.after(events)
    assert "out" not in restored.past
    assert "out does not run on" in r.remarks_on(stranded, restored, events)[0].text


def test_a_train_that_is_stranded_at_its_origin_can_be_run_late_by_others():
    situation = after(after(tiny(), "08:01", r.UnitStranded("L1", "A")), "08:02", r.TripDelayed("out", 900))
    assert after(situation, "08:16", plan={"out": ("S1",)}).past["out"] == ("S1",)


def test_a_closure_that_is_extended_or_ended_keeps_its_start():
    for closure in (r.SectionBlocked("A", "B", end=at("07:30")), r.StorageClosed("A", end=at("07:30"))):
        for end in ("07:50", "07:20", "07:15"):
            situation = after(after(tiny(), "07:00", closure), "07:20", replace(closure, end=at(end)))
            assert [window[1:] for window in situation.windows] == [(at("07:00"), at(end))]


def test_a_hop_that_takes_no_time_does_not_slip_through_a_blockage_that_is_stated_anew():
    stops = r.Stop("B", 600.0, 600.0, 10.0), r.Stop("C", 600.0, 600.0, 11.0)
    scenario = line()
    scenario = replace(
        scenario, trips=scenario.trips.set("down1", replace(scenario.trips["down1"], stops=stops))
    )
    anew = r.SectionBlocked("B", "C", at("08:15"), at("08:20"))
    situation, plan = story(scenario, ("08:05", r.SectionBlocked("B", "C")), ("08:15", anew))
    assert plan.waits["down1"][-1].until == at("08:20")
    assert r.check(after(situation, "08:15", r.TimePassed(), plan=plan), plan).violations == ()
