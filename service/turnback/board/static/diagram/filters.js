// The filters. The state has them; the controls and the page's address follow it.

import { naturally } from "../common/day.js";
import { byId, fill, option } from "../common/dom.js";
import { observe, selectedTrip, SHOWN, shown, state, update } from "../common/state.js";
import { NO_FILTER } from "./rows.js";

const DEFAULTS = { ...state.filter };
const CONTROLS = { view: "view", text: "search", line: "line", station: "station", changedOnly: "changed-only" };

export const narrow = (changes) => update({ filter: { ...state.filter, ...changes } });

const valueName = (control) => (control.type === "checkbox" ? "checked" : "value");

export function startFilters() {
  readAddress();
  addEventListener("hashchange", readAddress);
  // Going back, a browser may fill the controls in as it remembers them.
  addEventListener("pageshow", () => state.inForce && setTimeout(setControls));
  observe([...SHOWN, "filter"], offer);
  observe(["filter"], writeAddress);
  for (const [name, id] of Object.entries(CONTROLS))
    byId(id).addEventListener("input", ({ target }) => narrow({ [name]: target[valueName(target)] }));
  byId("show-graph").onclick = toggleGraph;
  byId("clear-filters").onclick = () => {
    narrow(NO_FILTER);
    byId("chart").focus();
  };
}

/** It opens on the line that is being looked at, or else on one that is in trouble. */
function toggleGraph() {
  const { lines, trips } = shown().day;
  const troubled = [...trips.values()].find((trip) => trip.line && (trip.waits.length || trip.cut_from_trip_id));
  const line = state.filter.line || (selectedTrip()?.line || troubled?.line || lines[0] || "");
  narrow(state.filter.graph ? { graph: false } : { graph: true, line });
}

function offer() {
  const { lines, stations, trips } = shown().day;
  const { line, station, graph } = state.filter;
  const ends = new Set([...trips.values()].flatMap((trip) => [trip.origin_id, trip.destination_id]));
  const places = [...stations.values()].filter(({ id }) => ends.has(id) || id === station);
  places.sort((a, b) => naturally(a.name, b.name));
  const named = [...new Set([...lines, line])].filter(Boolean).map((each) => option(each));
  fill("line", !(graph && line) && option("", "All lines"), named);
  const unknown = station && !stations.has(station) && option(station);
  fill("station", option("", "All stations"), places.map(({ id, name }) => option(id, name)), unknown);
  setControls();
}

function setControls() {
  for (const [name, id] of Object.entries(CONTROLS)) {
    const [control, value] = [byId(id), state.filter[name]];
    if (control[valueName(control)] !== value) control[valueName(control)] = value;
  }
  byId("show-graph").ariaPressed = String(state.filter.graph);
}

function readAddress() {
  const given = new URLSearchParams(location.hash.slice(1));
  const valueOf = (name, usual) => (usual === false ? given.has(name) : (given.get(name) ?? usual));
  const filter = Object.fromEntries(Object.entries(DEFAULTS).map((each) => [each[0], valueOf(...each)]));
  const view = filter.view === "drivers" ? filter.view : DEFAULTS.view;
  update({ filter: { ...filter, view, graph: filter.graph && !state.saved } });
}

function writeAddress() {
  const address = new URL(location.href);
  address.hash = new URLSearchParams(Object.entries(state.filter).filter(([name, value]) => value !== DEFAULTS[name]));
  try {
    if (address.href !== location.href) history.replaceState(null, "", address);
  } catch {
    // A saved file in a sandbox has no address of its own to change.
  }
}
