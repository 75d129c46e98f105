// The selected trip or unit: what can be done with it, and its train from front to rear, trip by trip.

import { reveal } from "./chart.js";
import { trainOf } from "./day.js";
import { button, byId, fill, html } from "./dom.js";
import { reportNow, toggleLock } from "./events.js";
import { beginMove } from "./move.js";
import { observe, selectedTrip, SHOWN, shown, state } from "./state.js";
import { clock } from "./time.js";
import { amount, capital, condition, journey, remarks } from "./words.js";

let centred = null;

export function startTrain() {
  observe([...SHOWN, "selection", "tab"], draw);
}

export function moveSelected() {
  if (selectedTrip()) beginMove(state.selection.tripId, state.selection.unitId);
}

export function lockSelected() {
  const trip = selectedTrip();
  if (trip && (trip.locked || (trip.unit_ids.length && !trip.departed))) toggleLock(trip);
}

function draw() {
  if (state.tab !== "train") return;
  const { day } = shown();
  const [trip, unit] = [selectedTrip(), day.units.get(state.selection.unitId)];
  if (!trip && !unit)
    return fill(
      byId("train"),
      html(
        "p",
        { class: "quiet" },
        "Select a trip or a unit to see its train, front to rear and trip by trip.",
      ),
    );
  const scrolled = byId("train").querySelector(".stops")?.scrollLeft;
  const trips = trip ? trainOf(day, trip) : unit.trips;
  const focus = trip ?? trips.find(({ departed }) => !departed);
  fill(
    byId("train"),
    html(
      "div",
      { class: "summary" },
      trip ? tripSummary(trip) : unitSummary(unit, day),
      state.mayAct && html("div", { class: "buttons" }, actions(trip, unit)),
    ),
    trips.length
      ? html(
          "ol",
          { class: "stops", "aria-label": "Composition, trip by trip" },
          trips.map((each) => card(each, day, each === trip)),
        )
      : html("p", { class: "quiet" }, "It has no trips."),
  );
  const stops = byId("train").querySelector(".stops");
  const target = stops?.children[trips.indexOf(focus)];
  if (stops)
    stops.scrollLeft =
      centred === state.selection || !target
        ? scrolled
        : target.offsetLeft - (stops.clientWidth - target.offsetWidth) / 3;
  centred = state.selection;
}

function tripSummary(trip) {
  const notes = capital(remarks(trip).join("; "));
  return html(
    "p",
    { class: "grow" },
    html("b", {}, trip.id),
    ` ${journey(trip)} `,
    html("span", { class: "quiet" }, notes),
  );
}

function unitSummary(unit, day) {
  const facts = `Type ${unit.type_id}, ${amount(unit.seats)} seats, ${amount(unit.length_m)} m; at or bound for ${day.place(unit.station_id)} `;
  return html(
    "p",
    { class: "grow" },
    html("b", {}, unit.id),
    ` ${facts}`,
    html("b", { class: "bad" }, capital(condition(unit).join(", "))),
  );
}

function actions(trip, unit) {
  const open = trip && !trip.departed && !trip.cancelled;
  const real = shown().kind !== "what-if";
  const reinstate = () => reportNow(() => ({ trip_reinstated: { trip_id: state.selection.tripId } }));
  const restore = () => reportNow(() => ({ unit_restored: { unit_id: state.selection.unitId } }));
  return [
    open &&
      button("move", trip.unit_ids.length ? "Move" : "Give a unit", moveSelected, {
        "aria-keyshortcuts": "M",
      }),
    open &&
      (trip.locked || trip.unit_ids.length > 0) &&
      button("lock", trip.locked ? "Unlock" : "Lock", lockSelected),
    real && trip?.cancelled && !trip.departed && button("reinstate", "Reinstate", reinstate),
    real && unit?.failed && button("restore", `Restore ${unit.id}`, restore),
  ];
}

function card(trip, day, selected) {
  const heading = [
    html("b", {}, clock(trip.start)),
    " ",
    html("b", {}, trip.id),
    html("span", { class: "route" }, ` ${trip.origin} → ${trip.destination}`),
  ];
  const select = () => reveal({ unitId: state.selection.unitId, tripId: trip.id });
  const seats =
    trip.seats > 0 && `${amount(trip.seats)} seats${trip.demand ? ` for ${amount(trip.demand)}` : ""}`;
  const turn = trip.reverses && trip.next_trip_id && `${seats ? " · " : ""}then reverses`;
  return html(
    "li",
    {
      class: trip.departed ? "departed" : "",
      "aria-current": selected && "true",
      style: { "--hue": trip.hue },
    },
    button(`stop ${trip.id}`, heading, select, { class: "link" }),
    trip.unit_ids.length
      ? html(
          "ol",
          { class: "cars", "aria-label": "Front to rear" },
          trip.unit_ids.map((id) => car(day.units.get(id), trip)),
        )
      : html("p", { class: "cars bad" }, trip.cancelled ? "Cancelled" : "No unit"),
    html(
      "p",
      {},
      html("span", { class: trip.seatsShort ? "warn" : "" }, trip.seatsShort > 0 && "▽ ", seats),
      turn,
    ),
  );
}

function car(unit, trip) {
  const marks = [
    unit.failed && "✕ failed",
    trip.coupled_unit_ids.includes(unit.id) && "joins",
    trip.uncoupled_unit_ids.includes(unit.id) && "comes off",
  ];
  const note = marks.filter(Boolean).join(", ") || unit.type_id;
  const style = { "min-width": `${Math.min(150, Math.max(60, unit.length_m * 1.3))}px` };
  return html(
    "li",
    { class: unit.id === state.selection.unitId ? "chosen" : "", style },
    html("b", {}, unit.id),
    " ",
    html("small", {}, note),
  );
}
