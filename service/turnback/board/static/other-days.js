// Links to the day that this one was loaded after, and to those that were loaded after it.

import { fill, html, say } from "./common/dom.js";
import { observe, observeAfterDiagram, state } from "./common/state.js";
import { call } from "./server/api.js";

// Nothing tells a day's board that the next day has been loaded.
const REFRESH_MS = 15_000;

export function startOtherDays() {
  let timer = null;
  observeAfterDiagram(["inForce"], () => {
    if (timer) return;
    timer = setInterval(drawLinks, REFRESH_MS);
    addEventListener("focus", drawLinks);
    drawLinks();
  });
  observe(["status"], () => state.status && warn(state.status));
}

function warn({ not_carried, control }) {
  say("not-carried", not_carried && `Not taken from ${control.follows.scenario_id}: ${not_carried}`);
}

function link(id, name, rel, words) {
  const href = `?${new URLSearchParams({ scenario: id })}`;
  return html(
    "a",
    { href, rel, title: `${name}: ${id}`, "aria-label": `${name}: ${id}`, "data-key": id },
    words,
  );
}

async function drawLinks() {
  if (state.outage || document.hidden) return;
  // The outage has its own banner, and the links that are there still hold.
  const { scenarios } = await call("ListScenarios", {}).catch(() => ({}));
  if (!scenarios) return;
  const before = new Map(
    scenarios.map(({ scenario_id, control }) => [scenario_id, control.follows?.scenario_id]),
  );
  const [previous, ids] = [before.get(state.scenarioId), [...before.keys()]];
  fill(
    "other-days",
    before.has(previous) && link(previous, "Day before", "prev", "‹"),
    ids.filter((id) => before.get(id) === state.scenarioId).map((id) => link(id, "Next day", "next", "›")),
  );
  // What cannot be taken from the day before leads to no revision, and so to no new status.
  if (previous)
    call("GetStatus", { scenario_id: state.scenarioId }).then(
      ({ status }) => warn(status),
      () => {},
    );
}
