"""A dispatcher at the board, in real Chromium, against real servers."""

import re
import signal
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from tests.board.desk import railway, units_in_force
from tests.board.internals import STORM, scenario_message
from tests.board.pages import MARKUP, SCROLL, assert_accessible, bar, board_url, leaving, press, unit_label
from tests.credentials import HOLDERS, Keyring
from tests.serving import (
    AMPLE,
    MANUAL,
    PATIENCE,
    eventually,
    messages,
    metric,
    run_turnback,
    start_server,
    turnback_process,
)
from tests.tiny import batch, tiny
from turnback.client import Access, Client
from turnback.formats.files import read_scenario, write_events, write_scenario
from turnback.railway import Unit, UnitFailed


@pytest.fixture
def loaded(client, scenario_id):
    client.load(scenario_message(scenario := railway(id=scenario_id)))
    return scenario


def test_a_failure_takes_three_clicks_and_shows_in_every_tab(open_tab, server, client, scenario_id):
    client.load(scenario_message(railway(id=scenario_id, time_zone="Europe/Copenhagen")))
    tabs = [open_tab(board_url(server, scenario_id)) for _ in range(2)]
    for tab in tabs:
        expect(bar(tab, "L2", "local")).to_have_accessible_name(re.compile("10:00.10:30 Brill"))
    page = tabs[1]
    expect(page.get_by_role("button", name="Request")).to_have_count(0)
    unit_label(page, "L2").click()
    press(page, "Failure")
    assert_accessible(page)
    press(page.get_by_role("dialog"), "Report")
    for tab in tabs:
        expect(unit_label(tab, "L2")).to_contain_text("failed")
        expect(bar(tab, "L3", "local")).to_have_accessible_name(re.compile("changed"))
        expect(bar(tab, "L2", "local")).to_have_count(0)
    assert units_in_force(client, scenario_id, "local") == ("L3",)
    expect(page.get_by_role("list", name="Failed units")).to_contain_text("L2")
    for panel in "Train", "Stock", "Solve", "History":
        page.get_by_role("tab", name=panel).click()
        assert_accessible(page, ["dark"])
    tabs[0].close()
    page.goto("about:blank")
    eventually(lambda: metric(server.metrics, "watchers") == 0)


def test_a_what_if_and_a_delay_by_keyboard(open_tab, server, client, loaded):
    page = open_tab(board_url(server, loaded.id))
    unit_label(page, "L2").click()
    press(page, "Failure")
    press(page, "Try as a what-if")
    expect(bar(page, "L3", "local")).to_be_visible()
    press(page.get_by_role("region", name="What-if"), "Discard")
    expect(bar(page, "L2", "local")).to_be_visible()
    assert client.revision(loaded.id).number == 1

    page.keyboard.type("/local\n")
    expect(bar(page, "L2", "local")).to_have_attribute("aria-selected", "true")
    page.keyboard.type("d12\n")
    expect(bar(page, "L2", "local")).to_have_accessible_name(re.compile("09:12.09:42"))


def test_a_page_that_opens_late_plots_the_whole_solve(open_tab, server, client, loaded):
    revisions = list(client.report(loaded.id, messages("08:10", UnitFailed("L2")), options=AMPLE))
    page = open_tab(board_url(server, loaded.id))
    page.get_by_role("tab", name="Solve").click()
    expect(page.get_by_role("img", name="Cost fell").locator("circle")).to_have_count(len(revisions))


def test_a_proposal_is_accepted(open_tab, server, client, scenario_id):
    client.load(scenario_message(railway(id=scenario_id)), control=MANUAL)
    page = open_tab(board_url(server, scenario_id))
    expect(bar(page, "L2", "local")).to_be_visible()
    *_, proposal = client.report(scenario_id, messages("08:10", UnitFailed("L2")), options=AMPLE)
    panel = page.get_by_role("region", name=f"Proposal {proposal.number}")
    expect(panel).to_contain_text("L2 → L3")
    assert_accessible(page)
    assert units_in_force(client, scenario_id, "local") == ("L2",)
    press(panel, "Accept")
    expect(page.get_by_text(f"Revision {proposal.number + 1} in force")).to_be_visible()
    expect(bar(page, "L3", "local")).to_be_visible()
    expect(panel).to_be_hidden()
    assert units_in_force(client, scenario_id, "local") == ("L3",)


def test_an_invalid_edit_is_explained_and_a_valid_one_is_kept_and_locked(open_tab, server, client, loaded):
    page = open_tab(board_url(server, loaded.id))
    bar(page, "L2", "local").click()
    press(page, "Move")
    page.get_by_label("Swap their later trips too").uncheck()
    page.get_by_label("To unit").select_option(label="L1")
    verdict = page.get_by_role("status", name="Verdict")
    expect(verdict).to_contain_text("Not allowed")
    edited = client.revision(loaded.id).plan
    next(each for each in edited.assignments if each.trip_id == "local").unit_ids[:] = ["L1"]
    expect(verdict).to_contain_text(client.check(loaded.id, plan=edited).violations[0].message)
    expect(page.get_by_role("button", name="Put in force")).to_be_disabled()
    assert_accessible(page)

    page.get_by_label("To unit").select_option(label="L3")
    expect(verdict).to_contain_text("keeps every rule")
    press(page, "Put in force")
    expect(page.get_by_text("Revision 2 in force")).to_be_visible()
    assert units_in_force(client, loaded.id, "local") == ("L3",)
    press(page, "Lock")
    expect(bar(page, "L3", "local")).to_have_accessible_name(re.compile("locked"))


def test_a_signed_in_board_and_its_lock_survive_a_restart(open_tab, console_errors, tmp_path):
    keys = Keyring(tmp_path)
    admin = Access(keys.tokens["admin"])
    with start_server(tmp_path, http="127.0.0.1:0", tokens=keys.tokens_file) as server:
        with Client(server.address, access=admin) as client:
            client.load(scenario_message(railway()))
        page = open_tab(board_url(server, "tiny"))
        page.get_by_label("Token", exact=True).fill(keys.tokens["dispatcher"])
        press(page, "Sign in")
        bar(page, "L1", "out").click()
        press(page, "Lock")
        expect(bar(page, "L1", "out")).to_have_accessible_name(re.compile("locked"))
    outage = page.get_by_role("alert").filter(has_text="Connection lost")
    expect(outage).to_be_visible()
    assert_accessible(page)
    with (
        start_server(tmp_path, http=server.http_address, tokens=keys.tokens_file) as server,
        Client(server.address, access=admin) as client,
        leaving(page),
    ):
        list(client.report("tiny", messages("08:00", UnitFailed("L2")), options=AMPLE))
        expect(bar(page, "L3", "local")).to_be_visible()
        expect(outage).to_be_hidden()
        expect(bar(page, "L1", "out")).to_have_accessible_name(re.compile("locked"))
        bar(page, "L3", "local").click()
        press(page, "Lock")
        expect(bar(page, "L3", "local")).to_have_accessible_name(re.compile("locked"))
        assert list(client.history("tiny"))[-1].caller == HOLDERS["dispatcher"]
    # Chromium itself logs each request that is refused or finds no server, and no page can prevent that.
    expected = re.compile(r"Failed to load resource: (net::ERR_|.* status of (401|503))")
    console_errors[:] = [error for error in console_errors if not expected.match(error)]


def test_only_those_who_may_act_are_offered_actions(open_tab, console_errors, tmp_path):
    keys = Keyring(tmp_path)
    with (
        start_server(tmp_path, http="127.0.0.1:0", tokens=keys.tokens_file) as server,
        Client(server.address, access=Access(keys.tokens["admin"])) as client,
    ):
        client.load(scenario_message(railway()), control=MANUAL)
        *_, proposal = client.report("tiny", messages("08:10", UnitFailed("L2")), options=AMPLE)
        for role in "reader", "dispatcher":
            with leaving(open_tab(board_url(server, "tiny"))) as page:
                page.get_by_label("Token", exact=True).fill(keys.tokens[role])
                press(page, "Sign in")
                expect(page.get_by_role("region", name=f"Proposal {proposal.number}")).to_contain_text(
                    "L2 → L3"
                )
                assert_offers_actions(page, role != "reader")
    # Chromium itself logs the requests that were made before the token was given.
    console_errors[:] = [error for error in console_errors if "status of 401" not in error]


def assert_offers_actions(page, acts):
    expect(page.get_by_label("Connection")).to_have_text("● Live" if acts else "● Live, read-only")
    bar(page, "L2", "local").click()
    expect(page.get_by_role("tabpanel", name="Train")).to_contain_text("local")
    for name in "Failure", "Blockage", "Move", "Lock", "Restore L2", "Accept", "Reject":
        expect(page.get_by_role("button", name=name, exact=True)).to_have_count(int(acts))
    expect(page.get_by_role("tab", name="History")).to_be_visible()

    bar(page, "L2", "local").drag_to(unit_label(page, "L3"))
    expect(page.get_by_role("region", name="Move local")).to_have_count(int(acts))
    page.get_by_role("grid").press("f")
    expect(page.get_by_role("dialog")).to_have_count(int(acts))


def marked_up(scenario_id):
    return tiny(
        id=scenario_id,
        stations={"B": {"name": MARKUP}},
        units={"S2": None, MARKUP: Unit(MARKUP, "L", "B")},
        trips={"local": {"line": MARKUP}},
    )


def assert_names_are_text(page):
    expect(bar(page, MARKUP, "local")).to_be_visible()
    expect(page.get_by_role("region", name="Work orders")).to_contain_text(MARKUP)
    bar(page, MARKUP, "local").click()
    for panel in "Train", "Stock":
        page.get_by_role("tab", name=panel).click()
        expect(page.get_by_role("tabpanel", name=panel)).to_contain_text(MARKUP)
        expect(page.locator("img")).to_have_count(0)


def test_names_stay_text(open_tab, server, scenario_id):
    with Client(server.address, caller=MARKUP) as client:
        client.load(scenario_message(marked_up(scenario_id + MARKUP)))
        list(client.report(scenario_id + MARKUP, messages("08:10", UnitFailed("L2")), options=AMPLE))
    page = open_tab(f"http://{server.http_address}/")
    page.get_by_role("link", name=scenario_id + MARKUP).click()
    assert_names_are_text(page)
    page.get_by_role("tab", name="History").click()
    expect(page.get_by_role("tabpanel", name="History")).to_contain_text(MARKUP)
    expect(page.locator("img")).to_have_count(0)


def test_solve_writes_the_board_as_one_file(open_tab, tmp_path):
    write_scenario(marked_up(MARKUP), tmp_path / "day.json")
    write_events(batch("08:10", UnitFailed("L2")), tmp_path / "events.json")
    solve = "solve", "day.json", "--events", "events.json", "--budget", PATIENCE, "--json", "--html"
    for bad, cause in ("events.json", "overwrite"), ("no/board.html", "folder that exists"):
        refused = run_turnback(*solve, bad, cwd=tmp_path)
        assert (refused.returncode, cause in refused.stderr) == (2, True)
    assert run_turnback(*solve, "board.html", cwd=tmp_path).returncode == 0

    page, fetched = open_tab("about:blank"), []
    page.on("request", lambda request: fetched.append(request.url))
    page.goto(url := (tmp_path / "board.html").as_uri())
    assert_names_are_text(page)
    expect(page.get_by_role("heading", level=1)).to_have_text(MARKUP)
    expect(page.get_by_role("button", name="Failure")).to_be_hidden()
    assert_accessible(page, ["light"])
    assert [each for each in fetched if not each.startswith("data:")] == [url]


def test_the_demo_opens_at_its_decision(open_tab, tmp_path, monkeypatch):
    opener, opened = tmp_path / "browser", tmp_path / "url"
    opener.write_text(f'#!/bin/sh\necho "$1" > "{opened}"\n')
    opener.chmod(0o755)
    monkeypatch.setenv("BROWSER", str(opener))
    with turnback_process("demo", "--board", "--budget", 0.5) as demo:
        url = eventually(lambda: opened.exists() and opened.read_text().strip())
        assert any(url in line for line in demo.stderr)
        with leaving(open_tab(url)) as page:
            expect(unit_label(page, "E401")).to_contain_text("failed")
            expect(page.get_by_role("grid")).to_contain_text("Now 07:50")
            expect(page.get_by_role("button", name=re.compile("^Accept")).first).to_be_visible()
            assert_accessible(page, ["light"])
        demo.send_signal(signal.SIGINT)
        assert demo.wait(PATIENCE) == 0


def test_every_trip_in_view_is_drawn_once_and_in_order(open_tab, server, client, scenario_id):
    scenario = read_scenario(STORM[0])
    client.load(scenario_message(replace(scenario, id=scenario_id)))
    page = open_tab(board_url(server, scenario_id))
    expect(page.get_by_role("gridcell").first).to_be_visible()
    page.keyboard.type("+++")
    steps = [(40, 10)] * 30 + [(150, 0)] * 8 + [(-90, -25)] * 15 + [(1500, 600), (-1200, -300)]
    drawn, due = zip(*page.evaluate(SCROLL, steps), strict=True)
    assert drawn == due
    assert len(set().union(*due)) > page.get_by_role("gridcell").count() > 0
