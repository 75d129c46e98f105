"""The board as a railway would deploy it, in real Chromium. Everything listens on loopback."""

from contextlib import closing, contextmanager

import pytest
from playwright.sync_api import expect

from tests.board.desk import history_of, open_form, railway, send, sign_in
from tests.board.internals import scenario_message
from tests.board.pages import bar, unit_label
from tests.board.proxy import reverse_proxy
from tests.credentials import HOLDERS, Keyring
from tests.serving import PATIENCE, start_server
from turnback.client import Access, Client

# Chromium takes every name under localhost for loopback, and asks nobody.
NAME = "board.localhost"


@pytest.fixture
def keys(tmp_path):
    return Keyring(tmp_path)


@contextmanager
def trusting_tab(window):
    """The made-up authority is not among the browser's."""
    with closing(window.browser.new_context(ignore_https_errors=True)) as context:
        context.set_default_timeout(PATIENCE * 1000)
        yield context.new_page()


def work_from_the_list_to_the_history(page, home, token):
    page.goto(home)
    sign_in(page, token)
    page.get_by_role("link", name="tiny").click()
    unit_label(page, "L2").click()
    send(open_form(page, "Failure"))
    expect(bar(page, "L3", "local")).to_be_visible()
    expect(history_of(page).get_by_role("row").nth(1)).to_contain_text(HOLDERS["dispatcher"])
    page.get_by_role("link", name="Turnback").click()
    expect(page).to_have_url(home)


def test_the_board_works_over_tls(window, keys, tmp_path):
    with (
        start_server(tmp_path, http="127.0.0.1:0", **keys.settings()) as server,
        trusting_tab(window) as page,
    ):
        with Client(server.address, access=keys.by_token("admin")) as client:
            client.load(scenario_message(railway()))
        work_from_the_list_to_the_history(page, f"https://{server.http_address}/", keys.tokens["dispatcher"])


def test_the_board_works_under_a_proxys_path(window, keys, tmp_path):
    with (
        start_server(tmp_path, http="127.0.0.1:0", tokens=keys.tokens_file, http_names=[NAME]) as server,
        reverse_proxy(server.http_address, "/control/units", *keys.issue("proxy", NAME)) as (port, strays),
        trusting_tab(window) as page,
    ):
        with Client(server.address, access=Access(keys.tokens["admin"])) as client:
            client.load(scenario_message(railway()))
        home = f"https://{NAME}:{port}/control/units/"
        work_from_the_list_to_the_history(page, home, keys.tokens["dispatcher"])
    assert strays == []
