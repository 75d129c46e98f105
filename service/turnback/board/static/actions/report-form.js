// The dialog in which an event is reported or tried. Its form starts from what is selected.

import { byId, option, refill, say } from "../common/dom.js";
import { selectedDuty, selectedTrip, shown, state } from "../common/state.js";
import { when } from "../common/time.js";
import { eventInWords } from "../common/words.js";
import { chartRows } from "../diagram/chart.js";
import { indexOfSelected } from "../diagram/rows.js";
import { actingSignal } from "../server/api.js";
import { announce, plainly, refuse } from "../server/notice.js";
import { eventOf, report, scenarioNow } from "../server/reports.js";
import { BLOCKAGE } from "./forms/closures.js";
import { CORRECTION } from "./forms/corrections.js";
import { DRIVER } from "./forms/drivers.js";
import { FAILURE } from "./forms/failures.js";
import { select, timeField, timeOf } from "./forms/fields.js";
import { MASTER_DATA } from "./forms/master-data.js";
import { REQUEST } from "./forms/requests.js";
import { CANCELLATION, DELAY } from "./forms/trips.js";
import { suppose } from "./what-if.js";

const BUDGETS_S = [2, 5, 10, 30, 60];
const ALTERNATIVES = [3, 5];
const FORMS = {
  failure: FAILURE,
  delay: DELAY,
  cancellation: CANCELLATION,
  blockage: BLOCKAGE,
  correction: CORRECTION,
  request: REQUEST,
  driver: DRIVER,
  master: MASTER_DATA,
};

let current = null;

export function startReporting() {
  for (const button of document.querySelectorAll("[data-report]"))
    button.onclick = () => openReport(button.dataset.report);
  const form = byId("report-form");
  form.addEventListener("submit", submit);
  form.addEventListener("input", ({ target }) => current.form.follow?.(target.name, form.elements));
  byId("report").addEventListener("close", () => byId("report").open || leave());
}

/** The unit is the one whose row is highlighted, which changes when its trip is given to another. */
function selected() {
  const [rows, trip, { unitId }] = [chartRows(), selectedTrip(), state.selection];
  const highlighted = rows[indexOfSelected(rows, state.selection)]?.unit?.id;
  const onTrip = trip?.unit_ids.includes(unitId) ? unitId : trip?.unit_ids[0];
  return { trip, duty: selectedDuty(), unit: shown().day.units.get(highlighted ?? onTrip ?? unitId) };
}

export function openReport(kind) {
  const { day } = state.inForce;
  const now = when(day.now ?? day.first);
  leave();
  current = { form: FORMS[kind], closed: new AbortController() };
  byId("report-title").textContent = current.form.title;
  refill(
    "report-fields",
    current.form.fields(day, selected()),
    state.status?.control.clock !== "CLOCK_WALL" &&
      timeField("Time", "time", `now, ${now}`, "A later time moves the scenario's now."),
    solveChoices(),
  );
  current.form.follow?.("", byId("report-form").elements);
  say("report-error", "");
  say("report-progress", "");
  byId("report").showModal();
  const controls = [...byId("report-form").elements];
  const first =
    controls.find((control) => control.required && !control.value && control.type !== "number") ??
    controls.find(({ type, required }) => type === "number" && required) ??
    controls.find(({ tagName }) => tagName === "INPUT"); // Enter in a list would not send the form.
  first.focus();
  first.select?.();
}

/** A what-if is called off. A report may be on its way already, so the notice follows it to its end. */
function leave() {
  if (!current || current.closed.signal.aborted) return;
  current.closed.abort();
  if (current.reporting)
    announce(`Not reported yet: ${current.reporting}. The server has not answered.`, "bad");
  else if (current.unanswered) refuse("Not reported", ...current.unanswered);
}

function solveChoices() {
  const budgets = BUDGETS_S.map((budget) => option(`${budget}s`, `${budget} s`, budget === 10));
  const counts = ALTERNATIVES.map((count) => option(count, `Up to ${count}`));
  return [
    select("Budget", "budget", budgets),
    select("Plan", "calm", option("on", "Calm"), option("off", "Cheapest")),
    select("Alternatives", "alternatives", option("", "The cheapest, if passed over"), counts),
  ];
}

async function submit(submission) {
  submission.preventDefault();
  const mine = current;
  if (mine.sending) return;
  const values = Object.fromEntries(
    [...new FormData(submission.target)].map(([name, value]) => [name, value.trim()]),
  );
  Object.assign(mine, { sending: true, unanswered: null });
  say("report-error", "");
  say("report-progress", "Sending…");
  let done = false;
  try {
    done = await send(mine, values, submission.submitter?.value === "suppose");
  } catch (error) {
    if (!mine.closed.signal.aborted) say("report-error", plainly(error));
    else if (mine.reporting) refuse("Not reported", error, mine.reporting);
    if (mine.reporting && error.code === "UNAVAILABLE") mine.unanswered = [error, mine.reporting];
  }
  Object.assign(mine, { sending: false, reporting: null });
  if (mine !== current) return;
  say("report-progress", "");
  if (done) byId("report").close();
}

/** False if the dispatcher thought better of it. */
async function send(mine, values, isWhatIf) {
  const { day } = state.inForce;
  const eventAt = (now) =>
    eventOf(mine.form.incident(values, timeOf(values.time, now)), timeOf(values.time, now));
  const signal = actingSignal();
  // Made first by the page's own clock, so that a slip is found, and the report can be named, with no server.
  const words = eventInWords(eventAt(day.now ?? day.first), day);
  mine.reporting = isWhatIf ? null : words;
  // Sent again unchanged, it is the same event, so it counts once even if only its answer was lost.
  if (mine.typed !== JSON.stringify(values)) {
    mine.event = eventAt(await scenarioNow(signal));
    mine.typed = JSON.stringify(values);
  }
  const options = {
    budget: values.budget,
    calm: values.calm === "on",
    alternatives: values.alternatives ? Number(values.alternatives) : undefined,
  };
  if (!isWhatIf) return report(mine.event, { options, signal });
  await suppose(mine.event, options, AbortSignal.any([signal, mine.closed.signal]));
  return true;
}
