// The elements of a duty's row in the diagram.

import { html } from "../common/dom.js";
import { DUTY_STATES, STEPS } from "../common/phrases.js";
import { period } from "../common/time.js";
import { stepInWords } from "../common/words.js";
import { cellNamed, classes, LETTER_PX, shortName, span } from "./bars.js";

export function dutyLabel({ duty }) {
  const mark = duty.inTrouble ? `✕ ${DUTY_STATES[duty.state]}` : duty.marked && "changed";
  const title = [duty.id, duty.driver_name, `${period(duty.start, duty.end)} at ${duty.station}`, mark];
  const attributes = {
    role: "rowheader",
    title: title.filter(Boolean).join(", "),
    "data-at": !mark && (duty.driver_name || duty.station),
  };
  const content = [html("span.name", duty.id), mark && [" ", html("small", mark)]];
  return html(duty.inTrouble ? "div.label.failed" : "div.label", attributes, content);
}

/** As `rowPieces`. */
export function dutyPieces(row, scale, from, to) {
  const { duty } = row;
  const within = ({ start, end }) => end >= from && start <= to;
  return [
    [duty, () => hours(duty, scale)],
    ...duty.ghosts.filter(within).map((step) => [step, () => ghost(step, scale)]),
    ...duty.steps.filter(within).map((step) => [step, () => bar(step, row, scale)]),
  ];
}

function hours(duty, scale) {
  const style = span(scale, Math.max(duty.start, scale.day.from), Math.min(duty.end, scale.day.to));
  return html(duty.isUnavailable ? "div.out-of-use" : "div.hours-of-duty", { "aria-hidden": "true", style });
}

function ghost(step, scale) {
  const [title, style] = [`Previous plan: ${stepInWords(step)}`, span(scale, step.start, step.end)];
  return html("div.trip.ghost", { "aria-hidden": "true", title, style, "data-trip": step.trip_id || null });
}

function bar(step, row, scale) {
  const { day, x } = scale;
  const [trip, width] = [day.trips.get(step.trip_id), x(step.end) - x(step.start)];
  const isMarked = (step.changed && row.duty.marked) || (step.drives && trip?.hasNewDriver);
  const flags = {
    trip: true,
    deep: step.drives && trip?.deep,
    [STEPS[step.kind].toLowerCase()]: true,
    empty: step.drives && trip?.empty,
    changed: isMarked,
    past: day.now !== null && step.end <= day.now,
    aside: step.drives && trip && !row.wanted(trip),
    narrow: width < 44,
  };
  const attributes = {
    class: classes(flags),
    ...cellNamed(`${stepInWords(step)}${isMarked ? ", changed" : ""}`),
    "data-trip": step.drives && step.trip_id,
    style: { ...span(scale, step.start, step.end), "--hue": trip?.hue ?? 250 },
  };
  const name = step.drives ? (trip ? shortName(trip) : step.name) : STEPS[step.kind];
  const detail = step.origin_id !== step.destination_id && width > name.length * LETTER_PX + 72;
  const caption = html("span.caption", html("b", name), detail && ` → ${step.destination}`);
  // The start of a number says something, but "Em" or "Ri" does not.
  const leastPx = step.drives && !trip?.empty ? 14 : name.length * LETTER_PX + 8;
  return html("div", attributes, width >= leastPx && caption);
}
