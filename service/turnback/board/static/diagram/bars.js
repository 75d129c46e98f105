// The elements of one row of the diagram.

import { isGranted, isKnockOn, isStranded, tripUnderWay } from "../common/day.js";
import { html } from "../common/dom.js";
import { instant } from "../common/time.js";
import {
  capital,
  condition,
  inspectionInWords,
  journey,
  obstructionInWords,
  remarks,
  underWayInWords,
} from "../common/words.js";

export const LETTER_PX = 6.4;
// An id that is longer was made for programs, and would leave no room for the journey.
const LONGEST_NAME = 14;
const CUT_PX = 44;

export const classes = (flags) =>
  Object.keys(flags)
    .filter((name) => flags[name])
    .join(" ");

export function span({ x }, start, end) {
  return { left: `${x(start)}px`, width: `${Math.max(3, x(end) - x(start) - 1)}px` };
}

export const cellNamed = (name) => ({ role: "gridcell", "aria-label": name, title: name });

function placed(trip, scale) {
  return { "data-trip": trip.id, style: { ...span(scale, trip.start, trip.end), "--hue": trip.hue } };
}

export function rowLabel({ unit, label }, day) {
  if (!unit)
    return html("div", { class: `label lane ${label.toLowerCase()}-lane`, role: "rowheader" }, label);
  const notes = condition(unit);
  const trip = tripUnderWay(unit, day);
  const standsAt = !trip && day.place(unit.station_id);
  const where = trip ? underWayInWords(trip) : `now at ${standsAt}`;
  const title = [unit.id, `type ${unit.type_id}`, where, ...notes].join(", ");
  const fault = isStranded(unit, day) ? "✕ stranded" : unit.failed && "✕ failed";
  const isRestricted = unit.not_leading || unit.not_alone || unit.defects.length > 0;
  const repair = trip ? "not restored" : "in repair";
  const mark = fault || (unit.awaits_restoring && repair) || (isRestricted ? "restricted" : "");
  const attributes = { role: "rowheader", title, "data-at": !mark && standsAt };
  const content = [html("span.name", label), mark && [" ", html("small", mark)]];
  return html(unit.failed ? "div.label.failed" : "div.label", attributes, content);
}

/** What lies between two times in a row, as pieces to `keep`. */
export function rowPieces(row, scale, from, to) {
  const within = (trip) => trip.end >= from && trip.start <= to;
  const cells = [...row.trips.filter(within), ...(row.unit?.inspections.filter(within) ?? [])];
  const obstruction = row.unit?.obstruction;
  // A train that only comes late is not yet there to wait, and its bar says how late it is.
  const waits = row.trips.flatMap((trip) => trip.waits).filter((wait) => within(wait) && !isKnockOn(wait));
  return [
    row.unit?.failed && [row.unit, () => failure(row.unit, scale)],
    ...row.ghosts.filter(within).map((trip) => [trip, () => ghost(trip, row, scale)]),
    obstruction && [obstruction, () => stranding(obstruction, scale)],
    ...cells
      .sort((a, b) => a.start - b.start)
      .map((cell) => [cell, () => (cell.id ? bar(cell, row, scale) : inspection(cell, scale))]),
    ...waits.map((wait) => [wait, () => waiting(wait, scale)]),
  ].filter(Boolean);
}

function failure(unit, scale) {
  const start = Math.max(instant(unit.failed_at) ?? scale.day.from, scale.day.from);
  return html("div.out-of-use", { "aria-hidden": "true", style: span(scale, start, scale.day.to) });
}

function stranding(obstruction, scale) {
  const style = span(scale, obstruction.start, obstruction.end ?? scale.day.to);
  const caption = html("span.caption", `✕ ${obstruction.station}`);
  return html("div.stranded", { ...cellNamed(capital(obstructionInWords(obstruction))), style }, caption);
}

const waiting = ({ start, end }, scale) =>
  html("div.wait", { "aria-hidden": "true", style: span(scale, start, end) });

function inspection(slot, scale) {
  const name = `Inspection, ${inspectionInWords(slot)}`;
  const style = span(scale, slot.start, slot.end);
  const roomy = scale.x(slot.end) - scale.x(slot.start) > 70;
  return html("div.inspection", { ...cellNamed(name), style }, roomy && html("span.caption", "Inspection"));
}

function ghost(trip, row, scale) {
  const fate = trip.cancelled ? "cancelled" : `now ${trip.unit_ids.join(" + ") || "without a unit"}`;
  const clear =
    scale.x(trip.end) - scale.x(trip.start) > 110 &&
    !row.trips.some((other) => other.start < trip.end && other.end > trip.start);
  const title = `Before: ${trip.name}, ${journey(trip)}; ${fate}`;
  const attributes = { "aria-hidden": "true", title, ...placed(trip, scale) };
  return html("div.trip.ghost", attributes, clear && html("span.caption", `${shortName(trip)} ${fate}`));
}

function bar(trip, row, scale) {
  const unitId = row.unit?.id;
  const name = [trip.name, trip.line && `line ${trip.line}`, journey(trip), ...remarks(trip, unitId)]
    .filter(Boolean)
    .join(", ");
  const width = scale.x(trip.end) - scale.x(trip.start);
  const flags = {
    trip: true,
    deep: trip.deep,
    changed: trip.marked && unitId,
    uncovered: trip.unserved,
    cancelled: trip.cancelled,
    empty: trip.empty,
    workshop: trip.workshop,
    towed: trip.towed_unit_ids.includes(unitId),
    coupled: trip.coupled_unit_ids.includes(unitId),
    uncoupled: trip.uncoupled_unit_ids.includes(unitId),
    past: scale.day.now !== null && trip.end <= scale.day.now,
    aside: !row.wanted(trip),
    narrow: width < 44,
  };
  const attributes = { class: classes(flags), ...cellNamed(name), ...placed(trip, scale) };
  return html("div", attributes, width >= 14 && caption(trip, width, scale.day, flags.towed));
}

/** A line's name is often a station's too, so it is set off from the journey. */
export function shortName(trip) {
  if (trip.workshop) return "Workshop";
  if (trip.empty) return trip.rescued_unit_id ? "Rescue" : "Empty";
  const name = trip.name === trip.id ? trip.cut_from_trip_id || trip.id : trip.name;
  return name.length > LONGEST_NAME && trip.name === trip.id && trip.line ? `${trip.line} ·` : name;
}

/** A train's number matters more than that it is cut, which its ghost and its title say too. */
function marksOf(trip, sparePx) {
  const late = trip.minutesLate && `${trip.minutesLate > 0 ? "+" : "−"}${Math.abs(trip.minutesLate)}′`;
  const asked = trip.requests.length && !trip.cancelled && (trip.requests.every(isGranted) ? "★" : "☆");
  const cut = trip.cut_from_trip_id && !trip.cancelled && sparePx > CUT_PX && "cut";
  return [trip.seatsShort && "▽", asked, cut, trip.held && "held", late].filter(Boolean).join(" ");
}

/** As much of the journey as there is room for. The end of a long name is clipped. */
function journeyWithin(trip, px, severalDays) {
  const fits = (text) => text.length * LETTER_PX < px;
  if (trip.workshop) return px > 48 && trip.origin;
  const [whole, end] = [`${trip.origin} → ${trip.destination}`, `→ ${trip.destination}`];
  const isCode = severalDays && trip.destination_id.length <= 4 && fits(trip.destination_id);
  return [whole, end].find(fits) ?? (isCode ? `→ ${trip.destination_id}` : px > 36 && end);
}

function caption(trip, width, { severalDays }, isTowed) {
  const name = isTowed ? "Towed" : shortName(trip);
  const marks = marksOf(trip, width - name.length * LETTER_PX);
  const detail = journeyWithin(trip, width - (name + marks).length * LETTER_PX - 18, severalDays);
  // With a week in view most trips are narrow, and clipped names would only be clutter. So would "Em".
  const mayClip = !severalDays && !trip.empty;
  const margins = trip.empty ? 16 : 9;
  const named = mayClip || width > (Math.min(name.length, 5) + 2 * marks.length) * LETTER_PX + margins;
  const lock = trip.locked && html("span.padlock");
  return [
    html("span.caption", lock, named && html("b", name), detail && ` ${detail}`),
    marks && width > (named ? 26 : 10) + marks.length * LETTER_PX && html("b.marks", marks),
  ];
}
