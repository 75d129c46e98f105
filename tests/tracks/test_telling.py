"""Sidings in work orders, on the screen, on a real server and in the next day."""

import json
from dataclasses import replace

import pytest

from tests.briefing.test_next_day import next_day
from tests.line import line
from tests.serving import AMPLE, MANUAL, messages, run_turnback, start_server
from tests.tiny import MINUTE, after, batch
from tests.tracks.internals import order_updates, plan_from_message, plan_message, scenario_message, standing
from tests.tracks.yards import depot, places
from turnback.briefing import carry_over, work_orders
from turnback.client import Client, Refused
from turnback.formats.files import write_events, write_scenario
from turnback.railway import (
    Plan,
    Siding,
    Situation,
    TimePassed,
    TripDelayed,
    Unit,
    UnitAdded,
    UnitFailed,
    UnitStranded,
    by_id,
    check,
    open_day,
)
from turnback.recovery import repair

DEPOT = depot([Siding("1", 120), Siding("2", 80, 2)], {"L1": "08:00-11:00", "S2": "09:00-10:00"})
LATE = TripDelayed("S2 out", 90 * MINUTE)


def at_the_depot(situation, plan):
    return [order for order in work_orders(situation, plan) if order.station_id == "D"]


def test_work_orders_name_the_sidings_and_include_the_move():
    day, situation = open_day(DEPOT), after(DEPOT, "09:30", LATE)
    assert [order.message for order in at_the_depot(day, DEPOT.plan)][:2] == [
        "08:00 Depot: stable L1 from L1 in, into siding 1",
        "09:00 Depot: stable S2 from S2 in, into siding 1",
    ]
    assert [order.message for order in at_the_depot(situation, repair(situation))] == [
        "10:54 Depot: move S2 from siding 1 into siding 2 by end A, to free L1 for L1 out",
        "10:57 Depot: bring out L1 for L1 out, the 11:00 to X, from siding 1",
        "11:27 Depot: bring out S2 for S2 out, the 11:30 to X, from siding 2 by end A",
    ]


def test_the_units_of_a_train_are_stabled_in_the_order_that_suits_their_departures():
    scenario = depot(
        [Siding("1", 120)],
        {"L1": "08:00-10:00", "S2": "08:00-11:00"},
        plan={"L1 in": ["L1", "S2"], "S2 in": []},
    )
    first = at_the_depot(open_day(scenario), scenario.plan)[0]
    assert first.message == "08:00 Depot: stable L1 + S2 from L1 in; S2 then L1 into siding 1"
    assert [place.unit_id for place in first.sidings] == ["S2", "L1"]


def test_another_siding_changes_an_order_and_a_move_that_has_begun_is_not_withdrawn():
    early = after(DEPOT, "08:30", LATE)
    updates = order_updates(
        early, at_the_depot(open_day(DEPOT), DEPOT.plan), at_the_depot(early, repair(early))
    )
    assert [(each.kind.value, each.order.kind.value) for each in updates] == [
        ("changed", "stable"),
        ("changed", "bring_out"),
    ]
    late = after(DEPOT, "09:30", LATE)
    later = after(late, "10:58", TimePassed(), plan=(plan := repair(late)))
    assert not order_updates(later, at_the_depot(late, plan), at_the_depot(later, repair(later)))


def test_a_spare_that_is_added_is_told_where_to_stand():
    situation = after(DEPOT, "09:30", UnitAdded(Unit("S9", "S", "D")))
    assert (
        at_the_depot(situation, repair(situation))[0].message == "09:30 Depot: put S9 into siding 2 by end A"
    )


def test_a_stranded_unit_takes_a_siding_only_once_it_has_been_hauled_to_one():
    sidings = (Siding("1", 500), Siding("2", 500))
    scenario = replace(line(), stations=by_id(replace(s, sidings=sidings) for s in line().stations.values()))
    first = min(scenario.trips.values(), key=lambda trip: trip.departure)
    unit_id = scenario.plan[first.id][0]
    events = [replace(batch("08:00", UnitStranded(unit_id))[0], time=(first.departure + first.arrival) / 2)]
    plan = repair(situation := open_day(scenario).after(events))
    assert check(situation, plan).valid
    haul = plan.rescues[unit_id].runs[-1]
    berths = [berth for its in plan.parking.values() for berth in its if berth.unit_id == unit_id]
    assert [(each.station_id, each.since) for each in berths] == [(haul.destination_id, haul.arrival)]


def test_the_next_day_starts_with_the_units_where_they_were_left():
    scenario = depot([Siding("1", 40), Siding("2", 120)], {"S1": "09:00-", "L2": "08:00-", "S3": "07:00-"})
    plan, tomorrow = repair(today := after(scenario, "12:00")), next_day(scenario)
    morning = Situation.before_events(tomorrow).after(carry_over(today, plan, tomorrow))
    left, found = (
        [(b.siding_id, b.unit_id) for b in its] for its in (plan.parking["D"], standing(morning)["D"])
    )
    assert sorted(left, key=lambda each: each[0]) == sorted(found, key=lambda each: each[0])
    assert check(morning, repair(morning)).valid


def test_the_terminal_shows_moves_and_order_and_its_json_passes_the_check(tmp_path):
    write_scenario(DEPOT, tmp_path / "day.json")
    write_events(batch("09:30", LATE), tmp_path / "events.json")
    files = "day.json", "--events", "events.json"
    screen = run_turnback("solve", *files, cwd=tmp_path).stdout
    assert "move S2 from siding 1 into siding 2 by end A, to free L1" in screen
    assert "siding 1: S2, L1" in screen
    (tmp_path / "plan.json").write_text(text := run_turnback("solve", *files, "--json", cwd=tmp_path).stdout)
    revision = json.loads(text)
    assert (revision["sidings"][0]["unit_ids"], revision["cost"]["siding_move"]) == (["S2", "L1"], 150)
    assert run_turnback("check", *files, "--plan", "plan.json", cwd=tmp_path).returncode == 0
    revision["plan"]["parking"] = [
        each for each in revision["plan"]["parking"] if not each.get("for_trip_id")
    ]
    (tmp_path / "plan.json").write_text(json.dumps(revision))
    refused = run_turnback("check", *files, "--plan", "plan.json", cwd=tmp_path)
    assert (refused.returncode, "S2 is in its way" in " ".join(refused.stdout.split())) == (1, True)


def test_a_dispatchers_parking_is_checked_kept_and_remembered_after_a_restart(tmp_path):
    with start_server(tmp_path) as server, Client(server.address) as client:
        client.load(scenario_message(DEPOT))
        first, second = plan_from_message(client.revision("depot").plan).parking["D"]
        crowded = tuple(replace(berth, siding_id="2") for berth in (first, second))
        with pytest.raises(Refused, match="S2 fills siding 2 to 120 m"):
            client.edit("depot", plan_message(Plan(DEPOT.plan, parking={"D": crowded})), base=1)
        client.edit("depot", plan_message(Plan(DEPOT.plan, parking={"D": (crowded[0], second)})), base=1)
        list(client.report("depot", messages("08:30", TimePassed()), options=AMPLE))
    with start_server(tmp_path) as server, Client(server.address) as client:
        revisions = list(client.report("depot", messages("09:30", LATE), options=AMPLE))
        for plan in (plan_from_message(each.plan) for each in revisions):
            assert (places(plan, "L1"), places(plan, "S2")) == (["2"], ["1"])
        assert [place.siding_id for place in client.orders("depot").orders[0].sidings] == ["2"]


def test_an_edit_of_units_alone_is_parked_anew_whether_or_not_it_has_the_old_parking(client, scenario_id):
    client.load(scenario_message(replace(DEPOT, id=scenario_id)))
    old = plan_from_message(client.revision(scenario_id).plan)
    for parking in (old.parking, {}):
        edit = plan_message(Plan(old.delete("S2 out"), parking=parking))
        assert client.edit(scenario_id, edit, base=1, check_only=True).verdict.valid
    assert places(plan_from_message(client.edit(scenario_id, edit, base=1).revision.plan), "S2") == ["2"]


def test_parking_needs_no_approval_and_a_proposal_outlasts_the_time_that_passes(client, scenario_id):
    client.load(scenario_message(replace(DEPOT, id=scenario_id)), control=MANUAL)
    *_, moved = client.report(scenario_id, messages("09:30", LATE), options=AMPLE)
    status = client.status(scenario_id)
    assert (status.in_force_number, status.in_force_verdict.valid) == (moved.number, True)
    *_, proposal = client.report(scenario_id, messages("09:40", UnitFailed("S2")), options=AMPLE)
    list(client.report(scenario_id, messages("10:58", TimePassed()), options=AMPLE))
    assert [list(each.unit_ids) for each in client.accept(scenario_id, proposal.number).sidings] == [
        ["L1"],
        ["S2"],
    ]
