"""Finding things on the board, and checking it with axe."""

import json
from contextlib import contextmanager

from axe_playwright_python.sync_playwright import Axe

# Left to preload, axe would fetch the style sheets, which a saved page's policy forbids.
AXE = """async (only) => {
  const { violations } = await axe.run({ resultTypes: ["violations"], preload: false, ...only });
  return violations
    .filter(({ impact }) => impact === "serious" || impact === "critical")
    .flatMap(({ id, nodes }) => nodes.map((node) => [id, node.html, node.failureSummary]));
}"""
BY_COLOUR = {"runOnly": ["color-contrast", "link-in-text-block"]}
# For each step: the trips in view in the very next frame, and those that the plan has there.
SCROLL = """async (steps) => {
  const { chartRows, leftmostTime } = (await import("./static/main.js")).modules["diagram/chart.js"];
  const chart = document.getElementById("chart"), box = chart.getBoundingClientRect(), seen = [];
  const timeAt = (left) => ((chart.scrollLeft = left), leftmostTime());
  const secondsAPixel = -(timeAt(0) - timeAt(100)) / 100;
  const seconds = (chart.clientWidth - chart.querySelector(".label").offsetWidth) * secondsAPixel;
  await new Promise(requestAnimationFrame);
  for (const [across, down] of steps) {
    chart.scrollBy(across, down);
    await new Promise(requestAnimationFrame);
    const left = leftmostTime();
    for (const row of chart.querySelectorAll(".row")) {
      const { top, bottom } = row.getBoundingClientRect();
      if (bottom <= box.top + chart.querySelector(".axis").offsetHeight || top >= box.bottom) continue;
      const { trips } = chartRows()[row.dataset.index];
      const due = trips.filter(({ start, end }) => end > left && start < left + seconds).map(({ id }) => id);
      const drawn = [...row.querySelectorAll("[role=gridcell]")].map((cell) => cell.dataset.trip);
      seen.push([drawn.filter((id) => due.includes(id)), due]);
    }
  }
  return seen;
}"""
MARKUP = """</script><img src="static/icon.svg" onerror='console.error(1)'><!--"""


def board_url(server, scenario_id):
    return f"http://{server.http_address}/?scenario={scenario_id}"


@contextmanager
def leaving(page):
    """Before its server stops, so that the console hears of no lost connection."""
    try:
        yield page
    finally:
        page.goto("about:blank")


def unit_label(page, unit_id):
    return page.get_by_role("rowheader").filter(has=page.get_by_text(unit_id, exact=True))


def bar(page, unit_id, trip_id):
    """By the trip's id, or by what the bar is called."""
    row = page.get_by_role("row").filter(has=unit_label(page, unit_id))
    by_id, by_name = (json.dumps(text, ensure_ascii=False) for text in (trip_id, f"{trip_id},"))
    return row.locator(f"[role=gridcell]:is([data-trip={by_id}], [aria-label^={by_name}])")


def press(within, name):
    within.get_by_role("button", name=name, exact=True).click()


def assert_accessible(page, schemes=("light", "dark")):
    """A theme changes only colours, so the other rules are checked in the first alone."""
    if not page.evaluate("'axe' in window"):
        page.evaluate(Axe().axe_script)
    for scheme in schemes:
        page.emulate_media(color_scheme=scheme)
        assert page.evaluate(AXE, {} if scheme == schemes[0] else BY_COLOUR) == [], scheme
