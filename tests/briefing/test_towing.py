"""What staff and controllers are told of a failed unit in tow."""

from dataclasses import replace

import pytest

from tests.formats.tables.test_routes_and_limits import diagram_of
from tests.railway.test_towing import booked, stranded, towing
from tests.tiny import after, at, plan_with, tiny
from turnback.briefing import (
    OrderKind,
    ReasonKind,
    Remedy,
    carry_over,
    remedies,
    shortfalls,
    summary,
    work_orders,
)
from turnback.briefing.causes import Tracer
from turnback.briefing.causes.touches import Touches
from turnback.formats.messages.work_orders import order_from_message, order_message
from turnback.formats.tables import read_tables
from turnback.railway import InputError, UnitFailed, UnitLocated, UnitStranded, by_id, check


def towed_out():
    situation = after(booked("B", trips={"out": {"reverses": False}}), "07:00", UnitFailed("S1"))
    plan = towing(situation, out="L1 S1").merged(plan_with({}, back="L1", last="L1", local="L2"))
    plan |= {"workshop/S1": ("S1",)}
    assert check(situation, plan).valid
    return situation, plan


def test_orders_follow_it_from_the_siding_to_the_workshop():
    orders = [order for order in work_orders(*towed_out()) if "S1" in order.unit_ids]
    kinds = ["bring_out", "tow", "uncouple", "to_workshop", "from_workshop"]
    assert [order.kind for order in orders] == list(map(OrderKind, kinds))
    assert (
        orders[1].message == "08:00 Aston: tow S1 behind L1 in out, the 08:00 to Brill, closed to passengers"
    )
    assert order_from_message(order_message(orders[1])) == orders[1]


def test_the_summary_names_the_tow_and_no_spare():
    situation = after(tiny(), "07:00", UnitStranded("S2"))
    plan = situation.previous.merged(towing(situation, "S2", local="L2 S2"))
    assert remedies(situation, plan) == {Remedy.TOW}
    assert summary(situation, plan) == "Tow S2 from Brill to Aston on local"
    assert "run L1 alone on out (and 2 more trips)" in summary(*towed_out())


def test_a_train_is_short_because_its_unit_has_failed_whether_it_tows_it_or_not():
    situation = stranded()
    for plan in (towing(situation, out="L1 S1"), plan_with({}, out="L1")):
        first = next(each for each in shortfalls(situation, plan) if each.trip.id == "out")
        assert first.reason.kind is not ReasonKind.UNIT_UNUSED
        assert "S1 has failed" in first.reason.message


def test_a_tow_is_traced_to_the_failure_and_then_needs_no_further_answer():
    situation, plan = towed_out()
    assert not Tracer(situation).untraced(plan)
    later = after(situation, "07:05", plan=plan)
    assert not Touches(later, later.unanswered).trip_ids


def test_tomorrow_knows_where_it_was_towed():
    situation, plan = towed_out()
    today = tiny()
    trips = (
        replace(t, departure=t.departure + 86400, arrival=t.arrival + 86400) for t in today.trips.values()
    )
    events = carry_over(situation, plan, replace(today, id="tomorrow", trips=by_id(trips)), time=at("23:00"))
    assert {UnitLocated("S1", "B"), UnitFailed("S1")} <= {event.incident for event in events}


def test_diagrams_mark_it_and_do_not_import_as_if_it_worked(tmp_path):
    situation, _ = towed_out()
    rows = diagram_of(*towed_out(), tmp_path / "diagrams.csv", "unit_id", "trip_id", "towed", "origin")
    assert [row[1:] for row in rows if row[0] == "S1"] == [
        ("out", "yes", "Aston"),
        ("workshop/S1", "", "Brill"),
        ("", "", "Brill"),
    ]
    with pytest.raises(InputError, match="tows S1, which has not failed"):
        read_tables([tmp_path / "diagrams.csv"], replace(situation.scenario, plan={}))
