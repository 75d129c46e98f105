import math
from dataclasses import replace

import pytest

from tests.briefing.internals import movements, whereabouts_now
from tests.briefing.mornings import morning
from tests.formats.crewed import crewed
from tests.tiny import after, at, plan_with, tiny
from turnback.briefing import carry_over
from turnback.railway import (
    DriverUnavailable,
    Facing,
    InputError,
    InspectionHours,
    Maintenance,
    Policy,
    SectionBlocked,
    ShuntingClosed,
    Situation,
    Station,
    StorageClosed,
    Unit,
    UnitAdded,
    UnitFailed,
    UnitLocated,
    UnitRestored,
    UnitRestricted,
    by_id,
    check,
    open_day,
)
from turnback.recovery import repair
from turnback.recovery.planning import plan_duties

DAY = 24 * 3600.0


def next_day(scenario, shift=DAY):
    trips = (
        replace(t, departure=t.departure + shift, arrival=t.arrival + shift) for t in scenario.trips.values()
    )
    units = (replace(unit, maintenance=None) for unit in scenario.units.values())
    return replace(scenario, id="next", trips=by_id(trips), units=by_id(units), plan={}, empty_routes={})


def opened(situation, plan=None, tomorrow=None):
    tomorrow = tomorrow or next_day(situation.scenario)
    events = carry_over(situation, situation.previous if plan is None else plan, tomorrow)
    return Situation.before_events(tomorrow).after(events)


def test_an_inspection_after_the_last_trip_and_a_spares_facing_carry_over():
    scenario = tiny(
        stations={"B": {"inspection_hours": (InspectionHours(9 * 3600, 12 * 3600, 3 * 3600),)}},
        unit_types={"S": {"maintenance_km": 900.0}},
        units={"S1": {"km_limit": 100.0}, "S2": {"km_limit": 100.0}},
    )
    today = after(scenario, "07:00", UnitAdded(Unit("X1", "S", "A", facing=Facing.DOWN)))
    fleet = whereabouts_now(opened(today))
    # S1 reaches Brill at 09:50, too late for that day's hours.
    assert (fleet["S2"].km_left, fleet["S1"].km_left, fleet["X1"].facing) == (900.0, 70.0, Facing.DOWN)


def test_positions_and_km_carry_over():
    fleet = whereabouts_now(opened(open_day(tiny(units={"L1": {"km_limit": 100.0}}))))
    assert {u: at.station_id for u, at in fleet.items()} == {"L1": "B", "S1": "B", "L2": "A", "S2": "B"}
    assert (fleet["L1"].km_left, fleet["S1"].km_left) == (70.0, math.inf)


def test_a_workshop_visit_renews_the_limits_and_may_last_into_the_next_day():
    scenario = tiny(
        unit_types={"S": {"maintenance_km": 22_000.0, "maintenance_interval": 60 * DAY}},
        units={"S2": {"km_limit": 5.0, "maintenance": Maintenance("B", at("10:00"), DAY)}},
    )
    situation = open_day(scenario)
    serviced = whereabouts_now(opened(situation, plan_with(scenario.plan, **{"workshop/S2": "S2"})))["S2"]
    back = at("10:00") + DAY
    assert (serviced.km_left, serviced.time_limit, serviced.since) == (22_000.0, back + 60 * DAY, back)
    assert whereabouts_now(opened(situation))["S2"].km_left == 5.0


def test_open_failures_restrictions_spares_and_closures_carry_over():
    spare, restricted = Unit("X", "S", "A", km_limit=50.0), UnitRestricted("S1", not_leading=True)
    situation = after(
        after(tiny(), "09:55", UnitFailed("L1"), UnitFailed("L2"), UnitAdded(spare), restricted),
        "10:00",
        UnitRestored("L2"),
        SectionBlocked("A", "B", end=at("08:35") + DAY),
        StorageClosed("A", remaining_length_m=40.0),
        ShuntingClosed("B", end=at("09:58")),
    )
    tomorrow = opened(situation)
    assert tomorrow.failed == {"L1"}
    assert tomorrow.units["X"] == spare
    assert tomorrow.reports.conditions.restrictions == {"S1": restricted}
    assert [(type(w.closure), w.end) for w in tomorrow.windows] == [
        (SectionBlocked, at("08:35") + DAY),
        (StorageClosed, math.inf),
    ]
    assert set(tomorrow.trips) == {"back", "last", "local"}


def test_only_what_differs_from_tomorrows_plan_is_reported():
    situation = after(tiny(), "12:00")
    tomorrow = next_day(tiny(units={"L1": {"station_id": "B"}, "S1": {"station_id": "B"}}))
    assert [e.incident for e in carry_over(situation, situation.previous, tomorrow)] == [
        UnitLocated("L2", "A")
    ]


def test_all_of_tomorrow_can_still_be_changed_even_where_the_days_overlap():
    tomorrow = opened(open_day(tiny()), tomorrow=next_day(tiny(policy=Policy(notice=900)), shift=3600))
    assert not tomorrow.departed
    assert not any(map(tomorrow.within_notice, tomorrow.remaining))
    assert whereabouts_now(tomorrow)["L1"].since == at("09:50")


def test_every_unit_starts_where_the_plan_left_it():
    for seed in range(60):
        situation, plan = morning(seed)
        fleet, tomorrow = whereabouts_now(situation), opened(situation, plan)
        for movement in movements(situation, plan):
            for unit_id in movement.units:
                fleet[unit_id].run(movement.trip)
        assert tomorrow.failed == situation.failed
        for unit_id, starts in whereabouts_now(tomorrow).items():
            assert starts.station_id == fleet[unit_id].station_id
            assert fleet[unit_id].km_left in (starts.km_left, math.inf)


@pytest.mark.parametrize(
    ("tomorrow", "words"),
    [
        (tiny(), "'tiny' does not begin after 'tiny'"),
        (next_day(tiny(units={"S2": {"type_id": "L"}})), "'S2' was of type 'S', and is now of 'L'"),
        (next_day(tiny()), "'next' cannot follow 'tiny': unit 'S2': its last station 'C' is unknown"),
    ],
)
def test_days_that_do_not_fit_together_are_refused(tomorrow, words):
    elsewhere = [UnitLocated("S2", "C")] * ("station" in words)
    situation = after(tiny(stations={"C": Station("C")}), "08:10", *elsewhere)
    with pytest.raises(InputError, match=words):
        carry_over(situation, situation.previous, tomorrow)


def test_a_plan_that_cannot_be_run_is_refused():
    situation = after(tiny(), "08:10", UnitFailed("L2"))
    with pytest.raises(InputError, match="L2, which has failed"):
        carry_over(situation, situation.previous, next_day(tiny()))


def test_units_end_where_their_drivers_left_them_and_the_next_day_has_its_own_drivers():
    today = after(crewed(), "08:50", DriverUnavailable("D1"), DriverUnavailable("SP"))
    plan, bare = repair(today), next_day(tiny())
    assert "last" not in plan
    tomorrow = opened(today, plan, plan_duties(replace(bare, plan=tiny().plan)))
    assert "D1" in tomorrow.scenario.duties and not tomorrow.reports.staff.unavailable
    assert {event.incident.unit_id for event in tomorrow.reports.events} == {"L2"}
    assert check(tomorrow, repair(tomorrow)).valid
