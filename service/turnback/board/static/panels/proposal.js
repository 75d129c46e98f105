// The proposal that waits: which events it answers, and whether it is still the one that was being read.

import { button, html } from "../common/dom.js";
import { observe, state, update } from "../common/state.js";
import { instant, when } from "../common/time.js";
import { amount, capital, eventInWords, outcome } from "../common/words.js";
import { actingSignal, call } from "../server/api.js";
import { announce, refuse } from "../server/notice.js";
import { ownEvents } from "../server/reports.js";

const MOST_NAMED = 4;

// The proposal that the dispatcher has had before them. A better plan for the same events takes its place.
let read = null;
// Counts the proposals that were each a matter of their own, so that no note passes from one to the next.
let matter = 0;
let decidingHere = false;

export function startProposals() {
  observe(["proposal"], follow);
}

function onScreen() {
  const { number, changes } = state.proposal.revision;
  const ids = new Set(state.status.proposal_events.map(({ id }) => id));
  const trains = JSON.stringify(changes.map(({ trip, unit_ids }) => [trip.id, unit_ids]));
  return { number, ids, trains };
}

/** A live feed brings delays faster than anyone can read, so they count only if they change the proposal. */
function news() {
  const events = state.status.proposal_events.filter(({ id }) => !read.ids.has(id));
  const grave = events.filter((event) => !event.trip_delayed);
  return grave.length || onScreen().trains === read.trains ? grave : events;
}

const wasDecided = () => state.decision?.number > read.number;

function follow() {
  if (!state.proposal) {
    if (read && !decidingHere) announce(`Proposal ${read.number} ${fate()}.`, state.mayAct ? "warn" : "");
    [read, decidingHere] = [null, false];
  } else if (!read) begin();
  else {
    const events = news();
    const isExpected = events.every(({ id }) => ownEvents.has(id)) && (!wasDecided() || decidingHere);
    if (!events.length && !wasDecided()) read = onScreen();
    else if (isExpected || !state.mayAct) begin();
  }
}

function begin() {
  [read, decidingHere] = [onScreen(), false];
  matter++;
}

function fate() {
  if (!wasDecided()) return `no longer waits: revision ${state.inForce.revision.number} is in force`;
  return `was ${state.decision.standing === "STANDING_REJECTED" ? "rejected" : "accepted"} at another desk`;
}

function inWords(events, count = events.length) {
  const gravestLast = events.toSorted((a, b) => !a.trip_delayed - !b.trip_delayed);
  const named = events.filter((event) => gravestLast.slice(-MOST_NAMED).includes(event));
  const words = named.map(
    (event) => `${eventInWords(event, state.inForce.day)} (${when(instant(event.time))})`,
  );
  return words.join("; ") + (count > named.length ? `; and ${amount(count - named.length)} more` : "");
}

function overtakenNote(number) {
  const cause = wasDecided() ? fate() : `is overtaken by: ${inWords(news())}`;
  function goOn() {
    begin();
    update({ proposal: { ...state.proposal } });
  }
  return html(
    "div.overtaken",
    html("p.bad", `Proposal ${read.number} ${cause}.`),
    button("go on", `Read proposal ${number}`, goOn),
  );
}

function decision(operation, number, done) {
  return async (note) => {
    decidingHere = true;
    try {
      await call(operation, { scenario_id: state.scenarioId, number, note }, actingSignal());
      announce(`Proposal ${number} ${done}.`);
      update({ showOther: false });
    } catch (error) {
      // The panel is likely to close or to show another proposal, so this cannot be said in it.
      refuse(`Not ${done}`, error);
      decidingHere = error.code === "ABORTED" && read?.number === number;
    }
  };
}

export function proposalSubject({ revision, day }) {
  const { number } = revision;
  const { in_force_verdict, proposal_overtaken, proposal_events, proposal_event_count } = state.status;
  const isUnread = read.number !== number;
  return {
    key: `proposal ${matter}`,
    title: `Proposal ${number}`,
    day,
    verdict: [
      isUnread && overtakenNote(number),
      proposal_events.length > 0 &&
        html("p", html("b", "Answers: "), `${inWords(proposal_events, proposal_event_count)}.`),
      proposal_overtaken
        ? html("p.bad", proposal_overtaken)
        : html("p", `${capital(outcome(revision))}. It waits for a decision.`),
    ],
    columns: [
      ["In force", in_force_verdict],
      ["Proposed", { ...revision, violations: [] }],
    ],
    labels: ["Accept", "Reject"],
    ready: !proposal_overtaken,
    isUnread,
    accept: decision("AcceptProposal", number, "accepted"),
    reject: decision("RejectProposal", number, "rejected"),
  };
}
