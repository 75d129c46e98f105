"""Which of two days knows better, and what the command says of it."""

import math
from dataclasses import replace

import pytest

from tests.briefing.internals import whereabouts_now
from tests.briefing.test_next_day import DAY, next_day, opened
from tests.formats.crewed import crewed
from tests.tiny import after, at, plan_with, tiny
from turnback import railway as r
from turnback.briefing import carry_over, traced_changes
from turnback.briefing.next_day.opening import Opening
from turnback.recovery import repair

FUEL = r.Upkeep("fuelling", 800.0)
CLEANING = r.Upkeep("cleaning", interval=2 * DAY, may_overrun=True)


def notes(today, tomorrow):
    return list(Opening(today, repair(today), r.Situation.before_events(tomorrow)).notes())


def with_km(km):
    return tiny(units={"L1": {"km_limit": km}})


# L1 runs 30 km.
@pytest.mark.parametrize(
    ("began", "stated", "taken"),
    [
        (510, 20_000, 20_000),
        (510, 510, 480),
        (510, None, 480),
        (510, 500, 480),
        (510, 100, 100),
        (None, 900, 900),
    ],
)
def test_the_newer_km_win(began, stated, taken):
    tomorrow = opened(r.open_day(with_km(began)), tomorrow=next_day(with_km(stated)))
    assert whereabouts_now(tomorrow)["L1"].km_left == taken


def test_a_later_date_wins_while_the_km_are_carried():
    def due(days):
        return tiny(units={"L1": {"km_limit": 510.0, "time_limit": at("12:00") + days * DAY}})

    starts = whereabouts_now(opened(r.open_day(due(2)), tomorrow=next_day(due(90))))["L1"]
    assert (starts.km_left, starts.time_limit) == (480, at("12:00") + 90 * DAY)


def test_it_says_what_it_took_from_where():
    today = after(with_km(510.0), "12:00", r.UnitFailed("S2"), r.StorageClosed("A"))
    assert notes(today, next_day(with_km(20_000.0))) == [
        "Where units stand, from tiny: L1, S1 and L2.",
        "Failed, from tiny: S2.",
        "Still closed, from tiny: storage at Aston.",
        "L1 has 20,000 km, from next's own scenario, where tiny left 480 km.",
        "Drivers are not carried over, and neither day has duties.",
    ]


def test_it_names_the_drivers_who_are_not_carried_over():
    today = after(crewed(), "12:00", r.DriverUnavailable("D1"))
    assert "Drivers are not carried over. Unavailable on tiny: D1." in notes(today, next_day(tiny()))[-1]


def test_a_withdrawn_unit_is_named_and_stops_nothing():
    today = after(tiny(), "12:00", r.UnitFailed("S2"))
    tomorrow = next_day(tiny(units={"S2": None, "S22": r.Unit("S22", "S", "B")}))
    assert not opened(today, tomorrow=tomorrow).failed
    said = "S2, which has failed, is not in next, and is taken as withdrawn; did you mean 'S22'?"
    assert said in notes(today, tomorrow)


def test_fuel_and_cleaning_carry_over_unless_the_next_day_knows_better():
    def fleet(**dues):
        units = {unit_id: {"dues": (r.Due("fuelling", km),)} for unit_id, km in dues.items()}
        return tiny(unit_types={"L": {"upkeep": (FUEL, CLEANING)}}, units=units)

    starts = whereabouts_now(
        opened(r.open_day(fleet(L1=200.0, L2=200.0)), tomorrow=next_day(fleet(L2=750.0)))
    )
    cleaned_by = tiny().first_departure + 2 * DAY
    assert [tuple(gauge[1:]) for gauge in starts["L1"].gauges[1:]] == [
        (170, math.inf),
        (math.inf, cleaned_by),
    ]
    assert starts["L2"].gauges[1].km_left == 750


def test_a_defect_keeps_its_note_and_its_end():
    mended = r.UnitFailed("S2", "door", at("09:00") + DAY)
    barred = r.UnitRestricted("L2", max_speed_kmh=60.0, note="wheel flat")
    overdue = after(tiny(), "11:00", r.UnitFailed("L1", "brakes", at("11:30")))
    tomorrow = opened(after(overdue, "12:00", mended, barred))
    assert tomorrow.reports.conditions.failures == {"S2": mended, "L1": r.UnitFailed("L1", "brakes")}
    assert tomorrow.reports.conditions.restrictions == {"L2": barred}


def test_master_data_carries_over_unless_the_next_day_has_changed_it_too():
    visit = r.Maintenance("B", at("11:00") + DAY, 600.0)
    today = after(
        tiny(),
        "12:00",
        r.PolicyChanged(r.Policy(r.Weights(coupling=500.0, taxi=1.0))),
        r.StationChanged(r.Station("A", min_turn=240.0)),
        r.UnitTypeChanged(r.UnitType("H", 400), is_new=True),
        r.UnitAdded(r.Unit("H1", "H", "A")),
        r.VisitBooked("S2", visit),
    )
    own = replace(next_day(tiny()), policy=r.Policy(r.Weights(taxi=7.0)))
    tomorrow = opened(today, tomorrow=own)
    assert tomorrow.scenario.policy.weights == r.Weights(coupling=500.0, taxi=7.0)
    assert (tomorrow.scenario.stations["A"].min_turn, tomorrow.type_of["H1"].seats) == (240, 400)
    assert tomorrow.trips["workshop/S2"].departure == visit.due
    assert "Master data, from next's own scenario: weights.taxi of the policy." in notes(today, own)


@pytest.mark.parametrize(
    "new_value",
    [
        r.PolicyChanged(r.Policy(r.Weights(coupling=60.0))),
        r.UnitTypeChanged(r.UnitType("L", cost_per_km=2.5)),
    ],
)
def test_a_new_value_is_the_cause_only_of_the_changes_that_nothing_else_explains(new_value):
    today = after(tiny(), "12:00", new_value, r.UnitFailed("L2"))
    planned = replace(next_day(tiny()), plan=tiny().plan)
    at_home = [r.UnitLocated(unit.id, unit.station_id) for unit in planned.units.values()]
    today = after(today, "12:01", *at_home)
    tomorrow = r.open_day(planned).after(carry_over(today, repair(today), planned))
    value, failure = (event.id for event in tomorrow.reports.events)
    traced = traced_changes(tomorrow, plan_with(planned.plan, local="S2", last="L1"))
    assert {change.trip_id: cause.event_ids for change, cause in traced} == {
        "local": (failure,),
        "last": (value,),
    }
    swapped = traced_changes(tomorrow, plan_with(planned.plan, back="L1", last="L1", local="S1"))
    assert {cause.event_ids for _, cause in swapped} == {(failure,)}
