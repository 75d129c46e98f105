from collections import Counter

import pytest

from tests.briefing.branch import blocked, reopened, stranded
from tests.briefing.internals import OrderUpdate, UpdateKind, cannot_wait, order_updates, orders_held
from tests.briefing.mornings import mornings
from tests.briefing.test_towing import towed_out
from tests.railway.hauled import HOUR, hauled
from tests.short_line import short_line, story
from tests.tiny import MINUTE, after, at, plan_with, tiny, trip
from tests.tracks.lines import laid
from tests.tracks.yards import depot
from turnback.briefing import OrderKind, work_orders
from turnback.formats.messages.work_orders import order_from_message, update_message
from turnback.railway import (
    EmptyRoute,
    Facing,
    InspectionHours,
    Maintenance,
    OpenEnd,
    PlatformClosed,
    Policy,
    Portion,
    SectionBlocked,
    Siding,
    Station,
    Stop,
    TripCancelled,
    TripDelayed,
    TripKind,
    UnitFailed,
    by_id,
    check,
    make_plan,
    open_day,
)
from turnback.v1.work_order_pb2 import WorkOrderUpdateKind


def update_from_message(message):
    kind = UpdateKind[WorkOrderUpdateKind.Name(message.kind).removeprefix("WORK_ORDER_UPDATE_KIND_")]
    replaces = order_from_message(message.replaces) if message.HasField("replaces") else None
    return OrderUpdate(kind, order_from_message(message.order), replaces)


def orders(situation, holds=None, **trains):
    plan = make_plan(plan_with(situation.previous, **trains), holds or {})
    assert not check(situation, plan).violations
    return work_orders(situation, plan)


def said(situation, holds=None, **trains):
    return [order.message for order in orders(situation, holds, **trains)]


def told(updates):
    return [(update.kind.value, update.order.id) for update in updates]


def test_a_train_that_goes_on_unchanged_is_only_brought_out_and_stabled():
    assert said(open_day(tiny()), local="") == [
        "07:57 Aston: bring out L1 + S1 for out, the 08:00 to Brill",
        "09:50 Brill: stable L1 + S1 from last",
    ]


def test_the_shunter_is_told_which_unit_has_failed_even_if_the_job_stays_the_same():
    scenario = tiny()
    before, failed = after(scenario, "09:30"), after(scenario, "09:30", UnitFailed("S1"))
    given, wanted = (work_orders(each, scenario.plan) for each in (before, failed))
    (update,) = order_updates(failed, given, wanted)
    assert update.order.message == "09:50 Brill: stable L1 + S1 (failed) from last"
    assert update_from_message(update_message(update)).order.failed_unit_ids == ("S1",)


def test_uncoupling_and_coupling_name_the_units_and_the_end():
    scenario = tiny(
        trips={"out": {"line": "A+", "reverses": True}}, plan={"back": "", "last": "", "local": ""}
    )
    uncouple, couple, _ = orders(after(scenario, "08:10"), back="S2 L1")
    assert uncouple.message == "08:30 Brill: uncouple S1 from the rear of A+ out"
    assert (uncouple.unit_ids, uncouple.end, uncouple.due) == (("S1",), OpenEnd.REAR, at("08:40"))
    assert couple.message == "08:36 Brill: couple S2 to the front of back, the 08:40 to Aston"


def test_a_train_is_split_and_another_joined():
    feeder = trip("feeder", "AB", "08:05", "08:33")
    split = tiny(trips={"local": {"departure": at("08:38")}}, portions=(Portion("out", "local"),))
    assert "08:30 Brill: split S1 from the rear of out for local, the 08:38 to Aston" in said(
        open_day(split), back="L1", last="L1", local="S1"
    )
    join = tiny(trips={"feeder": feeder}, portions=(Portion("feeder", "back"),))
    assert said(after(join, "07:00"), out="L1", feeder="S1", local="")[2:-1] == [
        "08:36 Brill: join S1 from feeder to the rear of back, the 08:40 to Aston"
    ]


def test_a_changed_turn_and_a_hold():
    scenario = tiny(
        stations={"B": {"may_change_turns": True}},
        trips={"local": {"departure": at("08:31")}},
        policy=Policy(max_hold_for_unit=5 * MINUTE),
    )
    situation = after(scenario, "08:10")
    assert said(situation, {"local": at("08:33")}, local="L1 S1", back="", last="")[:2] == [
        "08:30 Brill: turn L1 + S1 from out into local, the 08:33 to Aston",
        "08:31 Brill: hold local until 08:33:00",
    ]
    plan = make_plan(plan_with(situation.previous, local="L1 S1", back="", last=""), {"local": at("08:33")})
    assert "hold local" in work_orders(after(situation, "08:32", plan=plan), plan)[0].message


def test_a_train_that_a_blockage_turns_is_ordered_to():
    at_cray = (Stop("C", 10 * MINUTE, 10 * MINUTE, 5.0),)
    scenario = tiny(
        stations={"C": Station("C", "Cray")},
        trips={name: {"stops": at_cray} for name in ("out", "back", "local")},
    )
    situation = after(scenario, "07:50", SectionBlocked("C", "B", end=at("08:55")))
    plan = make_plan({"out": ["L1"], "back@C": ["L1"]})
    assert "08:10 Cray: turn L1 from out into back@C, the 08:50 to Aston" in [
        order.message for order in work_orders(situation, plan)
    ]


def test_an_empty_run_to_a_workshop_visit():
    scenario = tiny(
        units={"S2": {"maintenance": Maintenance("A", at("10:30"), 3600)}},
        empty_routes=by_id([EmptyRoute("home", "B", "A", 600, first_departure=at("10:00"))]),
    )
    assert said(open_day(scenario), **{"home/1": "S2", "workshop/S2": "S2"})[-4:] == [
        "10:00 Brill: run S2 empty to Aston",
        "10:10 Aston: stable S2 from the 10:00 empty run",
        "10:30 Aston: take S2 to the workshop",
        "11:30 Aston: take S2 back from the workshop",
    ]


def test_a_train_at_the_platform_is_stabled_when_its_next_trip_is_cancelled():
    before = after(tiny(trips={"back": {"departure": at("08:50")}}), "08:10")
    situation = after(before, "08:45", TripCancelled("back"))
    updates = order_updates(situation, orders(before), orders(situation, back="", last=""))
    assert told(updates) == [("new", "stable/B/out"), ("withdrawn", "stable/B/last")]


def test_switching_in_the_body_names_no_end_and_a_new_place_is_a_change():
    situation = after(hauled(stations={"B": {"body_switch_time": 7 * MINUTE}}), "08:10")
    given = orders(situation, back="c1 c4 c3", last="c1 c4 c3")
    assert [(order.message, order.end) for order in given[:2]] == [
        ("08:30 Brill: switch c2 out of the body of out", None),
        ("08:33 Brill: switch c4 into the body of back, the 08:40 to Aston, to make c1 + c4 + c3", None),
    ]
    updates = order_updates(situation, given, orders(situation, back="c4 c1 c3", last="c4 c1 c3"))
    assert told(updates)[0] == ("changed", "couple/B/back")
    assert "couple c4 to the rear" in said(situation, back="c1 c3 c4", last="c1 c3 c4")[1]


def test_a_car_is_turned_before_it_is_coupled():
    scenario = hauled(
        stations={"B": {"car_turn_time": 20 * MINUTE}},
        units={"c4": {"facing": Facing.UP}},
        trips={"back": {"facing": Facing.DOWN}},
    )
    assert said(after(scenario, "08:10"), back="c1 c2 c3 c4", last="c1 c2 c3 c4")[:2] == [
        "08:16 Brill: turn c4 to face the other way, for back, the 08:40 to Aston",
        "08:36 Brill: couple c4 to the rear of back, the 08:40 to Aston",
    ]


def test_an_inspection_is_ordered_for_the_limits_that_it_raises_and_is_not_withdrawn_once_over():
    scenario = hauled(
        stations={"A": {"inspection_hours": (InspectionHours(22 * HOUR, 6 * HOUR, 2 * HOUR),)}},
        unit_types={"C": {"maintenance_km": 500.0}},
        units={"c3": {"km_limit": 5.0}, "c1": {"km_limit": 400.0}},
    )
    given = orders(open_day(scenario))
    assert given[0].message == "04:00 Aston: inspect c1 + c3 by 06:00, for out, the 08:00 to Brill"
    later = after(scenario, "07:00")
    assert orders(later) == given[1:] == orders_held(later, given, ())
    assert not order_updates(later, given, orders(later))


def test_orders_have_dates_if_the_timetable_has_several_days():
    scenario = tiny(trips={"far": trip("far", "AB", "56:00", "57:00")})
    assert said(open_day(scenario))[0].startswith("Tue 9 Mar 07:57 Aston: bring out")


def test_the_orders_account_for_every_unit_that_enters_or_leaves_storage():
    kinds = Counter()
    for seed, (situation, plan) in enumerate([*mornings(250, 120), towed_out()]):
        found = work_orders(situation, plan)
        kinds.update(order.kind for order in found)
        assert len({order.id for order in found}) == len(found)
        assert all(order.time <= order.due >= situation.now for order in found)
        assert [order.time for order in found] == sorted(order.time for order in found)
        if all(situation.trips[t].kind is TripKind.SERVICE for t in plan):
            fetched = [
                u for o in found if o.kind in (OrderKind.BRING_OUT, OrderKind.COUPLE) for u in o.unit_ids
            ]
            turned = [u for o in found if o.kind is OrderKind.TURN_CARS for u in o.unit_ids]
            measures = check(situation, plan).measures
            assert (len(fetched), len(turned)) == (measures.couplings, measures.turned_cars)
        updates = order_updates(situation, (), found)
        assert tuple(update_from_message(update_message(update)) for update in updates) == updates
        for clock in ("08:45", "09:00", "09:30"):
            later = after(situation, clock, plan=plan)
            assert not order_updates(later, found, work_orders(later, plan)), (seed, clock)
    kinds.update(order.kind for day in (blocked(), reopened(), stranded()) for order in work_orders(*day))
    one_siding = depot([Siding("1", 80)], {"S1": "08:00-10:00", "S2": "08:30-11:00"})
    kinds.update(order.kind for order in orders(open_day(one_siding)))
    closed = story(laid(short_line(), platforms={"B": 2}), ("08:05", PlatformClosed("B", "1")))
    kinds.update(order.kind for order in work_orders(*closed))
    worn = tiny(stations={"B": {"workshop": True}}, units={"S2": {"km_limit": 5.0}})
    kinds.update(order.kind for order in orders(after(worn, "07:00", UnitFailed("L2", until=at("08:30")))))
    assert set(kinds) == set(OrderKind)


@pytest.fixture
def start():
    return after(tiny(), "08:10")


def test_only_what_differs_is_told(start):
    given, wanted = orders(start, back="L1", last="L1"), orders(start, local="S2")
    updates = order_updates(start, given, wanted)
    assert told(updates) == [
        ("withdrawn", "uncouple/B/out"),
        ("changed", "bring_out/B/local"),
        ("changed", "stable/A/local"),
        ("changed", "stable/B/last"),
    ]
    assert (updates[1].replaces.unit_ids, updates[1].order.unit_ids) == (("L2",), ("S2",))
    assert update_from_message(update_message(updates[1])) == updates[1]
    assert orders_held(start, given, updates) == wanted


def test_small_delays_are_told_only_once_they_add_up(start):
    held, counts = orders(start), []
    for minutes in (1, 2, 3, 4):
        situation = after(start, "08:15", TripDelayed("local", minutes * MINUTE))
        updates = order_updates(situation, held, orders(situation))
        held = orders_held(situation, held, updates)
        counts.append(len(updates))
    assert counts == [0, 0, 2, 0]


def test_an_order_whose_time_has_passed_is_withdrawn_if_its_train_has_not_left(start):
    situation = after(start, "09:05", TripDelayed("local", 20 * MINUTE))
    updates = order_updates(situation, orders(start), orders(situation, local=""))
    assert told(updates) == [("withdrawn", "bring_out/B/local"), ("withdrawn", "stable/A/local")]


def test_what_cannot_wait_takes_the_rest_of_its_stop_along(start):
    updates = order_updates(start, orders(start), orders(start, back="L1 S2", last="L1 S2"))
    assert not cannot_wait(updates, at("08:29"))
    urgent = cannot_wait(updates, at("08:30"))
    assert told(urgent) == [("new", "uncouple/B/out"), ("new", "couple/B/back")]
    rest = order_updates(
        start, orders_held(start, orders(start), urgent), orders(start, back="L1 S2", last="L1 S2")
    )
    assert [update.kind for update in rest] == [UpdateKind.CHANGED]
