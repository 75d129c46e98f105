// The buttons that act on a trip, a unit or a closure, wherever a panel shows it.

import { button, html } from "../common/dom.js";
import { selectedTrip, shown, state } from "../common/state.js";
import { timestamp } from "../common/time.js";
import { announce } from "../server/notice.js";
import { reportNow } from "../server/reports.js";
import { beginMove } from "./move.js";
import { openReport } from "./report-form.js";

// By kind of closure: the event that lifts it, and how that names its place.
const REOPENINGS = {
  CLOSURE_KIND_SECTION: [
    "section_blocked",
    (it) => ({ from_station_id: it.station_id, to_station_id: it.to_station_id }),
  ],
  CLOSURE_KIND_PLATFORM: ["platform_closed", ({ station_id, platform_id }) => ({ station_id, platform_id })],
  CLOSURE_KIND_SHUNTING: ["shunting_closed", ({ station_id }) => ({ station_id })],
  CLOSURE_KIND_STORAGE: ["storage_closed", ({ station_id }) => ({ station_id })],
};

/** Beside a draft, a button that changes the real day would be taken for a part of the draft. */
const mayReport = () => state.mayAct && !state.draft;

const isOpen = (trip) => !trip.departed && !trip.cancelled && !trip.rescued_unit_id;

/** A lock that cannot be kept for now still stands, until it is lifted. */
const hasLock = (trip) =>
  trip.locked || Boolean(shown().revision?.dropped_locks.some(({ lock }) => lock.trip.id === trip.id));

const mayLock = (trip) => (hasLock(trip) ? !trip.departed : isOpen(trip) && trip.unit_ids.length > 0);

export function moveSelected() {
  if (selectedTrip()) beginMove(state.selection.tripId, state.selection.unitId);
}

export function lockSelected() {
  const trip = selectedTrip();
  if (!trip || !mayLock(trip)) return;
  if (state.draft) return announce("Not locked or unlocked: decide on what is being tried first.", "warn");
  const { id: trip_id, unit_ids } = trip;
  const incident = hasLock(trip)
    ? { assignment_unlocked: { trip_id } }
    : { assignment_locked: { trip_id, unit_ids } };
  reportNow(() => incident);
}

export function selectionButtons(trip, unit) {
  if (!state.mayAct) return null;
  const mayMove = trip && isOpen(trip) && state.draft?.kind !== "alternative";
  const moving = trip?.unit_ids.length ? "Move" : "Give a unit";
  return html(
    "div.buttons.decides",
    mayMove && button("move", moving, moveSelected, { "aria-keyshortcuts": "M" }),
    mayReport() && [trip && tripButtons(trip), unit && unitButtons(unit, trip)],
  );
}

function tripButtons(trip) {
  const reinstate = () => reportNow(() => ({ trip_reinstated: { trip_id: state.selection.tripId } }));
  const takesCars = isOpen(trip) && shown().day.hasConsists && !trip.empty && !trip.workshop;
  return [
    mayLock(trip) && button("lock", hasLock(trip) ? "Unlock" : "Lock", lockSelected),
    takesCars && button("request", "Request cars", () => openReport("request"), { "aria-keyshortcuts": "R" }),
    trip.cancelled && button("reinstate", "Reinstate", reinstate),
    trip.departed &&
      !trip.cancelled &&
      button("correct", "Correct its units", () => openReport("correction")),
  ];
}

function unitButtons(unit, trip) {
  const restore = () => reportNow(() => ({ unit_restored: { unit_id: state.selection.unitId } }));
  return [
    (unit.failed || unit.awaits_restoring) && button("restore", `Restore ${unit.id}`, restore),
    !trip && button("locate", "Correct its place", () => openReport("correction")),
  ];
}

/** For a dropped lock on a trip's units or on its driver. */
export function unlockButton(dropped) {
  const { id: trip_id, name } = (dropped.lock ?? dropped).trip;
  const kind = dropped.lock ? "assignment_unlocked" : "driver_unlocked";
  const unlock = () => reportNow(() => ({ [kind]: { trip_id } }));
  const attributes = { class: "decides", "aria-label": `Unlock ${name || trip_id}` };
  return mayReport() && button(`${kind} ${trip_id}`, "Unlock", unlock, attributes);
}

export function reopenButton(closure, words) {
  if (!mayReport() || !REOPENINGS[closure.kind]) return null;
  const [kind, placeOf] = REOPENINGS[closure.kind];
  const until = (now) => ({ start: timestamp(closure.start), end: timestamp(Math.max(now, closure.start)) });
  const reopen = () => reportNow((now) => ({ [kind]: { ...placeOf(closure), ...until(now) } }));
  const name = kind === "section_blocked" ? "Unblock" : "Reopen";
  return button(words, name, reopen, { class: "decides", "aria-label": `${name}: ${words}` });
}
