"""What a dispatcher was shown of a what-if, a proposal or an edit is what holds."""

from dataclasses import replace

import pytest

from tests.line_with_drivers import TAXI, with_drivers
from tests.server.internals import HAULED, plan_from_message, scenario_message
from tests.serving import AMPLE, CHEAPEST, MANUAL, PATIENCE, messages, overlong, run_turnback
from turnback.client import Overtaken
from turnback.formats.files import read_message, read_scenario
from turnback.railway import TripDelayed, UnitFailed
from turnback.v1.event_pb2 import EventBatch


def test_a_report_starts_from_the_plan_that_its_what_if_showed(client, scenario_id):
    client.load(scenario_message(overlong(id=scenario_id)))
    repaired, *_, shown = client.what_if(scenario_id, messages("07:00", UnitFailed("S2")), options=CHEAPEST)
    assert shown.revision.cost.total < repaired.revision.cost.total
    first, *_ = client.report(scenario_id, messages("07:01", UnitFailed("S2")), options=CHEAPEST)
    assert plan_from_message(first.plan) == plan_from_message(shown.revision.plan)


def test_so_does_a_report_in_words(server, client, scenario_id):
    client.load(scenario_message(overlong(id=scenario_id)))
    words = scenario_id, "fail", "S2", "--at", "07:00", "--calm", "off", "--budget", PATIENCE
    for command in "what-if", "report":
        assert run_turnback(command, *words, "--server", server.address).returncode == 0
    assert plan_from_message(client.revision(scenario_id, number=2).plan)["out"] == ("S1",)


@pytest.mark.parametrize(("unit_id", "options"), [("L2", CHEAPEST), ("S2", AMPLE)])
def test_a_what_if_does_not_unsettle_another_report_or_a_calm_one(client, scenario_id, unit_id, options):
    client.load(scenario_message(overlong(id=scenario_id)))
    list(client.what_if(scenario_id, messages("07:00", UnitFailed("S2")), options=CHEAPEST))
    first, *_ = client.report(scenario_id, messages("07:00", UnitFailed(unit_id)), options=options)
    assert plan_from_message(first.plan)["out"] == ("L1", "S1")


def test_a_proposal_names_its_events_and_keeps_the_failure_among_many_delays(client, loaded):
    client.set_control(loaded.id, MANUAL)
    failure = messages("07:00", UnitFailed("L2"))
    delays = messages("07:01", *(TripDelayed("last", seconds) for seconds in range(1, 61)))
    for events in failure, delays:
        list(client.report(loaded.id, events, options=AMPLE))
    status = client.status(loaded.id)
    assert (list(status.proposal_events), status.proposal_event_count) == (failure + delays[-49:], 61)
    client.accept(loaded.id, status.proposal_number)
    assert not client.status(loaded.id).proposal_events
    with pytest.raises(Overtaken, match=r"^already accepted"):
        client.reject(loaded.id, status.proposal_number)


def test_show_says_that_a_request_waits_for_the_proposal_that_grants_it(server, client, scenario_id):
    client.load(scenario_message(replace(read_scenario(HAULED[0]), id=scenario_id)), control=MANUAL)
    *_, proposal = client.report(scenario_id, read_message(HAULED[1], EventBatch).events[:1], options=AMPLE)
    assert [each.cars_granted for each in client.status(scenario_id).awaited_requests] == [2]
    shown = run_turnback("show", scenario_id, "--server", server.address).stdout
    assert f"Waits for proposal {proposal.number}, which grants 2." in shown


def test_a_checked_edit_comes_back_with_the_duties_that_it_would_get(client, scenario_id):
    first = client.load(scenario_message(with_drivers(id=scenario_id, taxis=TAXI)))
    plan = client.revision(scenario_id).plan
    plan.assignments.remove(next(each for each in plan.assignments if each.trip_id == "in4"))
    checked = client.edit(scenario_id, plan, base=first.number, check_only=True)
    assert checked.plan.duties != plan.duties
    assert checked.plan.duties == client.edit(scenario_id, plan, base=first.number).revision.plan.duties
