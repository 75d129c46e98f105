// Figures, trips and events in a dispatcher's words.

import { instant, period, seconds, when } from "./time.js";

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

const STOPS = {
  STOP_REASON_OPTIMAL: "proven optimal",
  STOP_REASON_BUDGET: "the budget ran out",
  STOP_REASON_EXHAUSTED: "nothing left to try",
  STOP_REASON_CANCELLED: "the solve was interrupted",
  STOP_REASON_WORKER_FAILED: "the optimiser failed",
  STOP_REASON_NO_WORKER: "only repaired, as no worker was free",
  STOP_REASON_LOADED: "the scenario's own plan",
  STOP_REASON_ACCEPTED: "as accepted",
  STOP_REASON_REJECTED: "rejected",
  STOP_REASON_EDITED: "edited by hand",
};

export const COST_TERMS = {
  uncovered_trip: "Uncovered trips",
  seat_shortage_km: "Seat shortage",
  running: "Running",
  coupling: "Coupling",
  reassignment: "Reassignment",
  end_deficit: "End deficit",
  missed_end_station: "Missed end stations",
  overflow_m: "Storage overflow",
  empty_run: "Empty runs",
  changed_turn: "Changed turns",
  hold_minute: "Holds",
  missed_maintenance: "Missed maintenance",
  substitution: "Substitution",
  forgone_revenue: "Forgone revenue",
  split_class: "Split classes",
  turned_car: "Turned cars",
  unavailable_unit: "Unavailable units",
};

export const FIGURES = {
  uncovered_trips: "Trips uncovered",
  hold_minutes: "Minutes held",
  seats_short: "Seats short",
  shunting_moves: "Shunting moves",
  empty_km: "Empty km",
  changed_trips: "Trips changed",
};

export const choiceName = (number, alternative) =>
  alternative ? `alternative ${alternative} of revision ${number}` : `proposal ${number}`;

export function outcome(revision) {
  if (!revision.final) return "provisional";
  return revision.stop_reason in STOPS ? `final, ${STOPS[revision.stop_reason]}` : "final";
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

export const className = (seatClass) => seatClass || "standard";
export const inspectionInWords = ({ start, end, base }) => `${period(start, end)} at ${base}`;

/** "2 first-class cars". A class may have "class" in its own name. */
export function ofClass(count, seatClass, noun) {
  const name = className(seatClass);
  return counted(count, `${/class$/i.test(name) ? name : `${name}-class`} ${noun}`);
}

export function requestInWords({ seat_class, revenues, cars_granted }) {
  const cars = ofClass(revenues.length, seat_class, "car");
  if (!cars_granted) return `${cars} refused`;
  return `${cars_granted < revenues.length ? `${cars_granted} of ` : ""}${cars} granted`;
}

/** A hauled train is too long to be named in full. */
function change({ consist, unit_ids: now, previous_unit_ids: was }) {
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
    trip.empty && "empty run",
    trip.workshop && "workshop visit",
    trip.unserved && (trip.workshop ? "missed" : "uncovered"),
    trip.changed && `changed, ${change(trip)}`,
    trip.locked && "locked",
    trip.held && "held for a unit",
    trip.minutesLate && `${Math.abs(trip.minutesLate)} min ${trip.minutesLate > 0 ? "late" : "early"}`,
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
    unit.not_leading && "may not lead",
    unit.not_alone && "may not run alone",
  ].filter(Boolean);
}

export function closureInWords(closure, { place }) {
  const what =
    closure.kind === "CLOSURE_KIND_SECTION"
      ? `${place(closure.station_id)} – ${place(closure.to_station_id)} blocked`
      : `${place(closure.station_id)}: ${named(closure.kind, "CLOSURE_KIND_")} closed`;
  return `${what} from ${when(closure.start)} ${until(closure.end)}`;
}

const until = (time) => (time === null ? "until further notice" : `until ${when(time)}`);

const INCIDENTS = {
  unit_failed: (it) => `${it.unit_id} failed`,
  trip_delayed(it) {
    const minutes = Math.round(seconds(it.arrival_delay ?? it.departure_delay) / 60);
    return `${it.trip_id} ${minutes ? `${Math.abs(minutes)} min ${minutes > 0 ? "late" : "early"}` : "on time"}`;
  },
  trip_relinked: (it) =>
    `${it.trip_id} ${it.next_trip_id ? `goes on as ${it.next_trip_id}` : "ends its train"}`,
  trip_added: (it) => `${it.trip.id} added`,
  trip_corrected: (it) => `${it.trip_id} ran with ${train(it.unit_ids)}`,
  demand_changed: (it) =>
    `${it.trip_id} needs ${it.seat_class ? ofClass(it.demand, it.seat_class, "seat") : counted(it.demand, "seat")}`,
  cars_requested({ trip_id, revenues, seat_class, priority }) {
    if (!revenues.length) return `the request for ${className(seat_class)} cars on ${trip_id} is withdrawn`;
    const cars = ofClass(revenues.length, seat_class, "car");
    return `${cars} requested for ${trip_id}${priority ? `, priority ${priority}` : ""}`;
  },
  locomotives_changed: (it) => `${it.trip_id} is hauled by ${train(it.locomotives.map(({ id }) => id))}`,
  unit_added: (it) => `spare ${it.unit.id} added`,
  unit_located: (it, place) => `${it.unit_id} is at ${place(it.station_id)}`,
  assignment_locked: (it) => `${it.trip_id} locked to ${train(it.unit_ids)}`,
  section_blocked(it, place, time) {
    const lifted = it.end && instant(it.end) <= Math.max(time, instant(it.start));
    return `${place(it.from_station_id)} – ${place(it.to_station_id)} ${lifted ? "open again" : `blocked ${until(instant(it.end))}`}`;
  },
  time_passed: () => "time passed",
};

export function eventInWords(event, { place }) {
  const kind = Object.keys(event).find((key) => key !== "id" && key !== "time");
  const incident = event[kind] ?? {};
  if (kind in INCIDENTS) return INCIDENTS[kind](incident, place, instant(event.time));
  const subject = incident.trip_id || incident.unit_id || place(incident.station_id ?? "");
  return `${subject} ${named(kind ?? "event", /^(trip|unit|assignment)_/)}`;
}
