"""What a day learns after the next one has been loaded, on each store."""

from contextlib import contextmanager
from dataclasses import replace

import pytest

from tests.briefing.internals import whereabouts_now
from tests.briefing.test_next_day import DAY, next_day
from tests.server.internals import options_message, scenario_message
from tests.serving import AMPLE, MANUAL, eventually, messages
from tests.store.in_process import InProcess, once_available, serving
from tests.tiny import at, batch, tiny
from turnback import railway as r
from turnback.recovery import SolveOptions
from turnback.server.handover import Handover

MONDAY = tiny(id="monday", units={"L1": {"km_limit": 510.0}}, stations={"C": r.Station("C")})
TUESDAY = replace(next_day(tiny(units={"L1": {"km_limit": 20_000.0}})), id="tuesday")
LATE_NEWS = {
    "failed": r.UnitFailed("S2", "door"),
    "stranded": r.UnitStranded("S2"),
    "restricted": r.UnitRestricted("S2", not_leading=True),
    "located": r.UnitLocated("S2", "A"),
    "km": r.UnitLimitsChanged("L1", 40.0),
    "ends elsewhere": r.TripCancelled("local"),
    "blocked": r.SectionBlocked("A", "B", at("23:00")),
    "policy": r.PolicyChanged(r.Policy(notice=60.0)),
    "booked": r.VisitBooked("S2", r.Maintenance("B", at("11:00") + DAY, 600.0)),
}


def day_on(server, scenario_id):
    return InProcess(server.registry, server.perform, scenario_id)


def load_after(server, scenario, day_before="monday"):
    server.load(scenario, after_scenario_id=day_before, options=options_message(SolveOptions(0.001)))
    return day_on(server, scenario.id)


@contextmanager
def two_days(location):
    with serving(location, "monday") as monday:
        monday.load(MONDAY)
        yield monday, load_after(monday, TUESDAY)


def look(day):
    """A new one knows nothing of what has been passed on, as after a restart."""
    Handover(day.registry).look()
    eventually(lambda: day.state.latest.final and not day.state.unrepaired)
    return start_of(day)


def start_of(day):
    situation = day.state.reported
    return (
        {key: (unit.station_id, unit.km_left) for key, unit in whereabouts_now(situation).items()},
        situation.failed,
        situation.reports.conditions.restrictions,
        [window[1:] for window in situation.windows if window.end > window.start],
        situation.scenario.policy,
        sorted(situation.trips),
    )


def undo(day, events):
    day.solve([r.Event(f"undo-{events[0].id}", events[0].time, r.EventsWithdrawn((events[0].id,)))])


def test_each_kind_of_late_news_reaches_the_next_day_and_so_does_its_undo(location):
    with two_days(location) as (monday, tuesday):
        first = look(tuesday)
        assert (len(tuesday.state.batches), first[0]["L1"]) == (1, ("B", 20_000))
        for name, incident in LATE_NEWS.items():
            monday.solve(events := [r.Event(name, at("07:00"), incident)])
            assert look(tuesday) != first, name
            count = len(tuesday.state.batches)
            look(tuesday)
            assert len(tuesday.state.batches) == count, name
            undo(monday, events)
            assert look(tuesday) == first, name
        assert {entry.caller for entry in tuesday.ask("list_history").entries[1:]} == {
            "carry-over from monday"
        }


def test_news_that_a_stopped_server_had_not_passed_on_arrives_after_its_restart(location):
    with two_days(location) as (monday, _):
        monday.solve(batch("11:00", r.UnitFailed("S2"), r.UnitLimitsChanged("L1", 40.0)))
    with serving(location, "tuesday") as tuesday:
        assert not once_available(lambda: tuesday.state).reported.failed
        places, failed, *_ = look(tuesday)
        assert (failed, places["L1"]) == ({"S2"}, ("B", 40))
        day_on(tuesday, "monday").solve(batch("11:10", r.UnitRestored("S2")))
        assert not look(tuesday)[1]


def test_the_two_days_may_have_different_owners(database):
    with serving(database, "monday") as monday, serving(database) as other:
        monday.load(MONDAY)
        tuesday = load_after(other, TUESDAY)
        assert [[live.state.scenario_id for live in each.registry.served()] for each in (monday, other)] == [
            ["monday"],
            ["tuesday"],
        ]
        monday.solve(batch("11:00", r.UnitFailed("S2")))
        assert look(tuesday)[1] == {"S2"}


@pytest.fixture
def days(tmp_path):
    with two_days(tmp_path / "test.db") as both:
        yield both


@pytest.mark.parametrize("seconds_on", [0, DAY / 2])
def test_the_next_days_own_reports_stand(days, seconds_on):
    monday, tuesday = days
    tuesday.solve([r.Event("found", tuesday.state.reported.now + seconds_on, r.UnitLocated("S2", "B"))])
    monday.solve(batch("11:00", r.UnitLocated("S2", "A"), r.UnitFailed("S2")))
    places, failed, *_ = look(tuesday)
    assert (places["S2"][0], failed) == ("B", {"S2"})


def test_a_failure_does_not_wait_for_a_decision_and_goes_on_to_the_day_after(days):
    monday, tuesday = days
    wednesday = load_after(monday, replace(next_day(TUESDAY), id="wednesday"), "tuesday")
    monday.ask("set_control", control=MANUAL)
    monday.solve(batch("07:00", r.UnitFailed("L2")))
    assert monday.state.proposal
    assert look(tuesday)[1] == look(wednesday)[1] == {"L2"}


def test_what_the_next_day_cannot_take_is_named_and_holds_nothing_back(days):
    monday, tuesday = days
    monday.solve(batch("11:00", r.UnitLocated("S2", "C"), r.StorageClosed("C"), r.UnitFailed("S2")))
    assert look(tuesday)[1] == {"S2"}
    trouble = tuesday.ask("get_status").status.not_carried
    assert "its last station 'C' is unknown" in trouble and "storage_closed" in trouble


def test_a_late_spare_follows_its_moves_and_is_failed_once_withdrawn(days):
    monday, tuesday = days
    monday.solve(batch("11:00", r.UnitTypeChanged(r.UnitType("H"), is_new=True)))
    monday.solve(added := batch("11:05", r.UnitAdded(r.Unit("H1", "H", "A", 70.0))))
    assert look(tuesday)[0]["H1"] == ("A", 70)
    monday.solve(moved := batch("11:10", r.UnitLocated("H1", "B")))
    assert look(tuesday)[0]["H1"] == ("B", 70)
    undo(monday, moved)
    undo(monday, added)
    assert look(tuesday)[1] == {"H1"}


def test_a_day_follows_none_once_it_is_replaced_alone_or_the_id_has_come_round(days):
    monday, tuesday = days
    monday.solve(batch("11:00", r.UnitFailed("S2")))
    first = look(tuesday)
    monday.load(replace(next_day(MONDAY, 7 * DAY), id="monday"), replace=True)
    assert (look(tuesday), tuesday.ask("get_status").status.not_carried) == (first, "")
    tuesday.load(TUESDAY, replace=True)
    assert not tuesday.state.control.HasField("follows")


def test_a_real_server_passes_a_failure_on_by_itself(client, loaded):
    tomorrow = replace(next_day(loaded), id=f"{loaded.id}-next", plan=loaded.plan)
    client.load(scenario_message(tomorrow), after=loaded.id, options=AMPLE)
    list(client.report(loaded.id, messages("11:00", r.UnitFailed("S2")), options=AMPLE))
    eventually(lambda: [unit.id for unit in client.diagram(tomorrow.id).units if unit.failed] == ["S2"])
