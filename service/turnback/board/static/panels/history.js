// Who did what to the scenario, the latest first. A report or an edit can be taken back here.

import { button, fill, html, table } from "../common/dom.js";
import { ACTIONS, NOTE } from "../common/phrases.js";
import { observe, state } from "../common/state.js";
import { clockWithSeconds, date, instant, when } from "../common/time.js";
import { capital, eventInWords, named, phrase, train } from "../common/words.js";
import { call } from "../server/api.js";
import { plainly } from "../server/notice.js";
import { reportNow } from "../server/reports.js";
import { startLog } from "./log.js";

const MOST_ENTRIES = 200;
const MOST_NAMED = 20;
// A colleague's free entry leads to no revision, so the watch does not tell of it.
const REREAD_MS = 5000;

let entries = [];
let reading = Promise.resolve();

export function startHistory() {
  // One read at a time. A server that was away may have other entries under the same numbers.
  const then = (step) => (reading = reading.then(step));
  observe(["outage"], () => then(() => (entries = [])));
  observe(["orders", "tab"], () => then(read));
  startLog(() => then(read));
  const poll = () => setTimeout(() => (document.hidden ? poll() : then(read).then(poll)), REREAD_MS);
  poll();
  observe(["draft", "mayAct"], () => state.tab === "history" && entries.length && draw());
}

/** A day's history can be long, so it is read only while it is looked at. */
async function read() {
  if (state.tab !== "history" || state.outage || !state.inForce) return;
  try {
    let fresh = await entriesAfter(entries.at(-1)?.number);
    // These change what can be undone of the entries before them.
    const changesThePast = ({ loaded, reported }) =>
      loaded || reported?.events.some((it) => it.events_withdrawn);
    if (entries.length && fresh.some(changesThePast)) fresh = await entriesAfter(entries[0].number - 1);
    entries = [...entries.filter(({ number }) => !(number >= fresh[0]?.number)), ...fresh].slice(
      -MOST_ENTRIES,
    );
    draw();
  } catch (error) {
    fill("history-list", html("p.bad", `The history cannot be read. ${plainly(error)}`));
  }
}

async function entriesAfter(number) {
  let found = [];
  for (;;) {
    const after_number = found.at(-1)?.number ?? number;
    const page = await call("ListHistory", { scenario_id: state.scenarioId, after_number });
    if (!page.entries.length) return found;
    found = [...found, ...page.entries].slice(-MOST_ENTRIES);
  }
}

function abridged(items, inWords) {
  const words = items.slice(0, MOST_NAMED).map(inWords);
  return [...words, ...(items.length > MOST_NAMED ? [`and ${items.length - MOST_NAMED} more`] : [])].join(
    "; ",
  );
}

function actionInWords(entry) {
  const action = Object.keys(ACTIONS).find((each) => each in entry);
  if (action) return capital(phrase(ACTIONS[action], entry[action]));
  const { reported, edited, control_changed } = entry;
  if (reported) return reportInWords(reported.events);
  if (edited) return `Edited ${editInWords(edited)}${phrase(NOTE, edited)}`;
  if (!control_changed) return "Changed the scenario";
  const { approval, clock } = control_changed;
  return `Set ${named(approval, "APPROVAL_")} approval and the ${named(clock, "CLOCK_")} clock`;
}

function editInWords({ trip_ids, duty_ids, trips }) {
  function tripInWords(id) {
    const change = trips.find(({ trip_id }) => trip_id === id);
    const name = state.inForce.day.tripName(id);
    return change ? `${name} (${train(change.before)} → ${train(change.after)})` : name;
  }
  return abridged([...trip_ids.map(tripInWords), ...duty_ids.map((id) => `duty ${id}`)], String) || "no trip";
}

function reportInWords(events) {
  if (events.length === 1 && events[0].events_withdrawn) return capital(wordsFor(events[0]));
  const time = events.length ? ` for ${when(instant(events.at(-1).time))}` : "";
  return `Reported${time}: ${abridged(events, wordsFor)}`;
}

const wordsFor = (event) =>
  event.events_withdrawn
    ? `undid: ${withdrawnInWords(event.events_withdrawn.event_ids)}`
    : eventInWords(event, state.inForce.day);

function withdrawnInWords(ids) {
  return abridged(ids, (id) => {
    const edit = entries.find(({ edited }) => edited?.id === id);
    if (edit) return `the edit of ${editInWords(edit.edited)}`;
    const event = entries.flatMap(({ reported }) => reported?.events ?? []).find((each) => each.id === id);
    if (event?.events_withdrawn)
      return `the undoing of ${withdrawnInWords(event.events_withdrawn.event_ids)}`;
    return event ? eventInWords(event, state.inForce.day) : "an earlier entry";
  });
}

function undo(number) {
  const event_ids = entries.find((entry) => entry.number === number).undo_ids;
  const words = { done: `Undone: ${withdrawnInWords(event_ids)}.`, undone: "Not undone" };
  reportNow(() => ({ events_withdrawn: { event_ids } }), words);
}

function row(entry) {
  const { number, caller, revision_number, undo_ids, withdrawn_by } = entry;
  const [time, words] = [instant(entry.time), actionInWords(entry)];
  const [stands, isWithdrawn] = [undo_ids.length > 0, Object.keys(withdrawn_by).length > 0];
  const attributes = { class: "decides", "aria-label": `Undo: ${words}` };
  return [
    html("span", { title: date(time) }, clockWithSeconds(time)),
    caller || "–",
    [
      isWithdrawn && !stands ? html("s", words) : words,
      isWithdrawn && html("b", stands ? " Partly undone" : " Undone"),
    ],
    revision_number || "–",
    stands &&
      state.mayAct &&
      !state.draft &&
      button(`undo ${number}`, "Undo", () => undo(number), attributes),
  ];
}

function draw() {
  const headings = ["Received", "From", "What", "Revision", html("span.unseen", "Actions")];
  fill(
    "history-list",
    table("History", headings, entries.toReversed().map(row), "log"),
    entries.length === MOST_ENTRIES &&
      html("p.quiet", `These are the latest ${MOST_ENTRIES}. The command “turnback history” lists them all.`),
  );
}
