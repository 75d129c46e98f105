// Sets a proposal, a what-if, a move or an alternative beside the plan in force, for a decision.

import { dropDraft, leaveDraft } from "../actions/draft.js";
import { reportWithPlan } from "../actions/what-if.js";
import { cancelledAhead } from "../common/day.js";
import { byId, fill, html, say, table } from "../common/dom.js";
import { observe, SHOWN, shown, state, update } from "../common/state.js";
import {
  amount,
  capital,
  COST_TERMS,
  counted,
  eventInWords,
  LOSSES,
  outcome,
  signed,
  train,
} from "../common/words.js";
import { actingSignal, call } from "../server/api.js";
import { announce, plainly, refuse } from "../server/notice.js";
import { report } from "../server/reports.js";
import { acceptAlternative } from "./alternatives.js";
import { tripItem, violationItem, waitItem } from "./attention.js";
import { proposalSubject, startProposals } from "./proposal.js";
import { waitsAhead } from "./traffic.js";

const MOST_LISTED = 30;
const OUTDATED = "Another plan has come into force since.";
let subject = null;
let deciding = false;

export function startComparing() {
  startProposals();
  observe([...SHOWN, "status", "outage", "user"], draw);
  observe(["draft"], () => say("compare-error", ""));
  observe(["user"], () => (byId("note").value = byId("entry").value = ""));
  byId("show-other").onchange = (event) => update({ showOther: event.target.checked });
  byId("accept").onclick = () => decide(subject.accept);
  byId("reject").onclick = () => decide(subject.reject);
}

async function decide(action) {
  if (deciding) return;
  deciding = true;
  const { key, undone } = subject;
  say("compare-error", "");
  try {
    await action(byId("note").value);
    byId("chart").focus();
  } catch (error) {
    if (subject?.key === key) say("compare-error", plainly(error));
    refuse(undone, error);
  }
  deciding = false;
}

const isOutdated = (supposed) => supposed && supposed.previous_number !== state.inForce.revision.number;
const supposition = (event) => html("b", `Suppose: ${eventInWords(event, state.inForce.day)}.`);

function whatIfSubject({ event, options, revision, in_force_verdict, unchanged_verdict, day, error }) {
  const progress = revision?.final ? capital(outcome(revision)) : "Solving";
  const cancelled = day ? cancelledAhead(day).length : 0;
  const against = `against ${amount(cancelledAhead(state.inForce.day).length)} now`;
  return {
    key: event.id,
    title: "What-if",
    day,
    verdict: [
      html("p", supposition(event), ` ${progress}.`),
      cancelled > 0 && html("p", `${counted(cancelled, "trip")} would be cancelled, ${against}.`),
      isOutdated(revision) && html("p.bad", OUTDATED),
      error && html("p.bad", error),
    ],
    columns: revision && [
      ["In force", in_force_verdict],
      ["Unchanged", unchanged_verdict],
      ["Re-planned", { ...revision, violations: [] }],
    ],
    labels: ["Report it", "Discard"],
    undone: "Not reported",
    ready: true,
    noteless: true,
    async accept() {
      if (!(await report(event, { options }))) return;
      dropDraft();
      update({ showOther: true });
    },
    reject: dropDraft,
  };
}

function moveSubject(draft) {
  const { tripId, toId, chosen, edit, within, verdict, day, error } = draft;
  const before = within?.revision ?? draft.in_force_verdict;
  const prompt = chosen ? "Checking…" : "Choose a unit to see what it breaks or costs.";
  const name = draft.baseDay.tripName(tripId);
  const waiting = html(error ? "p.bad" : "p.quiet", error ?? prompt);
  function done({ number }) {
    announce(`${within ? "Reported, and moved" : "Moved"} ${name}. Revision ${number} is in force.`);
    if (toId && state.selection.tripId === tripId) update({ selection: { tripId, unitId: toId } });
    dropDraft();
  }
  const plain = {
    key: `move ${tripId}`,
    title: `Move ${name}`,
    day: verdict && day,
    verdict: verdict ? judgement(verdict, before) : waiting,
    columns: verdict && [
      [within ? "What-if" : "In force", { violations: [], ...before }],
      ["Moved", verdict],
    ],
    labels: ["Put in force", "Discard"],
    undone: "Not moved",
    ready: verdict?.valid,
    accept: async (note) => done((await call("EditPlan", { ...edit, note }, actingSignal())).revision),
    reject: leaveDraft,
  };
  return within ? withinWhatIf(plain, draft, done) : plain;
}

function withinWhatIf(move, { within, suited }, done) {
  const outdated = isOutdated(within.revision);
  return {
    ...move,
    title: `${move.title}, what-if`,
    verdict: [html("p", supposition(within.event)), outdated && html("p.bad", OUTDATED), move.verdict],
    labels: ["Report and move", "Back"],
    undone: "Not reported",
    // The moved plan would undo, unseen, whatever has come into force since.
    ready: move.ready && !outdated,
    accept: (note) => reportWithPlan(within, suited, note).then((revision) => revision && done(revision)),
  };
}

function alternativeSubject({ offeredBy, place, alternative, day, error }) {
  return {
    key: `alternative ${offeredBy.number} ${place}`,
    title: `Alternative ${place}`,
    day,
    verdict: [html("p", `${alternative.summary}.`), error && html("p.bad", error)],
    columns: [
      [`Revision ${offeredBy.number}`, { ...offeredBy, violations: [] }],
      ["Alternative", { ...alternative, violations: [] }],
    ],
    labels: ["Put in force", "Discard"],
    undone: "Not put in force",
    ready: true,
    accept: (note) => acceptAlternative(offeredBy.number, place, note),
    reject: dropDraft,
  };
}

const DRAFT_SUBJECTS = { move: moveSubject, "what-if": whatIfSubject, alternative: alternativeSubject };

function judgement({ valid, violations, cost }, before) {
  const more = Math.round(cost.total - before.cost.total);
  const price = more ? `${amount(Math.abs(more))} ${more > 0 ? "more" : "less"}` : "the same";
  if (valid) return html("p.good", `✓ It keeps every rule, and costs ${price}.`);
  return [
    html("p.bad", `✕ Not allowed: it breaks ${counted(violations.length, "rule")}.`),
    html("ul.items", violations.slice(0, MOST_LISTED).map(violationItem)),
  ];
}

function figures(columns) {
  const verdicts = columns.map(([, verdict]) => verdict);
  const paired = columns.length === 2;
  function row(name, read) {
    const values = verdicts.map(read);
    return [name, ...values.map(amount), ...(paired ? [signed(values[1] - values[0])] : [])];
  }
  const differs = (term) => new Set(verdicts.map(({ cost }) => Math.round(cost[term]))).size > 1;
  const hasRequests = verdicts.some(({ measures }) => measures.cars_requested);
  const termRow = (term) => row(html("span.term", COST_TERMS[term]), ({ cost }) => cost[term]);
  const rows = [
    row("Rules broken", ({ violations }) => violations.length),
    row("Uncovered", ({ measures }) => measures.uncovered_trips),
    row("Seats short", ({ measures }) => measures.seat_shortage),
    ...Object.entries({ late_minutes: "Minutes to wait", ...LOSSES, changed_duties: "Duties changed" })
      .filter(([measure]) => verdicts.some(({ measures }) => measures[measure]))
      .map(([measure, name]) => row(name, ({ measures }) => measures[measure])),
    ...(hasRequests ? [row("Cars granted", ({ measures }) => measures.cars_granted)] : []),
    row(html("b", "Cost"), ({ cost }) => cost.total),
    ...Object.keys(COST_TERMS).filter(differs).map(termRow),
  ];
  const headings = [html("span.unseen", "Measure"), ...columns.map(([name]) => name)];
  if (paired) headings.push("Change");
  return table("Compared with the plan in force", headings, rows, "figures");
}

function changes(day) {
  const trips = [...day.trips.values()].filter((trip) => trip.changed);
  const units = (trip) => html("b", trip.cancelled ? "cancelled" : train(trip.unit_ids));
  const item = (trip) => tripItem(trip, [`${train(trip.previous_unit_ids)} → `, units(trip)]);
  const limit = trips.length > MOST_LISTED ? `, the first ${MOST_LISTED}` : "";
  const waits = waitsAhead(day);
  return [
    html("h3", `${counted(trips.length, "trip")} changed${limit}`),
    html("ul.items", trips.slice(0, MOST_LISTED).map(item)),
    waits.length > 0 && [
      html("h3", counted(waits.length, "wait")),
      html("ul.items", waits.slice(0, MOST_LISTED).map(waitItem)),
    ],
  ];
}

function draw() {
  const { draft, proposal } = state;
  const previousKey = subject?.key;
  subject = draft ? DRAFT_SUBJECTS[draft.kind](draft) : proposal && proposalSubject(proposal);
  byId("compare").hidden = !subject;
  const warning = "this plan is not in force. Dashed outlines show the one that is.";
  say("showing", shown() !== state.inForce && `${subject.title}: ${warning}`);
  // A note is about what it was written beside.
  if (subject?.key !== previousKey) byId("note").value = "";
  if (!subject) return;
  byId("compare-title").textContent = subject.title;
  byId("show-other").checked = state.showOther;
  byId("move-form").hidden = draft?.kind !== "move";
  byId("note").hidden = Boolean(subject.noteless);
  [byId("accept").textContent, byId("reject").textContent] = subject.labels;
  byId("accept").disabled = !subject.ready || Boolean(subject.isUnread || state.outage);
  byId("reject").disabled = Boolean(subject.isUnread);
  fill("verdict", subject.verdict);
  fill("comparison", subject.columns && figures(subject.columns), subject.day && changes(subject.day));
}
