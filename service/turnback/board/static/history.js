// Who did what to the scenario, the latest first.

import { byId, fill, html, table } from "./dom.js";
import { observe, state } from "./state.js";
import { clock, clockWithSeconds, date, instant } from "./time.js";
import { counted, eventInWords, named } from "./words.js";

const MOST_ENTRIES = 200;
const MOST_EVENTS = 20;

export function startHistory() {
  observe(["history", "tab"], draw);
}

const noted = (text, { note }) => (note ? `${text}: “${note}”` : text);

function deed({ loaded, reported, accepted, rejected, edited, control_changed }) {
  if (loaded) return loaded.replaced ? "Replaced the scenario" : "Loaded the scenario";
  if (reported) return eventsInWords(reported.events);
  if (accepted) return noted(`Accepted proposal ${accepted.proposal_number}`, accepted);
  if (rejected) return noted(`Rejected proposal ${rejected.proposal_number}`, rejected);
  if (edited) return noted(`Edited ${counted(edited.trip_ids.length, "trip")}`, edited);
  if (!control_changed) return "Changed the scenario";
  return `Set ${named(control_changed.approval, "APPROVAL_")} approval and the ${named(control_changed.clock, "CLOCK_")} clock`;
}

function eventsInWords(events) {
  const words = events.slice(0, MOST_EVENTS).map((event) => eventInWords(event, state.inForce.day));
  if (events.length > MOST_EVENTS) words.push(`and ${events.length - MOST_EVENTS} more`);
  return `Reported${events.length ? ` for ${clock(instant(events.at(-1).time))}` : ""}: ${words.join("; ")}`;
}

function draw() {
  if (state.tab !== "history") return;
  const rows = state.history.slice(-MOST_ENTRIES).reverse().map((entry) => {
    const time = instant(entry.time);
    return [html("span", { title: date(time) }, clockWithSeconds(time)), entry.caller || "–", deed(entry), entry.revision_number || "–"];
  });
  fill(
    byId("history"),
    table("History", ["Received", "From", "What", "Revision"], rows, "log"),
    state.history.length > MOST_ENTRIES && html("p", { class: "quiet" }, `These are the latest ${MOST_ENTRIES}. The command “turnback history” lists them all.`),
  );
}
