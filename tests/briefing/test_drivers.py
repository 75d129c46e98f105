"""What people are told of drivers: sheets, messages, reasons and causes."""

import random
from collections import Counter
from dataclasses import replace
from itertools import combinations

import pytest

from tests.briefing.internals import (
    Draft,
    Service,
    Tracer,
    Work,
    causes_of,
    duty_faults,
    duty_sheets,
    revision_message,
    roster_of,
    without_drivers,
)
from tests.line_with_drivers import TAXI, spare, with_drivers
from tests.short_line import story
from tests.tiny import MINUTE, after, at
from turnback import railway as r
from turnback.briefing import Cause, ReasonKind, Trace, shortfalls, summary, traced_changes, work_orders
from turnback.recovery import SolveOptions, recover, repair

SICK = "07:30", r.DriverUnavailable("DA")


def told(situation, plan):
    verdict = r.check(situation, plan)
    assert verdict.valid
    return revision_message(Draft(situation, plan, verdict))


def reasons(situation, plan):
    return {each.trip.id: each.reason for each in shortfalls(situation, plan)}


def test_one_sick_driver_with_a_spare_changes_one_duty_and_no_unit():
    situation, plan = story(with_drivers(spare()), SICK)
    revision = told(situation, plan)
    (sheet,) = revision.changed_duties
    assert not (revision.changes or revision.uncovered or revision.late_duties)
    assert (sheet.duty_id, list(sheet.cause.event_ids)) == ("SA", ["07:30/1"])
    assert [(s.trip_id, s.origin, s.destination, *s.unit_ids) for s in sheet.steps[:2]] == [
        ("out1", "A", "D", "U1"),
        ("in2", "D", "A", "U1"),
    ]
    assert sheet.message == (
        "Duty SA: you are called out. At 08:00 drive out1 from A to D, arriving 08:30. "
        "At 08:45 drive in2 from D to A, arriving 09:15. At 09:30 drive out3 from A to D, arriving 10:00. "
        "At 10:15 drive in4 from D to A, arriving 10:45. Sign off at A at 12:00."
    )
    assert summary(situation, plan) == "Call out spare driver SA"


def test_a_sheet_has_what_the_duty_had_before_and_a_revision_leaves_out_the_past():
    cancelled = [("08:40", r.TripCancelled("out3")), ("08:50", r.TripCancelled("in4"))]
    situation = after(with_drivers(), "08:50", *(each for _, each in cancelled))
    (sheet,) = told(situation, plan := repair(situation)).changed_duties
    assert not sheet.steps
    assert [(s.trip_id, s.departure.seconds) for s in sheet.previous_steps] == [
        ("out3", at("09:30")),
        ("in4", at("10:15")),
    ]
    assert sheet.message == (
        "Duty DA is changed. You no longer drive out3, in4. Stand by at A until you sign off at 11:00."
    )
    assert (sheet.summary, list(sheet.cause.event_ids)) == ("gives up out3 and in4", ["08:50/1"])
    whole = duty_sheets(situation, plan)[0]
    assert [(step.trip_id, step.begun) for step in whole.steps] == [("out1", True), ("in2", True)]


def test_a_break_and_overtime_are_told():
    scenario = with_drivers(spare(end="10:40", max_overtime=600.0), longest_spell=7200.0, meal_break=600.0)
    (sheet,) = told(*story(scenario, SICK)).changed_duties
    assert "Take your break at D between 08:35 and 08:45. At 08:45 drive in2" in sheet.message
    assert sheet.message.endswith("Sign off at A at 10:45, with 5 minutes of overtime.")
    assert (sheet.sign_off.seconds, sheet.overtime.seconds) == (at("10:45"), 300)


@pytest.mark.parametrize(
    ("taxis", "warning", "ending"),
    [
        ((), "Its driver is left at D, and signs off at A.", "no way back to A has been found."),
        (TAXI, "back at A at 11:25, 10 minutes later than its hours", "with 25 minutes of overtime."),
    ],
)
def test_a_driver_who_is_left_away_or_is_over_hours_is_listed(taxis, warning, ending):
    scenario = with_drivers(taxis=taxis)
    (sheet,) = told(*story(scenario, ("11:05", r.DriverLocated("DA", "D")))).late_duties
    assert sheet.duty_id == "DA"
    assert warning in sheet.warning
    assert sheet.message.endswith(ending)


def test_driver_locks_are_listed_as_kept_or_dropped():
    locks = r.DriverLocked("out3", "SA"), r.DriverLocked("out4", "SB")
    situation = after(with_drivers(spare(), spare("SB", lines=("branch",))), "07:30", *locks)
    revision = told(situation, repair(situation))
    assert [(each.trip.id, each.duty_id) for each in revision.driver_locks] == [("out3", "SA")]
    assert [each.message for each in revision.dropped_driver_locks] == [
        "The lock of out4 to duty SB is dropped, as the driver does not know the line."
    ]
    assert {each.duty_id: list(each.cause.event_ids) for each in revision.changed_duties} == {
        "DA": ["07:30/1"],
        "SA": ["07:30/1"],
    }


def test_a_hold_for_a_driver_says_so_until_the_train_has_left():
    late = "07:50", r.DriverLate("DA", at("08:04"))
    situation, plan = story(with_drivers(max_hold_for_unit=600.0), late)
    revision = told(situation, plan)
    assert [(each.trip.id, each.duty_id) for each in revision.holds] == [("out1", "DA")]
    assert [list(each.cause.event_ids) for each in revision.changes] == [["07:50/1"]]
    assert summary(situation, plan).startswith("Hold out1 for 4 minutes at A until its driver comes")
    for now in (situation, after(situation, "08:02", r.TimePassed(), plan=plan)):
        assert told(now, plan).holds == revision.holds
        assert sum("until 08:04:00 for its driver" in order.message for order in work_orders(now, plan)) == 1


def test_a_hold_for_a_unit_is_not_put_down_to_the_driver():
    scenario = with_drivers(max_hold_for_unit=900.0)
    situation, plan = story(scenario, ("07:50", r.UnitLocated("U1", "A", at("08:04"))))
    assert [(each.trip.id, each.duty_id) for each in told(situation, plan).holds] == [("out1", "")]


def test_the_trips_that_lose_their_units_with_a_driver_have_reasons_and_causes():
    situation, plan = story(with_drivers(spare(start="09:00")), SICK)
    found, causes = reasons(situation, plan), {c.trip_id: why for c, why in traced_changes(situation, plan)}
    assert found.keys() == causes.keys() == {"out1", "in2"}
    assert (found["out1"].duty_id, found["out1"].nearest_duty_id) == ("DA", "SA")
    assert found["out1"].message == (
        "Its driver, DA, is unavailable. No other is free: the nearest, SA, does not sign on until 09:00."
    )
    assert found["in2"].message.startswith("Its train does not come, as main out1 is uncovered.")
    assert {cause.event_ids for cause in causes.values()} == {("07:30/1",)}


def test_a_delay_reaches_another_train_by_way_of_its_driver():
    situation, plan = story(with_drivers(skip=2), ("08:10", r.TripDelayed("out1", 0, 20 * MINUTE)))
    causes = {change.trip_id: cause for change, cause in causes_of(situation, plan).trips}
    assert causes["in2"] == Cause(Trace.KNOCK_ON, ("08:10/1",), "out1", via_duty_id="DA")
    reason = reasons(situation, plan)["in2"]
    assert (reason.kind, reason.time) == (ReasonKind.DRIVER_LATE, at("08:55"))
    assert reason.message.startswith("Its driver, DA, is not ready at D until 08:55.")


def test_a_trip_that_lacks_a_unit_is_not_blamed_on_its_driver():
    situation, plan = story(with_drivers(), ("07:30", r.UnitFailed("U1")))
    assert reasons(situation, plan)["out1"].kind is ReasonKind.UNIT_FAILED
    assert {each.event_ids for each in causes_of(situation, plan).duties.values()} == {("07:30/1",)}


def test_a_driver_who_is_reported_twice_is_no_news():
    situation, _ = story(with_drivers(spare()), SICK, ("07:35", SICK[1]))
    assert Tracer(situation, ["07:35/1"]).touches.event_ids == set()


def test_a_search_for_units_is_touched_only_by_the_trains_that_drivers_rule_out():
    situation = after(with_drivers(spare()), *SICK)
    assert Tracer(without_drivers(situation)).touches.trip_ids == ()
    limited = without_drivers(situation, {"out3": frozenset(), "out2": frozenset({"pair"})})
    assert Tracer(limited).touches.trip_ids == ("out3",)
    plan = situation.previous.only({*situation.previous} - {"out3", "in4"})
    assert [cause.trace for _, cause in Tracer(limited).traced_changes(plan)] == [
        Trace.DIRECT,
        Trace.KNOCK_ON,
    ]


@pytest.mark.parametrize("news", [r.DriverRestored("DA"), r.DriverAdded(spare())])
def test_a_calm_solve_runs_the_trips_again_once_there_is_a_driver(news):
    situation, plan = story(with_drivers(), SICK)
    assert r.check(situation, plan).measures.uncovered_trips == 4
    situation = after(situation, "07:40", news, plan=plan)
    last = recover(situation, SolveOptions(budget=120.0), fresh=["07:40/1"])
    assert r.check(situation, last.plan).measures.uncovered_trips == 0
    assert {cause.event_ids for _, cause in traced_changes(situation, last.plan, ["07:40/1"])} == {
        ("07:40/1",)
    }


def trouble(seed):
    rng = random.Random(seed)
    knows = rng.choice([{}, {}, {"lines": ("branch",)}])
    hours = rng.choice(["07:00", "08:30"]), rng.choice(["09:00", "10:10", "12:00"])
    rests = rng.choice([{}, {"longest_spell": 6000.0, "meal_break": 600.0}])
    scenario = with_drivers(spare("SA", rng.choice("AD"), *hours, **knows), **rests)
    now = rng.choice(["07:30", "08:10", "08:40"])
    trips = [trip.id for trip in scenario.trips.values() if trip.departure > at(now)]
    news = [
        r.DriverUnavailable("DA"),
        r.DriverLate("DD", at(now) + rng.choice([40, 70]) * MINUTE),
        r.DriverLocated("DA", rng.choice("AD")),
        r.DriverLocked(rng.choice(trips), "DD"),
        r.DriverLocked(rng.choice(trips), "SA"),
        r.TripDelayed(rng.choice(trips), rng.choice([12, 40]) * MINUTE),
    ]
    return after(scenario, now, *rng.sample(news, rng.randint(1, 3)))


def could_take(roster, duty_id, trip_id, train):
    """By trying every choice of rides beside its drives. Only the ends of the line can matter."""
    work = roster.work[duty_id]
    service = Service.under(roster.situation, r.Plan(roster.plan.merged({trip_id: train})))
    drives = [r.Leg(r.LegKind.DRIVE, key) for key in (*work.driven, trip_id)]
    others = (run.trip for key, run in service.to_drive.items() if key not in (*work.driven, trip_id))
    rides = [r.Leg(r.LegKind.RIDE, trip.id, trip.origin_id, trip.destination_id) for trip in others]
    for chosen in (each for count in range(4) for each in combinations(rides, count)):
        legs = sorted([*drives, *chosen], key=lambda leg: service.journey(leg).departure)
        if not duty_faults(Work(service, work.driver, tuple(legs))):
            return True
    return False


def by_hand():
    """Days for the kinds that chance seldom brings."""
    scenario = with_drivers(longest_spell=4800.0, meal_break=600.0)
    yield after(scenario, "08:20", r.TripDelayed("out1", 0, 8 * MINUTE), r.TripDelayed("in2", 0, 6 * MINUTE))
    yield after(scenario, "09:50", r.TripDelayed("out3", 0, 8 * MINUTE), r.TripDelayed("in4", 0, 6 * MINUTE))
    other = r.UnitType("other", 240, 50.0, 2.0)
    duties = r.by_id(replace(duty, unit_type_ids=("pair",)) for duty in scenario.duties.values())
    scenario = replace(scenario, unit_types=r.by_id([*scenario.unit_types.values(), other]), duties=duties)
    yield after(scenario, "07:30", r.UnitFailed("U1"), r.UnitAdded(r.Unit("X", "other", "A")))


def test_every_reason_about_a_driver_is_true_and_every_change_has_a_cause():
    kinds = Counter()
    for situation in (*by_hand(), *map(trouble, range(80))):
        plan = repair(situation)
        roster, causes = roster_of(situation, plan), causes_of(situation, plan)
        assert all(each.event_ids for each in (*causes.duties.values(), *dict(causes.trips).values()))
        for trip_id, reason in reasons(situation, plan).items():
            if reason.rule is r.Rule.NO_DRIVER:
                kinds[reason.kind] += 1
                violations = r.check(situation, plan.merged({trip_id: reason.tried})).violations
                assert [each.rule for each in violations if each.trip_id == trip_id] == [r.Rule.NO_DRIVER]
                assert not any(could_take(roster, key, trip_id, reason.tried) for key in roster.work)
            elif reason.message.endswith(" could drive it."):
                assert could_take(roster, reason.message.split()[-4], trip_id, reason.tried)
    assert set(kinds) == {kind for kind in ReasonKind if kind.name.startswith("DRIVER_")}
