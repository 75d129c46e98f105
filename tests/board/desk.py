"""Acting on the board as a dispatcher does, and reading what the server has made of it."""

from playwright.sync_api import expect

from tests.board.internals import plan_from_message
from tests.board.pages import press
from tests.tiny import tiny
from turnback.railway import Unit


def railway(**fields):
    """The spare is as large as L2, so that there is one best answer when L2 fails."""
    return tiny(units={"S2": None, "L3": Unit("L3", "L", "B")}, **fields)


def units_in_force(client, scenario_id, trip_id, number=0):
    return plan_from_message(client.revision(scenario_id, number=number).plan)[trip_id]


def reports(client, scenario_id):
    return [event for entry in client.history(scenario_id) for event in entry.reported.events]


def notice(page):
    return page.get_by_role("status", name="Last action")


def history_of(page):
    page.get_by_role("tab", name="History").click()
    return page.get_by_role("tabpanel", name="History")


def open_form(page, button):
    press(page, button)
    return page.locator("#report")


def fill_in(form, **values):
    """Each keyword is a field's label, with _ for a space."""
    for label, value in values.items():
        control = form.get_by_label(label.replace("_", " "), exact=True)
        is_list = control.evaluate("(control) => control.tagName") == "SELECT"
        control.select_option(value) if is_list else control.fill(value)


def send(form, **values):
    fill_in(form, **values)
    press(form, "Report")
    expect(form).to_be_hidden()


def sign_in(page, token):
    page.get_by_label("Token", exact=True).fill(token)
    press(page, "Sign in")


def forgive(console_errors, *statuses):
    """Chromium itself logs each request that is refused, and no page can prevent that."""
    console_errors[:] = [e for e in console_errors if not any(f"status of {each}" in e for each in statuses)]
