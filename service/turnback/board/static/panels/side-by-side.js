// A revision's own plan and its alternatives in columns: their figures, and the trips on which they differ.

import { byId, fill, html, prose, table } from "../common/dom.js";
import { openWhatIf, state } from "../common/state.js";
import { amount, COST_TERMS, counted, FIGURES, train } from "../common/words.js";
import { tripName } from "./attention.js";

const MOST_TRIPS = 100;

/** `actions` gives the buttons for the alternative in a place, counted from 1. */
export function drawSideBySide(revision, actions) {
  const plans = [revision, ...revision.alternatives];
  const headings = [
    html("span.unseen", "Measure"),
    ...plans.map((_, at) => (at ? `Alternative ${at}` : "This plan")),
  ];
  const trips = tripRows(plans);
  const rows = [
    ["What it does", ...plans.map(({ summary }) => prose(summary))],
    ...(actions
      ? [[html("span.unseen", "Actions"), "", ...plans.slice(1).map((_, at) => actions(at + 1))]]
      : []),
    ...differing(
      FIGURES,
      plans.map(({ figures }) => figures),
      "span",
    ),
    amountRow(
      html("b", "Cost"),
      plans.map(({ cost }) => cost.total),
    ),
    ...differing(
      COST_TERMS,
      plans.map(({ cost }) => cost),
      "span.term",
    ),
  ];
  const limit = trips.length > MOST_TRIPS ? `, the first ${MOST_TRIPS}` : "";
  byId("side-by-side").style.setProperty("--plans", plans.length);
  fill(
    "plans",
    table("Figures side by side", headings, rows, "plans"),
    html("h3", `${counted(trips.length, "trip")} with other units${limit}`),
    trips.length > 0 &&
      table("Units side by side", ["Trip", ...headings.slice(1)], trips.slice(0, MOST_TRIPS), "plans"),
  );
}

/** Less is better in every row. The least is marked in words too, as colour alone would not do. */
function amountRow(name, values) {
  const least = Math.round(Math.min(...values));
  const isTie = values.every((value) => Math.round(value) === least);
  const best = (value) => html("b.good", amount(value), html("small.good", " least"));
  return [
    name,
    ...values.map((value) => (!isTie && Math.round(value) === least ? best(value) : amount(value))),
  ];
}

function differing(names, amounts, tag) {
  return Object.entries(names)
    .filter(([key]) => new Set(amounts.map((each) => Math.round(each[key]))).size > 1)
    .map(([key, name]) =>
      amountRow(
        html(tag, name),
        amounts.map((each) => each[key]),
      ),
    );
}

function tripRows(plans) {
  const { trips } = openWhatIf()?.day ?? state.inForce.day;
  const trains = plans.map(
    ({ plan }) => new Map(plan.assignments.map((it) => [it.trip_id, train(it.unit_ids)])),
  );
  const start = (id) => trips.get(id)?.start ?? Infinity;
  const ids = [...new Set(trains.flatMap((each) => [...each.keys()]))]
    .filter((id) => trains.some((each) => each.get(id) !== trains[0].get(id)))
    .sort((a, b) => start(a) - start(b) || 0);
  return ids.map((id) => {
    const trip = trips.get(id);
    const name = trip ? [tripName(trip), html("small", ` ${trip.origin} → ${trip.destination}`)] : id;
    const cell = (each) =>
      html(each.get(id) === trains[0].get(id) ? "span.quiet" : "b", each.get(id) ?? "no unit");
    return [name, ...trains.map(cell)];
  });
}
