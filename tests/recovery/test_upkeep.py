"""Exams, fuelling and cleaning: the limits that they set, where units end, and what people are told."""

import random
import re
from dataclasses import replace

import pytest

from tests.recovery.test_against_exhaustive_search import AMPLE, judged
from tests.tiny import after, at, plan_with, tiny
from tests.tiny_dispatching import NEEDS, real_situation
from turnback.briefing import OrderKind, shortfalls, wear, work_orders
from turnback.briefing.notices import unit_notices
from turnback.railway import (
    Due,
    EmptyRoute,
    EndCondition,
    InputError,
    Locomotive,
    Maintenance,
    Situation,
    TimePassed,
    UnitFailed,
    UnitLimitsChanged,
    UnitRestricted,
    Upkeep,
    by_id,
    check,
    open_day,
)
from turnback.recovery import SolveOptions, StopReason, recover, repair

DAY = 86_400.0
UPKEEP = (
    Upkeep("B exam", 9000.0, 90 * DAY),
    Upkeep("fuelling", 600.0, station_ids=("A",), reserve_km=50.0),
    Upkeep("cleaning", interval=3 * DAY, station_ids=("A",), may_overrun=True),
)
TO_ASTON = by_id([EmptyRoute("BA", "B", "A", 600.0, 5.0)])


def diesel(*dues, unit=None, **parts):
    """L1 runs 30 km, the last 10 from 09:20, and ends at Brill."""
    units = {"L1": {"dues": dues, **(unit or {})}}
    return tiny(unit_types={"L": {"upkeep": UPKEEP}}, units=units, **parts)


def faults(situation):
    return [each.message for each in check(situation, situation.previous).violations]


def told(situation, plan, *kinds):
    notices = [each.message for each in unit_notices(situation, plan)]
    return notices + [order.message for order in work_orders(situation, plan) if order.kind in kinds]


@pytest.mark.parametrize(
    ("due", "said"),
    [
        (Due("fuelling", 25.0), ["Trip last is 10 km, but L1 has 5 km left before fuelling."]),
        (Due("B exam", None, at("09:00")), ["Trip last leaves after L1 is overdue for B exam, at 09:00:00."]),
        (Due("cleaning", 0.0, at("06:00")), []),
        (Due("fuelling", 30.0), []),
    ],
)
def test_the_first_upkeep_to_fall_due_stops_a_unit_unless_it_may_overrun(due, said):
    assert faults(Situation.before_events(diesel(due))) == said


def test_a_report_about_one_upkeep_leaves_the_others_as_they_are():
    situation = open_day(diesel(Due("B exam", 100.0), unit={"km_limit": 500.0}))
    low = after(situation, "08:35", UnitLimitsChanged("L1", 5.0, upkeep_id="fuelling"))
    assert len(faults(low)) == 2
    fuelled = after(low, "08:36", UnitLimitsChanged("L1", upkeep_id="fuelling", renewed=True))
    its = wear(fuelled, fuelled.previous)["L1"]
    assert (faults(fuelled), its.km_run, its.km_planned, its.station_id) == ([], 10, 20, "B")
    assert [(each.upkeep.id, each.km_left) for each in its.at_end[:3]] == [
        ("maintenance", 470),
        ("B exam", 70),
        ("fuelling", 580),
    ]
    assert its.now[1].time_limit == at("08:00") + 90 * DAY


@pytest.mark.parametrize(("work", "faulty"), [(("fuelling",), 0), (("B exam", "cleaning"), 2), ((), 2)])
def test_a_visit_renews_only_what_it_is_booked_for(work, faulty):
    visit = {"maintenance": Maintenance("A", at("07:00"), 600.0, work)}
    situation = Situation.before_events(diesel(Due("fuelling", 10.0), unit=visit, plan={"workshop/L1": "L1"}))
    assert len(faults(situation)) == faulty
    (order,) = (o for o in work_orders(situation, situation.previous) if o.kind is OrderKind.TO_WORKSHOP)
    assert order.message.endswith(f"for {' and '.join(work)}" if work else "to the workshop")


def test_a_unit_with_10_km_left_ends_at_a_workshop_and_not_in_a_far_siding():
    scenario = tiny(stations={"A": {"workshop": True}}, empty_routes=TO_ASTON)
    situation = after(scenario, "09:25", UnitLimitsChanged("L1", 10.0))
    assert check(situation, situation.previous).cost.missed_end_station == 2000
    assert told(situation, situation.previous) == [
        "L1 ends the day at Brill, but needs maintenance (10 km left), which is done at Aston."
    ]
    for plan in (repair(situation), recover(situation, SolveOptions(AMPLE)).plan):
        assert wear(situation, plan)["L1"].station_id == "A"
    assert told(situation, repair(situation), OrderKind.UPKEEP) == [
        "10:10 Aston: take L1 in for maintenance (5 km left)"
    ]


def test_the_repair_gives_it_the_work_of_a_unit_that_ends_where_it_is_fuelled():
    spare_at_aston = diesel(plan={"local": "S2"}, unit={"station_id": "A"})
    scenario = replace(
        spare_at_aston, units=spare_at_aston.units | {"L2": replace(spare_at_aston.units["L1"], id="L2")}
    )
    situation = after(scenario, "07:00", UnitLimitsChanged("L1", 60.0, upkeep_id="fuelling"))
    assert repair(situation) == plan_with(scenario.plan, last="L2 S1")


def test_a_unit_that_is_due_for_cleaning_overnight_should_end_where_that_is_done():
    situation = open_day(diesel(Due("cleaning", None, at("26:00"))))
    assert told(situation, situation.previous) == [
        "L1 ends the day at Brill, but needs cleaning (due Wed 10 Mar 02:00), which is done at Aston."
    ]
    assert check(situation, situation.previous).measures.missed_end_stations == 1


def test_a_plan_says_that_it_counts_on_a_repair_and_what_became_of_that():
    situation, plan = after(tiny(), "07:00", UnitFailed("L2", "doors", at("08:45"))), tiny().plan
    assert told(situation, plan, OrderKind.CHECK_REPAIR) == [
        "L2 (doors) is expected back at 08:45. The plan counts on it for local at 09:00.",
        "08:45 Brill: make sure of the repair of L2 (doors), before local at 09:00",
    ]
    overdue = after(situation, "08:50", TimePassed())
    assert told(overdue, repair(overdue), OrderKind.CHECK_REPAIR) == [
        "L2 (doors) was expected back at 08:45. It gets no work until it is reported restored."
    ]
    assert told(after(situation, "09:05", TimePassed()), plan) == [
        "L2 (doors) is taken to have left on local at 09:00, though it is not reported restored."
    ]


@pytest.mark.parametrize(
    ("incident", "reason"),
    [
        (UnitFailed("L2", "doors", at("09:30")), "L2 has failed (doors), and is expected back at 09:30."),
        (
            UnitRestricted("L2", barred_lines=("red",), note="no radio"),
            "L2 may not run on line red (no radio).",
        ),
        (UnitRestricted("L2", max_speed_kmh=15.0), "L2 may run at only 15 km/h, and the trip needs 19.35."),
        (UnitLimitsChanged("L2", 4.0, upkeep_id="fuelling"), "L2 has only 4 km left before fuelling, of 10."),
    ],
)
def test_a_trip_with_no_unit_is_told_of_the_defect(incident, reason):
    situation = after(diesel(trips={"local": {"line": "red"}}, plan={}), "07:00", incident, UnitFailed("S2"))
    (found,) = shortfalls(situation, plan_with(situation.previous, local=""))
    assert found.reason.message.startswith(reason)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: diesel(Due("fueling")), "upkeep 'fueling' is unknown; did you mean 'fuelling'?"),
        (lambda: diesel(Due("fuelling"), Due("fuelling")), "dues lists 'fuelling' twice"),
        (lambda: diesel(Due("fuelling", -1.0)), "km_left must be a number from 0"),
        (lambda: diesel(Due("maintenance")), "is given by km_limit and time_limit"),
        (lambda: tiny(unit_types={"L": {"upkeep": (Upkeep("x", station_ids=("Z",)),)}}), "'Z' is unknown"),
        (lambda: diesel(end_conditions=(EndCondition("A", "L"),)), "do not combine with inspection_hours"),
    ],
)
def test_upkeep_that_makes_no_sense_is_refused(make, words):
    with pytest.raises(InputError, match=re.escape(words)):
        make()


def hauled(situation):
    """The same day with a locomotive that limits nothing, so that the other model solves it."""
    first = next(iter(situation.scenario.trips.values()))
    trips = situation.scenario.trips | {first.id: replace(first, locomotives=(Locomotive("E", 9),))}
    return Situation.before_events(replace(situation.scenario, trips=trips)).after(situation.reports.events)


@pytest.mark.parametrize("is_hauled", [False, True])
@pytest.mark.parametrize("need", NEEDS, ids=lambda need: need.__name__)
def test_the_optimum_is_found_and_proven_whatever_units_and_stations_need(need, is_hauled):
    for seed in range(10 if is_hauled else 20):
        situation = real_situation(random.Random(seed), need, trips=4)
        situation = hauled(situation) if is_hauled else situation
        found, optimum = judged(situation, SolveOptions(AMPLE, calm=False))
        assert (found.stop_reason, found.cost) == (StopReason.OPTIMAL, pytest.approx(optimum, abs=1e-3)), seed
        assert check(situation, repair(situation)).valid, seed
