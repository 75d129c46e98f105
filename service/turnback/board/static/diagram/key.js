// Under the diagram: what its marks of change are counted from, and the lines' colours.

import { asPlanned, asSeen, departuresFromPlan, markChanges } from "../common/baseline.js";
import { button, byId, fill, html, option } from "../common/dom.js";
import { observe, SHOWN, shown, state, update } from "../common/state.js";
import { withStorage } from "../common/storage.js";
import { DAY, when } from "../common/time.js";
import { narrow } from "./filters.js";

const storageKey = () => `turnback-seen ${state.scenarioId}`;
let kept = { since: "planned" };

/** Before the chart is started, so that each plan has its marks by the time that it is drawn. */
export function startKey() {
  kept = withStorage((storage) => JSON.parse(storage.getItem(storageKey()))) ?? kept;
  choose(kept);
  observe(["inForce", "baseline"], mark);
  observe([...SHOWN, "baseline"], drawChoice);
  observe([...SHOWN, "filter"], drawLines);
  byId("since").oninput = ({ target }) => keep({ ...kept, since: target.value });
  byId("mark-seen").onclick = () => {
    const { day, revision } = state.inForce;
    const seen = { first: day.first, now: day.now, number: revision.number, trips: departuresFromPlan(day) };
    keep({ since: "seen", seen });
  };
}

function keep(choice) {
  withStorage((storage) => storage.setItem(storageKey(), JSON.stringify(choice)));
  choose(choice);
}

function choose(choice) {
  kept = choice;
  const baseline = { planned: asPlanned, seen: kept.seen && asSeen(kept.seen.trips) }[kept.since];
  update({ baseline: baseline ?? null });
}

function mark() {
  const { day, revision } = state.inForce;
  // What was seen of another day under the same id says nothing of this one.
  const isStale = ({ number, first }) => number > revision.number || Math.abs(first - day.first) > DAY / 2;
  if (kept.seen && isStale(kept.seen)) keep({ since: "planned" });
  markChanges(day, state.baseline);
}

function drawChoice() {
  const isInForce = shown() === state.inForce;
  const { seen } = kept;
  const choices = [
    option("planned", "the planned day"),
    option("previous", "the previous plan"),
    seen && option("seen", `seen at ${seen.now === null ? "the start" : when(seen.now)}`),
  ];
  fill("since", isInForce ? choices : option(kept.since, "the plan in force"));
  byId("since").value = kept.since;
  byId("since").disabled = byId("mark-seen").disabled = !isInForce;
}

function drawLines() {
  const { lines, colours } = shown().day;
  const areAllLines = lines.every((line) => line.endsWith(" Line"));
  const chip = (line) => {
    const { hue, deep } = colours.get(line);
    const swatch = html(deep ? "span.trip.deep" : "span.trip", { style: { "--hue": hue } });
    const toggle = () => narrow({ line: state.filter.line === line && !state.filter.graph ? "" : line });
    const attributes = { "aria-pressed": String(state.filter.line === line), title: `Only ${line}` };
    return button(`line ${line}`, [swatch, areAllLines ? line.slice(0, -5) : line], toggle, attributes);
  };
  fill("line-key", lines.map(chip));
}
