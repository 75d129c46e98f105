// Sends a dispatcher's events to the server, and says what became of them.

import { byId } from "../common/dom.js";
import { state, update } from "../common/state.js";
import { instant, timestamp, when } from "../common/time.js";
import { eventInWords } from "../common/words.js";
import { call, stream } from "./api.js";

export function announce(text, failed = false) {
  const notice = byId("notice");
  notice.textContent = notice.title = text;
  notice.classList.toggle("bad", failed);
}

/** The scenario's now, fresh from the server. Before any event, it is when the first trip is due. */
export async function scenarioNow() {
  const { status } = await call("GetStatus", { scenario_id: state.scenarioId });
  return instant(status.now) ?? state.inForce.day.first;
}

export function eventOf(incident, time) {
  const id = [...crypto.getRandomValues(new Uint8Array(6))]
    .map((byte) => byte.toString(16).padStart(2, "0"))
    .join("");
  return { id: `board-${id}`, time: timestamp(time), ...incident };
}

/** Resolves once the event is stored. The revisions that answer it come by the watch. */
export async function report(event, options) {
  const request = { scenario_id: state.scenarioId, events: [event], options, acknowledge_only: true };
  let stored = false;
  for await (const { acknowledgement } of stream("ReportEvents", request, AbortSignal.timeout(30_000))) {
    stored ||= Boolean(acknowledgement);
  }
  if (!stored) throw new Error("The server did not confirm the report. Send it again.");
  announce(`Reported at ${when(instant(event.time))}: ${eventInWords(event, state.inForce.day)}.`);
  // Whoever reports wants to see the answer, even if it is only a proposal.
  if (!state.draft) update({ showOther: true });
}

/** Reports what needs no form. `incidentAt` is given the scenario's now. */
export async function reportNow(incidentAt) {
  try {
    const now = await scenarioNow();
    await report(eventOf(incidentAt(now), now));
  } catch (error) {
    announce(`Not reported: ${error.message}`, true);
  }
}
