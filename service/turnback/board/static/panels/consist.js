// A train with locomotives, facings or seat classes, in the Train panel.

import { isGranted, tripUnderWay } from "../common/day.js";
import { html } from "../common/dom.js";
import { state } from "../common/state.js";
import {
  amount,
  capital,
  className,
  inspectionInWords,
  ofClass,
  requestInWords,
  seatsFor,
  underWayInWords,
  unitMarks,
} from "../common/words.js";

const FACINGS = { FACING_UP: ["↑", "up"], FACING_DOWN: ["↓", "down"] };

/** A unit's classes, each with its seats. */
const classesOf = (unit) =>
  [["", unit.seats], ...Object.entries(unit.class_seats)].filter(([, seats]) => seats);

/** The items of a list from front to rear. */
export function consistOf(trip, day) {
  const { locomotives } = trip.consist;
  return [
    locomotives.filter(({ at_rear }) => !at_rear).map(locomotive),
    trip.unit_ids.map((id) => car(day.units.get(id), trip, day)),
    locomotives.filter(({ at_rear }) => at_rear).map(locomotive),
  ];
}

function locomotive({ id, pulling_capacity }) {
  const lines = ["locomotive", `pulls ${pulling_capacity}`].map((text) => [" ", html("small", text)]);
  return html("li.locomotive", html("b", id), lines);
}

function car(unit, trip, day) {
  const classes = classesOf(unit).map(([name]) => name);
  const kind = (day.seatClasses.length > 1 && classes.map(className).join(" + ")) || unit.type_id;
  const look = [unit.id === state.selection.unitId && "chosen", classes.some(Boolean) && "named-class"];
  const title = `${unit.id}: type ${unit.type_id}, ${seatsOf(unit)}`;
  const lines = [
    html("small", kind, facing(trip.consist.facing)),
    " ",
    html("small.doing", unitMarks(unit, trip)),
  ];
  return html("li", { class: look.filter(Boolean).join(" "), title }, html("b", unit.id), " ", lines);
}

function facing(value) {
  const [arrow, word] = FACINGS[value] ?? [];
  return arrow && [" ", html("span", { role: "img", "aria-label": `faces ${word}` }, arrow)];
}

/** Notes on a trip's seats against its demand, its requests and its facing. */
export function seatsByClass(trip, day) {
  const { classes, seats_substituted } = trip.consist;
  if (trip.cancelled) return [];
  const load = ({ seat_class, seats, demand }) => {
    const name = day.seatClasses.length > 1 ? `${capital(className(seat_class))}: ` : "";
    const short = trip.seatsShort > 0 && demand > seats;
    return html("span", { class: short ? "warn" : "" }, short && "▽ ", name + seatsFor(seats, demand));
  };
  const request = (each) =>
    html(isGranted(each) ? "span" : "span.warn", isGranted(each) ? "★ " : "☆ ", requestInWords(each));
  const leaves = FACINGS[trip.consist.facing]?.[1];
  const arrives = FACINGS[trip.consist.arrival_facing]?.[1];
  return [
    ...classes.map(load),
    seats_substituted > 0 && `${amount(seats_substituted)} in another class`,
    ...trip.requests.map(request),
    leaves && `facing ${leaves}`,
    arrives && arrives !== leaves && `arrives facing ${arrives}`,
  ];
}

function seatsOf(unit) {
  const classes = classesOf(unit);
  if (!classes.some(([name]) => name)) return `${amount(unit.seats)} seats`;
  return classes.map(([name, seats]) => ofClass(seats, name, "seat")).join(", ");
}

function whereabouts(unit, day) {
  const trip = tripUnderWay(unit, day);
  if (trip) return underWayInWords(trip);
  const { name, sidings } = day.stations.get(unit.station_id);
  const siding = sidings.find(({ siding_id, unit_ids }) => siding_id && unit_ids.includes(unit.id));
  return `at ${name}${siding ? `, in siding ${siding.siding_id}` : ""}`;
}

export function unitFacts(unit, day) {
  const next = unit.inspections.find(({ end }) => end > (day.now ?? day.first));
  return [
    `Type ${unit.type_id}, ${seatsOf(unit)}, ${amount(unit.length_m)} m`,
    whereabouts(unit, day),
    FACINGS[unit.facing] && `facing ${FACINGS[unit.facing][1]}`,
    next && `next inspection ${inspectionInWords(next)}`,
  ]
    .filter(Boolean)
    .join("; ");
}
