// Sends a dispatcher's events to the server, and says what became of them.

import { byId, html, refill } from "../common/dom.js";
import { state, update } from "../common/state.js";
import { instant, timestamp, when } from "../common/time.js";
import { eventInWords } from "../common/words.js";
import { actingSignal, call, Refusal, stream } from "./api.js";
import { announce, refuse } from "./notice.js";

const UNCONFIRMED = "The server did not confirm it. If History does not list it, send it again.";

/** The ids of the events that this page has made. */
export const ownEvents = new Set();

/** The scenario's now, fresh from the server. Before any event, it is when the first trip is due. */
export async function scenarioNow(signal) {
  const { status } = await call("GetStatus", { scenario_id: state.scenarioId }, signal);
  return instant(status.now) ?? state.inForce.day.first;
}

/** The id is read by people too, as the cause of a change in the terminal and in exports. */
export function eventOf(incident, time) {
  const bytes = [...crypto.getRandomValues(new Uint8Array(4))];
  const id = `${Object.keys(incident)[0].replaceAll("_", "-")}-${bytes.map((byte) => byte.toString(16).padStart(2, "0")).join("")}`;
  ownEvents.add(id);
  return { id, time: timestamp(time), ...incident };
}

/**
 * Resolves once the event is stored, or with false if it looked like a slip and the dispatcher let it be.
 * The revisions that answer it come by the watch. `done` replaces the usual words for that.
 */
export async function report(event, { options, signal = actingSignal(), done } = {}) {
  const words = eventInWords(event, state.inForce.day);
  const request = { scenario_id: state.scenarioId, events: [event], options };
  let answer = await send({ ...request, ask_first: true }, signal);
  if (answer.questions.length) {
    if (!(await isMeant(words, answer.questions))) {
      announce(`Not reported: ${words}.`);
      return false;
    }
    answer = await send(request, actingSignal(signal.sitting));
  }
  const remarks = answer.acknowledgement.remarks.map(({ text }) => text);
  const said = done ?? `Reported at ${when(instant(event.time))}: ${words}.`;
  announce([said, ...remarks].join(" "), remarks.length ? "warn" : "");
  // Whoever reports wants to see the answer, even if it is only a proposal.
  if (!state.draft) update({ showOther: true });
  return true;
}

async function send(request, signal) {
  let first;
  try {
    const whole = { ...request, acknowledge_only: true, with_remarks: true };
    for await (const answer of stream("ReportEvents", whole, signal)) first ??= answer;
  } catch (error) {
    if (!error.isSilence) throw error;
  }
  if (!first) throw new Refusal({ code: "UNAVAILABLE", message: UNCONFIRMED });
  return first;
}

function isMeant(words, questions) {
  const dialog = byId("question");
  byId("question-subject").textContent = `${words}.`;
  refill(
    "question-text",
    questions.map(({ text }) => html("p", text)),
  );
  dialog.returnValue = "";
  byId("question-yes").onclick = () => dialog.close("yes");
  dialog.showModal();
  return new Promise((resolve) => (dialog.onclose = () => resolve(dialog.returnValue === "yes")));
}

let last = {};

/** Reports what needs no form. `incidentAt` is given the scenario's now. */
export async function reportNow(incidentAt, { done, undone = "Not reported" } = {}) {
  const { day } = state.inForce;
  const mine = { key: JSON.stringify(incidentAt(0)), seen: state.inForce, sending: true };
  // Until the page shows the outcome, the same again is a second click on a button that is out of date.
  if (mine.key === last.key && (last.sending || last.seen === mine.seen)) return;
  last = mine;
  const words = done
    ? ""
    : eventInWords(eventOf(incidentAt(day.now ?? day.first), day.now ?? day.first), day);
  announce("Sending…");
  try {
    const signal = actingSignal();
    const now = await scenarioNow(signal);
    if (!(await report(eventOf(incidentAt(now), now), { signal, done }))) mine.seen = null;
  } catch (error) {
    mine.seen = null;
    refuse(undone, error, words);
  }
  mine.sending = false;
}
