"""The form for master data, and the way from one day to the next, in real Chromium."""

from dataclasses import replace

from playwright.sync_api import expect

from tests.board.internals import scenario_message
from tests.board.pages import MARKUP, assert_accessible, board_url, press, unit_label
from tests.briefing.test_next_day import next_day
from tests.serving import AMPLE, messages
from tests.tiny import at, tiny
from turnback.railway import Station, UnitFailed, UnitLocated


def begin(page, choice):
    press(page, "Master data")
    form = page.get_by_role("dialog")
    expect(form.get_by_role("status").filter(has_text="Now ")).to_be_visible()
    form.get_by_label("What changes").select_option(label=choice)
    return form


def fill_in(form, **fields):
    for words, value in fields.items():
        control = form.get_by_label(words.replace("__", ", ").replace("_", " "), exact=True)
        is_list = control.evaluate("({ tagName }) => tagName === 'SELECT'")
        control.select_option(label=value) if is_list else control.fill(value)


def change(page, choice, **fields):
    fill_in(form := begin(page, choice), **fields)
    press(form, "Report")
    expect(form).to_be_hidden()


def test_master_data_is_changed_from_the_form(open_tab, server, client, loaded):
    page = open_tab(board_url(server, loaded.id))
    fill_in(form := begin(page, "A station"), Station="Brill", Setting="Change of train, minutes")
    expect(form).to_contain_text("Now 10 min.")
    assert_accessible(page)
    fill_in(form, New_value="12.5")
    press(form, "Report")
    expect(page.get_by_role("status", name="Last action")).to_contain_text(
        "Brill now has transfer_time 750 s"
    )
    change(page, "A weight", Setting="Coupling", New_value="0")
    change(page, "A new unit type", New_type=MARKUP, Seats="400", Length__metres="60", Cost_per_km="2")
    change(page, "A new unit", New_unit="H1", Type=MARKUP, Station="Aston")
    expect(unit_label(page, "H1")).to_be_visible()
    visit = {"Unit": "s2", "Workshop": "Brill", "Due_at": "09:00", "Takes__minutes": "30"}
    change(page, "A workshop visit, booked or moved", **visit)
    expect(page.locator('[role=gridcell][data-trip="workshop/S2"]')).to_be_visible()

    now = client.master_data(loaded.id)
    assert (now.policy.weights.coupling, now.stations[1].transfer_time.seconds) == (0, 750)
    assert (now.unit_types[-1].seats, now.units[3].maintenance.due.seconds) == (400, at("09:00"))
    fill_in(form := begin(page, "A workshop visit, dropped"), Unit="S1")
    press(form, "Report")
    expect(form.get_by_role("alert")).to_have_text("S1 has no visit yet to begin.")
    fill_in(form, Unit="S2")
    expect(form).to_contain_text("Booked at Brill for 09:00.")
    press(form, "Report")
    page.get_by_role("tab", name="History").click()
    for words in (
        "workshop visit of S2 is dropped",
        "weight coupling 0",
        f"{MARKUP}: seats 400, length_m 60",
    ):
        expect(page.get_by_role("tabpanel", name="History")).to_contain_text(words)


def test_each_day_leads_to_the_other_and_a_late_failure_shows_on_the_next(
    open_tab, server, client, scenario_id
):
    client.load(scenario_message(tiny(id=scenario_id, stations={"C": Station("C")})))
    tomorrow = replace(next_day(tiny()), id=f"{scenario_id} & next")
    client.load(scenario_message(tomorrow), after=scenario_id, options=AMPLE)
    page = open_tab(board_url(server, scenario_id))
    page.get_by_role("link", name=f"Next day: {tomorrow.id}").click()
    expect(page.get_by_role("heading", level=1)).to_have_text(tomorrow.id)
    list(
        client.report(scenario_id, messages("11:00", UnitFailed("L1"), UnitLocated("S2", "C")), options=AMPLE)
    )
    expect(page.get_by_role("group", name="Attention list")).to_contain_text("L1")
    expect(page.get_by_role("alert")).to_contain_text(f"Not taken from {scenario_id}: unit 'S2'")
    page.get_by_role("link", name=f"Day before: {scenario_id}").click()
    expect(page.get_by_role("heading", level=1)).to_have_text(scenario_id)
