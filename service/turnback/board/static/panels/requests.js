// The requests for cars on trips yet to leave: first those that wait, or are refused for a reason.

import { isGranted } from "../common/day.js";
import { byId, fill, html, itemList, prose } from "../common/dom.js";
import { observeAfterDiagram, SHOWN, shown, state } from "../common/state.js";
import { amount, capital, counted, requestInWords } from "../common/words.js";
import { tripItem } from "./attention.js";

export function startRequests() {
  observeAfterDiagram(SHOWN, draw);
}

const standingOf = (request) => (request.awaited ? "awaited" : isGranted(request) ? "granted" : "refused");

function item({ trip, request }, revision) {
  // A move is drawn before it has a revision, and so has no reasons yet.
  const outcome = revision?.requests.find(
    (each) => each.trip.id === trip.id && each.seat_class === request.seat_class,
  );
  const priority = request.priority ? `, priority ${request.priority}` : "";
  const verdict = `${capital(requestInWords(request))}${priority}. `;
  const words = [html("b", verdict), !request.awaited && prose(reasonFor(outcome, revision))];
  return tripItem(trip, words, `${trip.id} ${request.seat_class}`);
}

/** While a solve goes on, or once its answer is turned down, the repair's reason is not the true one. */
function reasonFor(outcome, revision) {
  if (!outcome?.reason || revision.final || revision !== state.inForce.revision)
    return outcome?.reason?.message;
  if (state.revisions.at(-1)?.standing === "STANDING_REJECTED")
    return "The proposal that answered it was rejected.";
  return state.budgetEnds ? "The solve is still looking for a car." : outcome.reason.message;
}

function draw() {
  const { day, revision } = shown();
  const asked = [...day.trips.values()]
    .filter((trip) => trip.requests.length && !trip.departed && !trip.cancelled)
    .flatMap((trip) => trip.requests.map((request) => ({ trip, request })));
  byId("requests-panel").hidden = !asked.length;
  const cars = (count) => asked.reduce((sum, { request }) => sum + count(request), 0);
  const [granted, wanted] = [cars((each) => each.cars_granted), cars((each) => each.revenues.length)];
  byId("requests-count").textContent = `${amount(granted)} of ${counted(wanted, "car")} granted`;
  function group(mark, title, tone, standing) {
    const belongs = ({ request }) => standingOf(request) === standing;
    const items = asked.filter(belongs).map((it) => item(it, revision));
    const heading = html("h3", { class: tone }, `${mark} ${title} (${amount(items.length)})`);
    return items.length > 0 && [heading, itemList(title, items)];
  }
  fill(
    "requests",
    group("☆", `Waits for proposal ${state.status?.proposal_number}`, "warn", "awaited"),
    group("☆", "Refused in whole or part", "warn", "refused"),
    group("★", "Granted", "good", "granted"),
  );
}
