// Who did what to the scenario, the latest first.

import { fill, html, table } from "../common/dom.js";
import { ACTIONS, NOTE } from "../common/phrases.js";
import { observe, state } from "../common/state.js";
import { clockWithSeconds, date, instant, when } from "../common/time.js";
import { capital, counted, eventInWords, named, phrase } from "../common/words.js";
import { call } from "../server/api.js";

const MOST_ENTRIES = 200;
const MOST_EVENTS = 20;

let entries = [];
let reading = Promise.resolve();

export function startHistory() {
  // One read at a time. A server that was away may have other entries under the same numbers.
  const then = (step) => (reading = reading.then(step));
  observe(["outage"], () => then(() => (entries = [])));
  observe(["orders", "tab"], () => then(read));
}

/** A day's history can be long, so it is read only while it is looked at. */
async function read() {
  if (state.tab !== "history" || state.outage) return;
  try {
    for (;;) {
      const after_number = entries.at(-1)?.number;
      const page = await call("ListHistory", { scenario_id: state.scenarioId, after_number });
      if (!page.entries.length) return draw();
      entries = [...entries, ...page.entries].slice(-MOST_ENTRIES);
    }
  } catch (error) {
    fill("history", html("p.bad", `The history cannot be read. ${error.message}`));
  }
}

function actionInWords(entry) {
  const action = Object.keys(ACTIONS).find((each) => each in entry);
  if (action) return capital(phrase(ACTIONS[action], entry[action]));
  const { reported, edited, control_changed } = entry;
  if (reported) return eventsInWords(reported.events);
  if (edited) {
    const { length } = edited.duty_ids;
    const duties = length ? ` and ${length} ${length === 1 ? "duty" : "duties"}` : "";
    return `Edited ${counted(edited.trip_ids.length, "trip")}${duties}${phrase(NOTE, edited)}`;
  }
  if (!control_changed) return "Changed the scenario";
  return `Set ${named(control_changed.approval, "APPROVAL_")} approval and the ${named(control_changed.clock, "CLOCK_")} clock`;
}

function eventsInWords(events) {
  const words = events.slice(0, MOST_EVENTS).map((event) => eventInWords(event, state.inForce.day));
  if (events.length > MOST_EVENTS) words.push(`and ${events.length - MOST_EVENTS} more`);
  return `Reported${events.length ? ` for ${when(instant(events.at(-1).time))}` : ""}: ${words.join("; ")}`;
}

function draw() {
  const rows = entries.toReversed().map((entry) => {
    const time = instant(entry.time);
    return [
      html("span", { title: date(time) }, clockWithSeconds(time)),
      entry.caller || "–",
      actionInWords(entry),
      entry.revision_number || "–",
    ];
  });
  fill(
    "history",
    table("History", ["Received", "From", "What", "Revision"], rows, "log"),
    entries.length === MOST_ENTRIES &&
      html("p.quiet", `These are the latest ${MOST_ENTRIES}. The command “turnback history” lists them all.`),
  );
}
