// The fields that the report forms are made of, and what is meant by the text typed into them.

import { naturally } from "../../common/day.js";
import { html, option } from "../../common/dom.js";
import { state } from "../../common/state.js";
import { date, HOUR, namedDay, nextAt, timestamp, weekday, when } from "../../common/time.js";
import { journey } from "../../common/words.js";

const TIME = {
  pattern: "([A-Za-z]{3,9} *)?([01]?\\d|2[0-3])[:.]?[0-5]\\d",
  title: "A time such as 07:45, or Fri 07:45",
};
// A time of day that lies further ahead than this is likelier to be one that has just passed.
const FARTHEST = 21 * HOUR;

export function field(label, control, hint) {
  control.id = `report-${control.name}`;
  if (hint) control.setAttribute("aria-describedby", `${control.id}-hint`);
  return [
    html("label", { for: control.id }, label),
    control,
    hint && html("small", { id: `${control.id}-hint` }, hint),
  ];
}

export const text = (label, name, attributes, hint) =>
  field(label, html("input", { name, ...attributes }), hint);
export const select = (label, name, ...options) => field(label, html("select", { name }, options));
export const number = (label, name, attributes, hint) =>
  text(label, name, { type: "number", required: true, ...attributes }, hint);
export const timeField = (label, name, placeholder, hint) =>
  text(label, name, { placeholder, ...TIME }, hint);
export const neededTime = (label, name) => text(label, name, { required: true, ...TIME });

function choice(name, label, value, options) {
  return [
    text(label, name, { value, required: true, list: `${name}-choices` }),
    html("datalist", { id: `${name}-choices` }, options),
  ];
}

export function unitChoice(day, unitId) {
  const options = [...day.units.values()].map((unit) => option(unit.id, unit.type_id));
  return choice("unit", "Unit", unitId, options);
}

export function dutyChoice(day, dutyId) {
  const options = [...day.duties.values()].map((duty) => option(duty.id, duty.driver_name || duty.station));
  return choice("duty", "Duty", dutyId, options);
}

const isNotOver = (trip, day) => trip.end >= (day.now ?? -Infinity);

/** A train that runs through keeps its number over several trips. */
const fullName = ({ name, origin }) => origin && `${name} from ${origin}`;

/** A trip is offered by its name where no other has it, or else with its origin too, or else by its id. */
export function tripChoice(day, selected, isOffered = isNotOver) {
  const names = (trip) => (trip.nameless ? [fullName(trip)] : [trip.name, fullName(trip)]);
  const uses = Map.groupBy([...day.trips.values()].flatMap(names), (name) => name);
  const isOwn = (name, { id }) => name === id || (uses.get(name)?.length === 1 && !day.trips.has(name));
  const typed = (trip) => names(trip).find((name) => isOwn(name, trip)) ?? trip.id;
  const trips = [...day.trips.values()].filter((trip) => !trip.cancelled && !trip.rescued_unit_id);
  const options = trips
    .filter((trip) => isOffered(trip, day))
    .map((trip) => option(typed(trip), journey(trip)));
  return choice("trip", "Trip", selected && typed(selected), options);
}

/** With words for `none`, no station need be chosen. */
export function stationChoice(day, name, label, { selectedId, isOffered = () => true, none } = {}) {
  const stations = [...day.stations.values()].filter(isOffered).sort((a, b) => naturally(a.name, b.name));
  const options = stations.map(({ id, name }, index) => {
    const hasNamesake = [stations[index - 1], stations[index + 1]].some((other) => other?.name === name);
    return option(id, hasNamesake ? `${name} (${id})` : name, id === selectedId);
  });
  return field(
    label,
    html("select", { name, required: !none }, option("", none ?? "Choose a station"), options),
  );
}

/** Those of `known` that have the text as their id or else as their name, in upper or lower case. */
export function matching(known, typed) {
  const wanted = typed.trim();
  if (known.has(wanted)) return [known.get(wanted)];
  const by = (read) => [...known.values()].filter((each) => read(each)?.toLowerCase() === wanted.toLowerCase());
  const ways = wanted ? [({ id }) => id, ({ name }) => name, fullName] : [];
  return ways.map(by).find(({ length }) => length) ?? [];
}

function idOf(noun, known, typed) {
  const found = matching(known, typed);
  if (found.length === 1) return found[0].id;
  if (!found.length) throw new Error(`There is no ${noun} “${typed}”.`);
  const described = found.map((each) => (noun === "trip" ? `the ${journey(each)}` : each.id));
  throw new Error(`“${typed}” could be ${described.join(", or ")}. Choose one from the list.`);
}

export const tripId = (typed) => idOf("trip", state.inForce.day.trips, typed);
export const unitId = (typed) => idOf("unit", state.inForce.day.units, typed);
export const dutyId = (typed) => idOf("duty", state.inForce.day.duties, typed);

/** When an event happens. A slip such as 06:50 for 07:50, taken for tomorrow, would end the day. */
export function timeOf(typed, now) {
  if (!typed) return now;
  const time = nextAt(typed, now);
  const farthest = now + (namedDay(typed) ? 6 * 24 * HOUR : FARTHEST);
  if (time > Math.max(state.inForce.day.to, now + HOUR) || time > farthest) {
    throw new Error(`${typed} is before now, ${when(now)}, or after the timetable's end.`);
  }
  return Math.max(time, now);
}

export const timeAhead = (typed, now) => (typed ? timestamp(timeOf(typed, now)) : undefined);

/** When something ends, which may be after the timetable does. Far into tomorrow, it needs its day. */
export function endOf(typed, now) {
  if (!typed) return undefined;
  const end = nextAt(typed, now);
  const isFar = end > now + FARTHEST || end > Math.max(state.inForce.day.to, now + 12 * HOUR);
  if (namedDay(typed) && end > now + 6 * 24 * HOUR + FARTHEST)
    throw new Error(`${typed} has passed: it is ${when(now)}.`);
  if (!namedDay(typed) && isFar && date(end) !== date(now))
    throw new Error(`${typed} has passed: it is ${when(now)}. For tomorrow, write ${weekday(end)} ${typed}.`);
  return timestamp(end);
}
