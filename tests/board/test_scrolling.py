"""The diagram is kept up piece by piece as it scrolls, and must never show a gap."""

from dataclasses import replace
from pathlib import Path

from playwright.sync_api import expect

import benchmarks
from turnback.formats.files import read_scenario
from turnback.formats.scenarios import scenario_message

# For each step: the trips in view in the very next frame, and those that the plan has there.
SCROLL = """async (steps) => {
  const { chartRows, leftmostTime } = await import("./static/chart.js");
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


def test_every_trip_in_view_is_drawn_once_and_in_order(open_tab, server, client, scenario_id):
    scenario = read_scenario(Path(benchmarks.__file__).parent / "data" / "four-lines" / "scenario.json")
    client.load(scenario_message(replace(scenario, id=scenario_id)))
    page = open_tab(f"http://{server.http_address}/?scenario={scenario_id}")
    expect(page.get_by_role("gridcell").first).to_be_visible()
    page.keyboard.type("+++")
    steps = [(40, 10)] * 30 + [(150, 0)] * 8 + [(-90, -25)] * 15 + [(1500, 600), (-1200, -300)]
    drawn, due = zip(*page.evaluate(SCROLL, steps), strict=True)
    assert drawn == due
    assert len(set().union(*due)) > page.get_by_role("gridcell").count() > 0
    page.close()
