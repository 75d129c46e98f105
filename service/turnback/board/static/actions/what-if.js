// Asks what the plan would be after an event, without reporting it.

import { dayOf } from "../common/day.js";
import { state } from "../common/state.js";
import { actingSignal, call, stream } from "../server/api.js";
import { plainly, refuse } from "../server/notice.js";
import { report } from "../server/reports.js";
import { dropDraft, openDraft } from "./draft.js";

const MOST_TRIES = 5;

/**
 * Resolves with the first answer, so that a refusal can be shown in the form. Later ones amend the draft.
 * `wanted` counts only until then.
 */
export async function suppose(event, options, wanted) {
  const request = { scenario_id: state.scenarioId, events: [event] };
  const hangUp = new AbortController();
  const answers = stream("WhatIf", { ...request, options }, hangUp.signal);
  const callOff = () => hangUp.abort(wanted.reason);
  wanted.addEventListener("abort", callOff);
  wanted.throwIfAborted();
  const first = await answers.next().finally(() => wanted.removeEventListener("abort", callOff));
  const { amend, signal } = openDraft({ kind: "what-if", event, options });
  signal.addEventListener("abort", () => hangUp.abort());

  let latest = null;
  let drawing = false;
  async function take(answer) {
    if (!answer?.revision) return;
    latest = answer;
    if (drawing) return;
    drawing = true;
    for (let drawn = null; drawn !== latest;) {
      drawn = latest;
      const { diagram } = await call("GetDiagram", { ...request, plan: drawn.revision.plan }, signal);
      amend({ ...drawn, day: dayOf(diagram) });
    }
    drawing = false;
  }
  const fail = (error) => amend({ error: plainly(error) });
  async function takeAll() {
    take(first.value).catch(fail);
    for await (const answer of answers) take(answer).catch(fail);
  }
  takeAll().catch(fail);
}

/** Reports a what-if's event, and puts this plan in force for it. Resolves with the revision, if it comes to one. */
export async function reportWithPlan({ event, options }, plan, note) {
  const signal = actingSignal();
  if (!(await report(event, { options, signal }))) return null;
  dropDraft();
  return replaceAnswer(plan, note, actingSignal(signal.sitting)).catch((error) =>
    refuse("Reported, but not moved", error),
  );
}

/** The report's own solve may publish a plan at any moment. The edit ends that solve. */
async function replaceAnswer(plan, note, signal) {
  const scenario = { scenario_id: state.scenarioId };
  for (let tries = 1; ; tries++) {
    const { revision } = await call("GetRevision", scenario, signal);
    try {
      return (await call("EditPlan", { ...scenario, plan, note, base_number: revision.number }, signal)).revision;
    } catch (error) {
      if (error.code !== "ABORTED" || tries === MOST_TRIES) throw error;
    }
  }
}
