// Figures, trips and events in a dispatcher's words. The server makes phrases.js from formats/phrases.py.

import { spanInWords, valuesInWords } from "./master-data.js";
import * as phrases from "./phrases.js";
import { instant, MINUTE, period, seconds, when } from "./time.js";

const wholeNumbers = new Intl.NumberFormat("en-GB", { maximumFractionDigits: 0 });

export const amount = (value) => wholeNumbers.format(value);
export const signed = (value) =>
  Math.round(value) ? `${value > 0 ? "+" : "−"}${amount(Math.abs(value))}` : "0";
export const counted = (count, noun) => `${amount(count)} ${noun}${count === 1 ? "" : "s"}`;
export const train = (unitIds) => unitIds.join(" + ") || "no unit";
export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const sentence = (text) => (/[.?!]$/.test(text) ? text : `${text}.`);

/** "RULE_WRONG_STATION" becomes "wrong station". */
export const named = (value, prefix) => value.replace(prefix, "").replaceAll("_", " ").toLowerCase();

const mapValues = (table, change) =>
  Object.fromEntries(Object.entries(table).map(([key, value]) => [key, change(value)]));

export const COST_TERMS = mapValues(phrases.COST_TERMS, capital);
export const FIGURES = mapValues(phrases.FIGURES, ([heading]) => heading);

/** What the passengers lose, by the name of its measure. */
export const LOSSES = Object.fromEntries(
  ["cut_trips", "missed_calls", "passenger_minutes"].map((measure) => [measure, FIGURES[measure]]),
);

export function outcome(revision) {
  if (!revision.final) return "provisional";
  const reason = phrases.STOP_REASONS[revision.stop_reason];
  return reason ? `final, ${reason}` : "final";
}

export function gap({ cost, lower_bound }) {
  if (!cost.total) return "0%";
  return lower_bound ? `${Math.max(0, 100 * (1 - lower_bound / cost.total)).toFixed(2)}%` : "–";
}

/** What a calm plan forgoes, as a name and a figure. Nothing for another, or for one that forgoes nothing. */
export function priceOfCalm({ calm, cost, lower_bound, alternatives }) {
  if (!calm || cost.total - lower_bound < 1) return null;
  const saving = cost.total - Math.min(...alternatives.map((each) => each.cost.total));
  if (saving >= 1) return ["Calm: the cheapest saves", amount(saving)];
  return lower_bound ? ["Calm: could save at most", amount(cost.total - lower_bound)] : ["Plan", "Calm"];
}

export function journey(trip) {
  const times = period(trip.start, trip.end);
  return trip.workshop ? `${times} at ${trip.origin}` : `${times} ${trip.origin} → ${trip.destination}`;
}

export const stepWay = ({ kind, origin, destination }) =>
  kind === "STEP_KIND_BREAK" ? origin : `${origin} → ${destination}`;

export const stepInWords = (step) =>
  `${`${phrases.STEPS[step.kind]} ${step.name}`.trim()}, ${period(step.start, step.end)} ${stepWay(step)}`;

export const className = (seatClass) => seatClass || "standard";
export const inspectionInWords = ({ start, end, base }) => `${period(start, end)} at ${base}`;

/** "2 first-class cars". A class may have "class" in its own name. */
export function ofClass(count, seatClass, noun) {
  const name = className(seatClass);
  return counted(count, `${/class$/i.test(name) ? name : `${name}-class`} ${noun}`);
}

export function requestInWords({ seat_class, revenues, cars_granted, awaited }) {
  const cars = ofClass(revenues.length, seat_class, "car");
  if (awaited) return `${cars} waiting for proposal ${awaited}`;
  if (!cars_granted) return `${cars} refused`;
  return `${cars_granted < revenues.length ? `${cars_granted} of ` : ""}${cars} granted`;
}

const lateness = (minutes) =>
  minutes ? `${Math.abs(minutes)} min ${minutes > 0 ? "late" : "early"}` : "on time";

export const seatsFor = (seats, demand) => `${amount(seats)} seats${demand ? ` for ${amount(demand)}` : ""}`;

// As in the work orders, a train is never said to leave sooner than it may.
const upToMinute = (time) => Math.ceil(time / MINUTE) * MINUTE;

export function waitInWords({ station, start, end, cause, is_outside, forTrip }) {
  const named = forTrip && phrases.WAITS_FOR_TRIP[cause]?.replace("{}", () => forTrip);
  const why = named || (phrases.WAITS_FOR[cause] ?? "");
  return `waits ${is_outside ? "outside" : "at"} ${station} ${period(start, upToMinute(end))} ${why}`.trim();
}

export const underWayInWords = (trip) =>
  `on ${trip.empty ? "an empty run" : trip.name}, arrives at ${trip.destination} at ${when(trip.end)}`;

export const obstructionInWords = ({ station, start, end }) =>
  `stranded at ${station} ${end === null ? `from ${when(start)}` : period(start, end)}`;

/** What happens to a unit on a trip, for its box in the Train panel. */
export function unitMarks(unit, trip) {
  const turned = trip.consist?.turned_unit_ids.includes(unit.id);
  const marks = [
    trip.towed_unit_ids.includes(unit.id) ? "✕ towed" : unit.failed && "✕ failed",
    trip.coupled_unit_ids.includes(unit.id) && (turned ? "turned, joins" : "joins"),
    trip.uncoupled_unit_ids.includes(unit.id) && "comes off",
  ];
  return marks.filter(Boolean).join(", ");
}

/** A hauled train is too long to be named in full. */
function change({ consist, unit_ids: now, was }) {
  if (!consist?.locomotives.length) return `was ${train(was)}`;
  const [gains, loses] = [now.filter((id) => !was.includes(id)), was.filter((id) => !now.includes(id))];
  const parts = [gains.length && `gains ${train(gains)}`, loses.length && `loses ${train(loses)}`];
  return parts.filter(Boolean).join(" and ") || "with the same cars";
}

/** All that the diagram says of a trip by shape or colour, for one of its units if one is given. */
export function remarks(trip, unitId) {
  const mine = (ids) => ids.filter((id) => !unitId || id === unitId);
  const [coupled, uncoupled] = [mine(trip.coupled_unit_ids), mine(trip.uncoupled_unit_ids)];
  return [
    trip.cancelled && "cancelled",
    trip.rescued_unit_id ? `rescue of ${trip.rescued_unit_id}` : trip.empty && !trip.nameless && "empty run",
    trip.towed_unit_ids.length && `${train(trip.towed_unit_ids)} in tow`,
    trip.workshop && "workshop visit",
    trip.unserved && (trip.workshop ? "missed" : "uncovered"),
    trip.marked && `changed, ${change(trip)}`,
    trip.locked && "locked",
    trip.locked_duty_id && `locked to duty ${trip.locked_duty_id}`,
    trip.held && (trip.held_for_driver ? "held for its driver" : "held for a unit"),
    trip.origin_platform_id && `from platform ${trip.origin_platform_id}`,
    trip.destination_platform_id && `to platform ${trip.destination_platform_id}`,
    ...trip.waits.map(waitInWords),
    trip.minutesLate && lateness(trip.minutesLate),
    trip.cut_from_trip_id && "cut",
    trip.seatsShort && `${counted(trip.seatsShort, "seat")} short`,
    ...(trip.cancelled ? [] : trip.requests.map(requestInWords)),
    coupled.length && `${train(coupled)} joining from storage`,
    uncoupled.length && `${train(uncoupled)} coming off on arrival`,
    trip.departed && !trip.cancelled && "departed",
  ].filter(Boolean);
}

export function condition(unit) {
  return [
    unit.failed && (unit.failed_at ? `failed at ${when(instant(unit.failed_at))}` : "failed"),
    unit.obstruction && obstructionInWords(unit.obstruction),
    unit.not_leading && "may not lead",
    unit.not_alone && "may not run alone",
    ...unit.defects,
  ].filter(Boolean);
}

export function closureInWords(closure, { place }) {
  const left = closure.tracks_left ? `down to ${counted(closure.tracks_left, "track")}` : "blocked";
  const part = `${named(closure.kind, "CLOSURE_KIND_")} ${closure.platform_id ?? ""}`.trim();
  const what =
    closure.kind === "CLOSURE_KIND_SECTION"
      ? `${place(closure.station_id)} – ${place(closure.to_station_id)} ${left}`
      : `${place(closure.station_id)}: ${part} closed`;
  const outer = [
    closure.earliest_end && `${when(instant(closure.earliest_end))} at the earliest`,
    closure.latest_end && `${when(instant(closure.latest_end))} at the latest`,
  ].filter(Boolean);
  const until = closure.end === null ? "further notice" : when(closure.end);
  return `${what} from ${when(closure.start)} until ${until}${outer.length ? ` (${outer.join(", ")})` : ""}`;
}

const FIELD = /\{([\w.]+):?(\w*)\}/g;
const FORMS = {
  "": (value) => value,
  if: () => "",
  train,
  list: (items) => items.join(", "),
  number: (amount) => amount.toLocaleString("en"),
  ids: (items) => train(items.map(({ id }) => id)),
  late: (delay) => lateness(Math.round(seconds(delay) / 60)),
  time: (time) => when(instant(time)),
  span: spanInWords,
  values: (part, { fields }) => valuesInWords(part, fields),
  trip: (id, message, day) => day?.tripName(id) ?? id,
  station: (id, message, day) => day.place(id),
  seats: (count, { seat_class }) =>
    seat_class ? ofClass(count, seat_class, "seat") : counted(count, "seat"),
  cars: (revenues, { seat_class }) => ofClass(revenues.length, seat_class, "car"),
};

/** One of the shared phrases, filled in from a message. */
export function phrase(template, message, day) {
  const isFilled = (value) => (Array.isArray(value) ? value.length : value);
  const isSet = ([, path]) => isFilled(message[path.split(".")[0]]);
  const choose = (_, choices) =>
    choices.split("|").find((each) => [...each.matchAll(FIELD)].every(isSet)) ?? "";
  const valueAt = (path) => path.split(".").reduce((part, name) => part[name], message);
  const field = (_, path, form) =>
    FORMS[form || (/trip[._]id$/.test(path) ? "trip" : "")](valueAt(path), message, day);
  const typeset = template.replace(" - ", " – ").replace(/"(.*)"/, "“$1”");
  return typeset.replace(/\[(.*?)\]/g, choose).replace(FIELD, field);
}

export function eventInWords(event, day) {
  const kind = Object.keys(phrases.INCIDENTS).find((each) => each in event);
  if (!kind) return "an event";
  const incident = event[kind];
  const lifted =
    incident.end && instant(incident.end) <= Math.max(instant(event.time), instant(incident.start));
  return phrase(phrases.INCIDENTS[kind][1], { ...incident, lifted }, day);
}
