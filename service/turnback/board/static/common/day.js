// A Diagram message, indexed for drawing.

import { markChanges } from "./baseline.js";
import { coloursOf, NO_LINE } from "./colours.js";
import { clock, HOUR, instant, seconds, useSpan, useZone } from "./time.js";

export const naturally = new Intl.Collator("en", { numeric: true }).compare;

export function dayOf(diagram) {
  useZone(diagram.time_zone);
  const stations = new Map(diagram.stations.map((station) => [station.id, station]));
  const place = (id) => stations.get(id)?.name || id;
  const lines = [...new Set(diagram.trips.map((trip) => trip.line))].filter(Boolean).sort(naturally);
  const colours = coloursOf(lines, diagram.line_colours);
  const trips = new Map(diagram.trips.map((trip) => [trip.id, tripOf(trip, place, colours)]));
  const tripName = (id) => nameInSentence(trips.get(id) ?? trips.get(id.split("@")[0])) ?? id;
  const units = new Map(diagram.units.map((unit) => [unit.id, unitOf(unit, place)]));
  const now = instant(diagram.now);
  let [first, last] = [Infinity, -Infinity];
  for (const trip of trips.values()) {
    [first, last] = [Math.min(first, trip.start), Math.max(last, trip.end)];
    for (const id of trip.unit_ids) units.get(id)?.trips.push(trip);
    for (const wait of trip.waits) wait.forTrip = wait.for_trip_id && tripName(wait.for_trip_id);
    if (trips.has(trip.next_trip_id)) trips.get(trip.next_trip_id).before = trip;
  }
  if (!trips.size) first = last = now ?? Date.now() / 1000;
  return markChanges({
    zone: diagram.time_zone || "UTC",
    now,
    first,
    severalDays: useSpan(first, instant(diagram.trips.at(-1)?.departure) ?? first),
    hasConsists: diagram.trips.some((trip) => trip.consist),
    seatClasses: diagram.seat_classes,
    priorityFactors: diagram.priority_factors,
    from: Math.min(first, Math.max(now ?? first, first - 6 * HOUR)) - HOUR / 4,
    to: last + HOUR / 2,
    stations,
    place,
    tripName,
    lines,
    colours,
    stopLists: diagram.stop_lists.map(({ station_ids }) => station_ids),
    trips,
    units,
    duties: new Map(diagram.duties.map((sheet) => [sheet.duty_id, dutyOf(sheet, trips)])),
    closures: diagram.closures.map(timed),
  });
}

const nameInSentence = (trip) => (trip?.nameless ? `the ${clock(trip.start)} empty run` : trip?.name);

const timed = (period) => ({ ...period, start: instant(period.start), end: instant(period.end) });

function unitOf(unit, place) {
  const inspections = unit.inspections.map((slot) => ({ ...timed(slot), base: place(slot.station_id) }));
  const obstruction = unit.obstruction && {
    ...timed(unit.obstruction),
    station: place(unit.obstruction.station_id),
  };
  return { ...unit, inspections, obstruction, trips: [], ghosts: [] };
}

function dutyOf(sheet, trips) {
  const stepOf = (step) => ({
    ...step,
    start: instant(step.departure),
    end: instant(step.arrival),
    name: trips.get(step.trip_id)?.nameless ? "an empty run" : step.trip_name || step.trip_id,
    drives: step.kind === "STEP_KIND_DRIVE",
  });
  const steps = sheet.steps.map(stepOf);
  const isUnavailable = sheet.state === "DUTY_STATE_UNAVAILABLE";
  return {
    ...timed(sheet),
    id: sheet.duty_id,
    isUnavailable,
    inTrouble: isUnavailable || Boolean(sheet.warning),
    steps,
    ghosts: sheet.previous_steps.filter(({ changed }) => changed).map(stepOf),
    trips: steps.flatMap(({ drives, trip_id }) => (drives && trips.get(trip_id)) || []),
  };
}

function tripOf(trip, place, colours) {
  return {
    ...trip,
    name: trip.nameless ? "Empty run" : trip.name || trip.id,
    start: instant(trip.departure),
    end: instant(trip.arrival),
    minutesLate: Math.round(seconds(trip.arrival_delay ?? trip.delay) / 60),
    origin: place(trip.origin_id),
    destination: place(trip.destination_id),
    waits: trip.waits.map(({ station_id, since, until, ...wait }) => ({
      ...wait,
      station: place(station_id),
      start: instant(since),
      end: instant(until),
    })),
    ...(colours.get(trip.line) ?? NO_LINE),
    empty: trip.kind === "TRIP_KIND_EMPTY",
    workshop: trip.kind === "TRIP_KIND_WORKSHOP",
    unserved: trip.kind !== "TRIP_KIND_EMPTY" && !trip.cancelled && !trip.unit_ids.length,
    seatsShort: trip.unit_ids.length && (trip.consist?.seats_short ?? Math.max(0, trip.demand - trip.seats)),
    requests: trip.consist?.classes.filter(({ revenues }) => revenues.length) ?? [],
  };
}

/** The trips that are linked with this one, in order. */
export function trainOf(day, trip) {
  const earlier = new Set();
  for (let at = trip; at && !earlier.has(at); at = at.before) earlier.add(at);
  const train = new Set([...earlier].reverse());
  for (let at = day.trips.get(trip.next_trip_id); at && !train.has(at); at = day.trips.get(at.next_trip_id))
    train.add(at);
  return [...train];
}

/** The trip that the unit is on just now, if any. */
export const tripUnderWay = (unit, { now }) => unit.trips.find((trip) => trip.departed && trip.end > now);

export const metresOver = (level) => Math.max(0, level.length_m - (level.room_m ?? Infinity));

/** Whether the unit stands on a running line now. */
export const isStranded = ({ obstruction }, { now }) =>
  Boolean(obstruction) && (obstruction.end ?? Infinity) > now;

export const isKnockOn = ({ cause }) => ["WAIT_CAUSE_OWN_TRAIN", "WAIT_CAUSE_LATE_TRAIN"].includes(cause);

export const isGranted = ({ revenues, cars_granted }) => cars_granted === revenues.length;

export const cancelledAhead = (day) =>
  [...day.trips.values()].filter((trip) => trip.cancelled && trip.start >= (day.now ?? -Infinity));

export const standingClosures = (day) =>
  day.closures.filter((closure) => closure.end === null || closure.end > (day.now ?? -Infinity));
