// What needs attention, the gravest first, each with the server's reason.

import { reopenButton, unlockButton } from "../actions/buttons.js";
import { cancelledAhead, isKnockOn, standingClosures, tripUnderWay } from "../common/day.js";
import { button, byId, fill, html, itemList, prose } from "../common/dom.js";
import { observeAfterDiagram, SHOWN, shown, state } from "../common/state.js";
import { instant, when } from "../common/time.js";
import { amount, capital, closureInWords, counted, journey, named, underWayInWords } from "../common/words.js";
import { reveal, revealDuty } from "../diagram/chart.js";
import {
  astrayItem,
  failedItem,
  overflowItem,
  overflows,
  shortageItem,
  shortAtEnd,
  unitItem,
} from "./shortfalls.js";
import { cutsDrawn, cutText, decisionText, leftBehindText, rescueText, waitsAhead, waitText } from "./traffic.js";

const [AT_FIRST, GRAVE_AT_FIRST] = [5, 12];
const opened = new Set();
let isPrinting = false;

export function startAttention() {
  observeAfterDiagram([...SHOWN, "status"], draw);
  for (const moment of ["beforeprint", "afterprint"]) {
    addEventListener(moment, () => {
      isPrinting = moment === "beforeprint";
      if (state.inForce) draw();
    });
  }
}

export const tripName = (trip) => [html("span.time", when(trip.start)), " ", html("b", trip.name)];

/** A trip that can be shown in the diagram, with something said of it. */
export function tripItem(trip, words, key = trip.id) {
  const content = [tripName(trip), " ", html("span", `${trip.origin} → ${trip.destination}`)];
  const attributes = { class: "link one-line", title: journey(trip) };
  const link = button(`trip ${key}`, content, () => reveal({ tripId: trip.id }), attributes);
  return html("li", link, words && html("p", words));
}

export const waitItem = (wait) => tripItem(wait.trip, waitText(wait), `${wait.trip.id} ${wait.start}`);

/** For a trip as a revision sums it up: whole, where the diagram has only its parts. */
function wholeTripItem({ id, name, departure, origin, destination }, words, day, key) {
  const start = instant(departure);
  const isPartToRun = (trip) => trip.cut_from_trip_id === id && !trip.cancelled && trip.end > day.now;
  const drawn = [...day.trips.values()].find(isPartToRun) ?? day.trips.get(id);
  const trip = { id, end: start, ...drawn, name: name || id, start, origin, destination };
  return tripItem(trip, words, `${key} ${id} ${trip.id}`);
}

export function violationItem({ rule, trip_id, trip_name, unit_id, station_id, duty_id, message }) {
  const subject = trip_name || shown().day.tripName(trip_id) || duty_id;
  const content = [html("b", capital(named(rule, "RULE_"))), " ", html("span", subject)];
  const show = () => (duty_id ? revealDuty(duty_id) : reveal({ tripId: trip_id, unitId: unit_id }));
  const link = button(`${rule} ${trip_id} ${unit_id} ${station_id} ${duty_id}`, content, show, { class: "link" });
  return html("li", link, html("p", prose(message)));
}

function moveItem({ time, station, message, for_trip_id, unit_id }) {
  const content = [html("b", when(instant(time))), ` ${station}: `, prose(message)];
  const show = () => reveal({ tripId: for_trip_id, unitId: unit_id });
  return html("li", button(`${unit_id}/${time}`, content, show, { class: "link" }));
}

function platformItem({ trip, station, platform_id, booked_platform_id, time }, day) {
  const words = `Platform ${platform_id} at ${station} at ${when(instant(time))}, not ${booked_platform_id}.`;
  return wholeTripItem(trip, words, day, `platform ${time}`);
}

function closureItem(closure, day) {
  const words = closureInWords(closure, day);
  return html("li.with-action", html("span", words), reopenButton(closure, words));
}

const droppedLockItem = (dropped) => html("li.with-action", html("span", dropped.message), unlockButton(dropped));

function noticeItem({ unit_id, message }, place, day) {
  const trip = day.units.has(unit_id) && tripUnderWay(day.units.get(unit_id), day);
  return unitItem(unit_id, trip ? underWayInWords(trip) : "", prose(message), `notice ${place}`, trip?.id);
}

const unhauledItem = ({ unit_id, trip_id, message }, place) =>
  unitItem(unit_id, "", prose(message), `unhauled ${place}`, trip_id);

const rescueItem = (rescue) => unitItem(rescue.unit_id, rescue.station, rescueText(rescue), "rescue");

/** Only the start of a long list is shown at first, so that it hides none of those below. */
function group(title, tone, entries, item, layout = "") {
  if (!entries.length) return null;
  const most = isPrinting || opened.has(title) || layout ? Infinity : tone === "bad" ? GRAVE_AT_FIRST : AT_FIRST;
  const isOpen = opened.has(title);
  const toggle = () => {
    if (!opened.delete(title)) opened.add(title);
    draw();
  };
  return [
    html("h3", { class: tone }, `${title} (${amount(entries.length)})`),
    itemList(title, entries.slice(0, most).map(item), layout),
    (isOpen || entries.length > most) &&
      button(`all ${title}`, isOpen ? "Show fewer" : `Show all ${amount(entries.length)}`, toggle, { class: "more" }),
  ];
}

/** Each is the terms of the cost that it answers for, and its group. The dearest comes first. */
function byCost(revision, ...groups) {
  const costOf = ([terms]) => terms.reduce((sum, term) => sum + (revision?.cost[term] ?? 0), 0);
  return groups.sort((a, b) => costOf(b) - costOf(a)).map(([, each]) => each);
}

/** A move or an alternative has no revision, and so only what its diagram shows. */
function trafficGroups(day, { decision_due, rescues = [], cut_trips, displaced = [] } = {}) {
  const passengersOf = new Map(displaced.map((each) => [each.trip.id, each]));
  const cutItem = (cut) =>
    wholeTripItem(cut.trip, cutText(cut, passengersOf.get(cut.trip.id), day), day, "cut");
  const behindItem = (each) => wholeTripItem(each.trip, leftBehindText(each), day, "behind");
  const [waits, behind] = [waitsAhead(day), displaced.filter((each) => each.left_behind)];
  return {
    decision: decision_due && [html("h3.warn", "Decision due"), html("p", decisionText(decision_due, day))],
    stranded: group("Stranded units", "bad", rescues, rescueItem),
    leftBehind: group("Trips with passengers left behind", "bad", behind, behindItem),
    waiting: group(
      "Waiting trains",
      "warn",
      waits.filter((wait) => !isKnockOn(wait)),
      waitItem,
    ),
    cut: group("Cut trips", "warn", cut_trips ?? cutsDrawn(day), cutItem),
    late: group("Late for their trains", "quiet", waits.filter(isKnockOn), waitItem),
  };
}

function driverGroups(day, { dropped_driver_locks = [] } = {}) {
  const duties = [...day.duties.values()];
  const item = (key, words) => (duty) => {
    const content = [html("b", duty.id), " ", html("span.quiet", duty.driver_name || duty.station)];
    const link = button(`${key} ${duty.id}`, content, () => revealDuty(duty.id), { class: "link" });
    return html("li", link, words && html("p", prose(words(duty))));
  };
  const firstChange = ({ steps, ghosts }) =>
    Math.min(...[...steps, ...ghosts].filter(({ changed }) => changed).map(({ start }) => start));
  const changed = duties.filter((duty) => duty.changed).sort((a, b) => firstChange(a) - firstChange(b));
  const isOut = ({ state, sign_off }) => state === "DUTY_STATE_NOT_HOME" || instant(sign_off) > day.now;
  const late = duties.filter((duty) => duty.warning && isOut(duty));
  const unavailable = duties.filter((duty) => duty.isUnavailable);
  return {
    late: group("Drivers not home in time", "bad", late, item("late", ({ warning }) => warning)),
    dropped: group("Dropped driver locks", "warn", dropped_driver_locks, droppedLockItem),
    changed: group("Drivers to tell", "warn", changed, item("tell", ({ summary }) => `${capital(summary)}.`)),
    unavailable: group("Unavailable drivers", "warn", unavailable, item("off"), "in-line"),
  };
}

function draw() {
  const { day, revision } = shown();
  const traffic = trafficGroups(day, revision);
  const drivers = driverGroups(day, revision);
  const inForce = shown() === state.inForce;
  const explained = revision
    ? [...revision.uncovered, ...revision.short_trips, ...revision.missed_visits]
    : [];
  const reasons = new Map(explained.map(({ trip, reason }) => [trip.id, reason?.message]));
  // A trip with no unit has not left when it is due, and its passengers are still there.
  const isLeft = (trip) => trip.unserved && trip.end > day.now;
  const lost = [...day.trips.values()].filter((trip) => trip.unserved && trip.departed && !isLeft(trip));
  const ahead = [...day.trips.values()].filter((trip) => !trip.departed || isLeft(trip));
  const uncovered = ahead.filter((trip) => trip.unserved && !trip.workshop);
  const undriven = new Set(
    explained.filter(({ reason }) => reason?.rule === "RULE_NO_DRIVER").map(({ trip }) => trip.id),
  );
  const lacksDriver = ({ id, unit_ids, workshop, duty_id }) =>
    undriven.has(id) || (day.duties.size > 0 && unit_ids.length > 0 && !workshop && !duty_id);
  const short = ahead.filter((trip) => trip.seatsShort).sort((a, b) => b.seatsShort - a.seatsShort);
  const overfull = overflows(day);
  const astray = [...day.units.values()].filter((unit) => unit.missed_end_station_id);
  const stranded = new Set(revision?.rescues.map(({ unit_id }) => unit_id));
  const notices = revision?.unit_notices ?? [];
  const unhauled = notices.filter(({ kind }) => kind === "UNIT_NOTICE_KIND_NO_LOCOMOTIVE");
  const ofUpkeep = notices.filter((each) => !unhauled.includes(each));
  const countedOn = new Set(ofUpkeep.map(({ unit_id }) => unit_id));
  const isOut = (unit) => unit.failed || (unit.awaits_restoring && !countedOn.has(unit.id));
  const failed = [...day.units.values()].filter((unit) => isOut(unit) && !stranded.has(unit.id));
  const missed = ahead.filter((trip) => trip.unserved && trip.workshop);
  const cut = new Set(revision?.cut_trips.map(({ trip }) => trip.id));
  const cancelled = cancelledAhead(day).filter(({ id }) => !cut.has(id));
  const violations = (inForce && state.status?.in_force_verdict.violations) || [];
  const shortBy = ({ seatsShort }) => seatsShort > 0 && html("b", `${counted(seatsShort, "seat")} short. `);
  const overdue = ({ departed, start }) => departed && html("b", `It was due at ${when(start)}. `);
  const item = (trip) => tripItem(trip, [overdue(trip), shortBy(trip), prose(reasons.get(trip.id))]);
  const conflicts = revision?.conflicts ?? [];
  const withoutPath = conflicts.filter(({ rule }) => rule === "RULE_NO_PATH");
  const excused = conflicts.filter((each) => !withoutPath.includes(each));
  const groups = [
    group("✕ The plan in force breaks rules", "bad", violations, violationItem),
    traffic.decision,
    traffic.stranded,
    group("Left to the signaller", "bad", withoutPath, violationItem),
    group("No driver", "bad", ahead.filter(lacksDriver), item),
    group("Uncovered", "bad", uncovered.filter((trip) => !lacksDriver(trip)), item),
    group("No locomotive", "bad", unhauled, unhauledItem),
    drivers.late,
    traffic.leftBehind,
    ...byCost(
      revision,
      [["overflow_m"], group("Storage overflow", "bad", overfull, overflowItem)],
      [["missed_maintenance"], group("Missed workshop visits", "bad", missed, item)],
    ),
    group("Repairs and upkeep", "warn", ofUpkeep, (each, n) => noticeItem(each, n, day)),
    group("Dropped locks", "warn", revision?.dropped_locks ?? [], droppedLockItem),
    drivers.dropped,
    drivers.changed,
    group("Blocked or closed", "warn", standingClosures(day), (closure) => closureItem(closure, day)),
    group("Failed units", "warn", failed, (unit) => failedItem(unit, day)),
    drivers.unavailable,
    ...byCost(
      revision,
      [["cut_trip", "passenger_minute"], traffic.cut],
      [["late_minute"], traffic.waiting],
      [["seat_shortage_km"], group("Short of seats", "warn", short, item)],
      [["end_deficit"], group("Short of units at the end", "warn", shortAtEnd(day), shortageItem)],
      [["missed_end_station"], group("Units that end elsewhere", "warn", astray, (u) => astrayItem(u, day))],
    ),
    group("Changed platforms", "quiet", revision?.platform_changes ?? [], (each) => platformItem(each, day)),
    group("Moves in sidings", "quiet", revision?.siding_moves ?? [], moveItem),
    traffic.late,
    group("Conflicts that the plan has not caused", "quiet", excused, violationItem),
    group("Did not run", "quiet", lost.toReversed(), (trip) => tripItem(trip)),
    group("Cancelled", "quiet", cancelled, (trip) => tripItem(trip)),
  ].filter(Boolean);
  const cuts = cut.size ? `, ${amount(cut.size)} cut` : "";
  byId("attention-count").textContent =
    `${amount(uncovered.length)} uncovered${cuts}, ${amount(short.length)} short`;
  fill(
    "attention",
    !inForce && html("p.quiet", "As it would be with the plan that is shown."),
    groups.length ? groups : html("p.good", "✓ Every trip to come has its units and its seats."),
  );
}
