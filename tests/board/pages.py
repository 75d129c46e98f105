"""Finding things on the board, and checking it with axe."""

import re

from axe_playwright_python.sync_playwright import Axe

MARKUP = """</script><img src="static/icon.svg" onerror='console.error(1)'><!--"""


def board_url(server, scenario_id):
    return f"http://{server.http_address}/?scenario={scenario_id}"


def unit_label(page, unit_id):
    return page.get_by_role("rowheader").filter(has=page.get_by_text(unit_id, exact=True))


def bar(page, unit_id, trip_id):
    row = page.get_by_role("row").filter(has=unit_label(page, unit_id))
    return row.get_by_role("gridcell", name=re.compile(f"^{trip_id},"))


def press(within, name):
    within.get_by_role("button", name=name, exact=True).click()


def assert_accessible(page, schemes=("light", "dark")):
    for scheme in schemes:
        page.emulate_media(color_scheme=scheme)
        # Left to preload, axe would fetch the style sheets, which a saved page's policy forbids.
        results = Axe().run(page, options={"resultTypes": ["violations"], "preload": False}).response
        serious = [
            (scheme, found["id"], node["html"], node["failureSummary"])
            for found in results["violations"]
            if found["impact"] in ("serious", "critical")
            for node in found["nodes"]
        ]
        assert serious == []
