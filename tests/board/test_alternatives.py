"""The board's list of alternatives, in real Chromium."""

from dataclasses import replace

import pytest
from playwright.sync_api import expect

from tests.board.internals import scenario_message
from tests.board.pages import MARKUP, assert_accessible, bar, board_url, leaving, press, unit_label
from tests.credentials import Keyring
from tests.serving import AMPLE, PATIENCE, eventually, messages, overlong, run_turnback, start_server
from tests.tiny import batch
from turnback.client import Access, Client, Denied
from turnback.formats.files import write_events, write_scenario
from turnback.railway import TimePassed, by_id, make_plan


def offered(client, scenario):
    client.load(scenario_message(scenario))
    return list(client.report(scenario.id, messages("07:00", TimePassed()), options=AMPLE))[-1]


def listed(page):
    page.get_by_role("tab", name="Alternatives (1)").click()
    return page.get_by_role("table", name="Alternatives").get_by_role("row").last


def test_an_alternative_is_listed_drawn_and_put_in_force(open_tab, server, client, scenario_id):
    offer = offered(client, overlong(id=scenario_id))
    page = open_tab(board_url(server, scenario_id))
    expect(page.get_by_role("region", name="Solve progress")).to_contain_text("Calm: the cheapest saves95")
    row = listed(page)
    expect(row).to_contain_text("Run S1 alone on out")
    expect(row.get_by_role("cell")).to_have_text(["0", "4", "3", "165", "ShowPut in force"])
    press(row, "Show: alternative 1")
    expect(page.get_by_role("region", name="Alternative 1")).to_contain_text("L1 + S1 → S1")
    expect(bar(page, "L1", "out")).to_have_count(0)
    assert_accessible(page)
    assert client.revision(scenario_id) == offer
    press(row, "Put in force: alternative 1")
    expect(page.get_by_text(f"Revision {offer.number + 1} in force")).to_be_visible()
    expect(page.get_by_role("table", name="Alternatives")).to_have_count(0)
    assert client.revision(scenario_id).plan == offer.alternatives[0].plan
    page.get_by_role("tab", name="History").click()
    expect(page.get_by_role("table", name="History")).to_contain_text("Accepted alternative 1 of revision")


def test_the_plans_are_set_side_by_side(open_tab, server, client, scenario_id):
    offer = offered(client, overlong(id=scenario_id))
    page = open_tab(board_url(server, scenario_id))
    listed(page)
    press(page, "Side by side")
    plans = page.get_by_role("dialog", name="The plans side by side")
    cost = plans.get_by_role("row").filter(has=page.get_by_role("rowheader", name="Cost", exact=True))
    expect(cost.get_by_role("cell")).to_have_text(["260", "165 least"])
    trains = plans.get_by_role("table", name="Units side by side").get_by_role("cell")
    expect(trains).to_have_text(["L1 + S1", "S1"] * 3)
    assert_accessible(page)
    press(plans, "Put in force: alternative 1")
    expect(page.get_by_text(f"Revision {offer.number + 1} in force")).to_be_visible()
    assert client.revision(scenario_id).plan == offer.alternatives[0].plan


def test_an_alternative_that_is_overtaken_while_it_is_looked_at_is_refused(
    open_tab, server, client, scenario_id, console_errors
):
    offer = offered(client, overlong(id=scenario_id))
    page = open_tab(board_url(server, scenario_id))
    press(listed(page), "Show: alternative 1")
    client.edit(scenario_id, offer.plan, base=offer.number)
    panel = page.get_by_role("region", name="Alternative 1")
    press(panel, "Put in force")
    expect(panel.get_by_role("alert")).to_contain_text("is overtaken")
    assert "409" in eventually(lambda: page.evaluate("0") or console_errors).pop()


def test_a_reader_may_look_at_an_alternative_but_not_put_it_in_force(open_tab, console_errors, tmp_path):
    keys = Keyring(tmp_path)
    with (
        start_server(tmp_path, http="127.0.0.1:0", tokens=keys.tokens_file) as server,
        Client(server.address, access=Access(keys.tokens["admin"])) as admin,
        Client(server.address, access=Access(keys.tokens["reader"])) as reader,
    ):
        offer = offered(admin, overlong())
        with pytest.raises(Denied):
            reader.accept("tiny", offer.number, alternative=1)
        with leaving(open_tab(board_url(server, "tiny"))) as page:
            page.get_by_label("Token", exact=True).fill(keys.tokens["reader"])
            press(page, "Sign in")
            press(listed(page), "Show: alternative 1")
            expect(page.get_by_role("region", name="Alternative 1")).to_contain_text("L1 + S1 → S1")
            expect(page.get_by_role("button", name="Put in force")).to_have_count(0)
            press(page, "Hide: alternative 1")
            expect(bar(page, "L1", "out")).to_be_visible()
    # Chromium itself logs the requests that were made before the token was given.
    console_errors[:] = [error for error in console_errors if "status of 401" not in error]


def test_a_report_can_ask_for_the_cheapest_plan(open_tab, server, client, scenario_id):
    client.load(scenario_message(overlong(id=scenario_id)))
    page = open_tab(board_url(server, scenario_id))
    unit_label(page, "S2").click()
    press(page, "Failure")
    page.get_by_role("dialog").get_by_role("combobox", name="Plan").select_option("Cheapest")
    press(page.get_by_role("dialog"), "Report")
    expect(bar(page, "L1", "out")).to_have_count(0)
    assert not client.revision(scenario_id).calm


def test_a_saved_page_lists_alternatives_as_text_and_with_no_buttons(open_tab, tmp_path):
    scenario = overlong()
    units = by_id(replace(unit, id=MARKUP) if unit.id == "S1" else unit for unit in scenario.units.values())
    plan = make_plan({t: [MARKUP if u == "S1" else u for u in train] for t, train in scenario.plan.items()})
    write_scenario(replace(scenario, units=units, plan=plan), tmp_path / "scenario.json")
    write_events(batch("07:00", TimePassed()), tmp_path / "quiet.json")
    arguments = "scenario.json", "--events", "quiet.json", "--html", "board.html", "--budget", PATIENCE / 2
    assert run_turnback("solve", *arguments, cwd=tmp_path).returncode == 0
    row = listed(open_tab((tmp_path / "board.html").as_uri()))
    expect(row).to_contain_text(f"Run {MARKUP} alone")
    expect(row.get_by_role("button")).to_have_count(0)
