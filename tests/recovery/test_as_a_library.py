"""What someone does who has only the public names."""

from dataclasses import replace

import pytest

from tests.railway.hauled import hauled
from tests.tiny import after, at, cheapest, tiny
from turnback import railway
from turnback.railway import InputError, Station, Stop, UnitFailed, check, locks_of, open_day
from turnback.recovery import SolveOptions, StopReason, recover, repair


@pytest.mark.parametrize("stations", [[Station("A"), Station("B")], {"A": Station("A"), "B": Station("b")}])
def test_stations_that_are_not_keyed_by_their_ids_are_refused(stations):
    with pytest.raises(InputError, match="stations must map each id to its object; use by_id"):
        replace(tiny(), stations=stations)


def test_a_plan_may_be_a_dictionary_of_lists():
    plan = {trip_id: list(units) for trip_id, units in tiny().plan.items()}
    assert check(after(tiny(), "08:10"), plan).valid
    situation = after(open_day(tiny()), "08:10", UnitFailed("S1"), plan=plan)
    assert repair(situation, plan) == repair(after(tiny(), "08:10", UnitFailed("S1")))


def test_a_hauled_train_turns_at_a_blockage_and_keeps_a_lock():
    halfway = {"stops": (Stop("M", 840.0, 900.0, 5.0),)}
    scenario = hauled(
        stations={"M": Station("M")},
        units={"c3": None, "d1": None, "f2": None},
        trips=dict.fromkeys(("out", "back", "last"), halfway),
        plan=dict.fromkeys(("out", "back", "last"), "c1 c2"),
    )
    blocked = railway.SectionBlocked("M", "B", end=at("09:00"))
    situation = after(scenario, "07:30", blocked, railway.AssignmentLocked("back@M", ("f1", "c1")))
    found = recover(situation, SolveOptions(120.0, calm=False))
    assert [(t.id, t.origin_id, t.destination_id) for t in situation.remaining] == [
        ("out", "A", "M"),
        ("back@M", "M", "A"),
        ("last", "A", "B"),
    ]
    assert not locks_of(situation).dropped
    assert found.plan["back@M"] == repair(situation)["back@M"] == ("f1", "c1")
    assert (found.stop_reason, found.cost) == (StopReason.OPTIMAL, pytest.approx(cheapest(situation)[1]))
