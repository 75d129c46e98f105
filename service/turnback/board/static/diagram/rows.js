// The diagram's rows: trips without a unit first, then the units or the duties, then what is cancelled.

import { naturally } from "../common/day.js";

export const showsDrivers = (day, { view }) => view === "drivers" && day.duties.size > 0;

/** What is selected along with a row. */
export const ownerOf = ({ unit, duty }) => ({ unitId: unit?.id, dutyId: duty?.id });

export function rowsOf(day, filter) {
  const text = filter.text.trim().toLowerCase();
  const has = (name) => name.toLowerCase().includes(text);
  const passes = (trip) =>
    (!filter.line || trip.line === filter.line) &&
    (!filter.station || trip.origin_id === filter.station || trip.destination_id === filter.station) &&
    (!filter.changedOnly || trip.changed);
  const hauledBy = (trip) => trip.consist?.locomotives.some(({ id }) => has(id));
  const matches = (trip) =>
    passes(trip) && (!text || has(trip.id) || has(trip.origin) || has(trip.destination) || hauledBy(trip));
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
    const wanted = (trip) => (byName ? passes : matches)({ ...trip, changed: true });
    const isBased = !filter.line && (!filter.station || duty.station_id === filter.station);
    const standsOut = !filter.changedOnly || duty.changed || duty.inTrouble;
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
