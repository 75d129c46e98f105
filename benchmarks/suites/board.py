"""The board in Chromium: how soon a day is drawn, and how smoothly it scrolls.

The window has 1920 by 1080 pixels and has been open for 2 s. "Drawn" runs from the start of navigation until
the trips are painted, the server's work included. The diagram is then scrolled down and across by 30 pixels a
frame. Browser and server share the cores, with no graphics card. New York runs only if `TURNBACK_FEEDS` names
a folder with `nyc-subway-2018/gtfs.zip`. The control is the same scroll, twice, over plain text with no
script, so its slow frames are the machine's own.
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from statistics import median, quantiles
from urllib.parse import urlencode

from playwright.sync_api import Browser, ViewportSize

from benchmarks.browser import chromium
from benchmarks.cases import Case
from benchmarks.page import Row, seconds, table
from benchmarks.serving import Session, board_server
from benchmarks.suites.options import Options, say
from turnback.formats.files import read_scenario
from turnback.railway import Event, InputError, UnitFailed

BUDGET, OPENINGS, FRAMES, PIXELS_A_FRAME = 3.0, 5, 300, 30
# A new window keeps Chromium busy for a moment, before it is asked for any page.
SETTLING_MS = 2000
SCREEN = ViewportSize(width=1920, height=1080)
# Two frames of a screen that has 60 a second, and a little more for the clock's rounding.
SLOW_FRAME_MS = 35

# The second frame after the first trip appears begins once the first has been painted.
_NOTE_WHEN_DRAWN = """
window.drawn = new Promise((resolve) => {
  const note = () => requestAnimationFrame(() => resolve(performance.now()));
  const look = () => requestAnimationFrame(document.querySelector("#rows .trip") ? note : look);
  look();
});
"""

# Down and to the right at once, turning back at each edge.
_SCROLL = """async ([frames, pixels]) => {
  const chart = document.getElementById("chart"), steps = {scrollTop: pixels, scrollLeft: pixels}, times = [];
  let last = await new Promise(requestAnimationFrame);
  while (times.length < frames) {
    for (const axis in steps) {
      const before = chart[axis];
      chart[axis] += steps[axis];
      if (chart[axis] === before) steps[axis] *= -1;
    }
    const now = await new Promise(requestAnimationFrame);
    times.push(now - last);
    last = now;
  }
  return times;
}"""

_LINE = "A trip from here to there. " * 50 + "\n"
# Lines of text in a box of about the diagram's size. What is slow here is the machine's doing.
_PLAIN_PAGE = f"""<!doctype html>
<div id="chart" style="width: 1480px; height: 800px; overflow: auto; background: white">
<pre style="margin: 0; font: 11px/22px sans-serif">{_LINE * 400}</pre>
</div>"""


def run(options: Options) -> str:
    with (
        tempfile.TemporaryDirectory() as folder,
        chromium() as browser,
        board_server() as (client, board),
    ):
        rows = []
        for case in _cases(options, Path(folder)):
            say(case.label)
            Session(client, case.scenario).report(case.events, BUDGET * options.time_factor)
            url = f"{board}/?{urlencode({'scenario': case.scenario.id})}"
            rows.append(_row(browser, case, url))
        rows.append(_control_row(browser))
        return f"{table(rows)}\n\nIn Chromium {browser.version}, headless."


def _cases(options: Options, folder: Path) -> Iterator[Case]:
    yield from options.cases("full-day/storm")
    if not options.chosen and (feeds := os.environ.get("TURNBACK_FEEDS")):
        yield _new_york(Path(feeds), folder / "new-york.json")


def _new_york(feeds: Path, path: Path) -> Case:
    """The real timetable with a made-up fleet, of which a unit fails a third of the way through the day."""
    command = [sys.executable, "-c", "from turnback.cli.launch import launch; launch()", "import", "gtfs"]
    command += [str(feeds / "nyc-subway-2018" / "gtfs.zip"), "--date", "2018-06-26", "--output", str(path)]
    if (done := subprocess.run(command, capture_output=True, text=True)).returncode:
        raise InputError(done.stderr.strip())
    scenario = read_scenario(path)
    trip = sorted(scenario.trips.values(), key=lambda trip: trip.departure)[len(scenario.trips) // 3]
    failure = Event("failure", trip.departure, UnitFailed(scenario.plan[trip.id][0]))
    return Case("New York's subway, one failure", scenario, [failure])


def _row(browser: Browser, case: Case, url: str) -> Row:
    drawn = []
    for opening in range(OPENINGS):
        with closing(browser.new_page(viewport=SCREEN)) as page:
            page.add_init_script(_NOTE_WHEN_DRAWN)
            page.wait_for_timeout(SETTLING_MS)
            page.goto(url)
            page.locator("#rows .trip").first.wait_for(state="attached")
            drawn.append(page.evaluate("window.drawn") / 1000)
            if opening == 0:
                frames = page.evaluate(_SCROLL, [FRAMES, PIXELS_A_FRAME])
                page.get_by_role("button", name="Whole day").click()
                zoomed_out = page.evaluate(_SCROLL, [FRAMES, PIXELS_A_FRAME])
    return {
        "Case": case.label,
        "Trips": f"{len(case.scenario.trips):,}",
        "Drawn, median": seconds(median(drawn)),
        "Drawn, slowest": seconds(max(drawn)),
        **_scrolling(frames, zoomed_out),
    }


def _control_row(browser: Browser) -> Row:
    """The page has nothing to zoom, so it is just scrolled twice."""
    with closing(browser.new_page(viewport=SCREEN)) as page:
        page.wait_for_timeout(SETTLING_MS)
        page.set_content(_PLAIN_PAGE)
        first, second = (page.evaluate(_SCROLL, [FRAMES, PIXELS_A_FRAME]) for _ in range(2))
    blanks = dict.fromkeys(("Trips", "Drawn, median", "Drawn, slowest"), "")
    return {"Case": "Control: a static page", **blanks, **_scrolling(first, second)}


def _scrolling(frames: list[float], zoomed_out: list[float]) -> Row:
    return {
        "Frames: median, p95, longest": _spread(frames),
        "Slow frames": _slow(frames),
        "With the whole day in view": _spread(zoomed_out),
        "Slow frames then": _slow(zoomed_out),
    }


def _spread(frames: list[float]) -> str:
    return f"{median(frames):.0f}, {quantiles(frames, n=20)[-1]:.0f}, {max(frames):.0f} ms"


def _slow(frames: list[float]) -> str:
    return f"{sum(frame > SLOW_FRAME_MS for frame in frames)} of {len(frames)}"
