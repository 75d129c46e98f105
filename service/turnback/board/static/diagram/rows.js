// The diagram's rows: trips without a unit first, then the units or the duties, then what is cancelled.

import { naturally } from "../common/day.js";
import { searchFor } from "./search.js";

export const showsDrivers = (day, { view }) => view === "drivers" && day.duties.size > 0;

/** What is selected along with a row. */
export const ownerOf = ({ unit, duty }) => ({ unitId: unit?.id, dutyId: duty?.id });

export function rowsOf(day, filter) {
  const { has, finds } = searchFor(filter.text, day);
  const passes = (trip) =>
    (!filter.line || trip.line === filter.line) &&
    (!filter.station || trip.origin_id === filter.station || trip.destination_id === filter.station) &&
    (!filter.changedOnly || trip.marked);
  const matches = (trip) => passes(trip) && finds(trip);
  const narrowed = filter.line || filter.station || filter.changedOnly;

  function unitRow(unit) {
    const byName = has(unit.id);
    const wanted = byName ? passes : matches;
    const standsOut =
      !filter.line &&
      (!filter.station || unit.station_id === filter.station) &&
      (!filter.changedOnly || unit.failed);
    const listed =
      (byName && (!narrowed || standsOut)) || unit.trips.some(wanted) || unit.ghosts.some(wanted);
    return listed ? [{ unit, label: unit.id, trips: unit.trips, ghosts: unit.ghosts, wanted }] : [];
  }

  // Here it is the duty that must have changed, and none of its trips need have.
  function dutyRow(duty) {
    const byName = has(duty.id) || has(duty.driver_name);
    const wanted = (trip) => (byName ? passes : matches)({ ...trip, marked: true });
    const isBased = !filter.line && (!filter.station || duty.station_id === filter.station);
    const standsOut = !filter.changedOnly || duty.marked || duty.inTrouble;
    const listed = standsOut && ((byName && isBased) || duty.trips.some(wanted));
    return listed ? [{ duty, label: duty.id, trips: duty.trips, wanted }] : [];
  }

  const loose = [...day.trips.values()].filter((trip) => !trip.unit_ids.length && matches(trip));
  const units = [...day.units.values()].sort((a, b) => naturally(a.id, b.id));
  const uncovered = loose.filter((trip) => trip.unserved);
  const cancelled = loose.filter((trip) => trip.cancelled);
  const owners = showsDrivers(day, filter)
    ? [...day.duties.values()].sort((a, b) => a.start - b.start || naturally(a.id, b.id)).flatMap(dutyRow)
    : units.flatMap(unitRow);
  return [...lanes("Uncovered", uncovered), ...owners, ...lanes("Cancelled", cancelled)];
}

/** As few rows as hold the trips without overlap. */
function lanes(label, trips) {
  const rows = [];
  for (const trip of trips) {
    const free = rows.find((row) => row.trips.at(-1).end <= trip.start);
    if (free) free.trips.push(trip);
    else rows.push({ label, trips: [trip], ghosts: [], wanted: () => true });
  }
  return rows;
}

export function indexOfSelected(rows, { unitId, dutyId, tripId }) {
  const runs = (row) => row.trips.some((trip) => trip.id === tripId);
  const own = rows.findIndex(({ unit, duty }) => (unit && unit.id === unitId) || (duty && duty.id === dutyId));
  if (!tripId || (own >= 0 && runs(rows[own]))) return own;
  const other = rows.findIndex(runs);
  return other >= 0 ? other : own;
}

export const NO_FILTER = { text: "", line: "", station: "", changedOnly: false };

/** The filter as it is if its rows have what is selected, and otherwise one that is loosened until they do. */
export function filterToShow(day, filter, selection) {
  const view = selection.dutyId ? "drivers" : filter.view;
  const inRows = { ...filter, view, graph: false };
  const choices = [inRows, { ...inRows, ...NO_FILTER }, { ...inRows, ...NO_FILTER, view: "units" }];
  return choices.find((choice) => holds(rowsOf(day, choice), selection)) ?? filter;
}

export function holds(rows, { unitId, dutyId, tripId }) {
  const isOwner = ({ unit, duty }) => (dutyId ? duty?.id === dutyId : unit?.id === unitId);
  if (unitId || dutyId) return rows.some(isOwner);
  return rows.some((row) => row.trips.some((trip) => trip.id === tripId));
}
