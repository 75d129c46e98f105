// Finding one's way in the diagram: filters, zoom, the pointer and the arrow keys.

import { beginMove } from "../actions/move.js";
import { naturally } from "../common/day.js";
import { byId, fill, option } from "../common/dom.js";
import { observe, selectedTrip, SHOWN, shown, state, update } from "../common/state.js";
import { chartRows, goToNow, leftmostTime, reveal, rowOf, zoom } from "./chart.js";
import { indexOfSelected, ownerOf } from "./rows.js";

export const ZOOM_STEP = 1.5;
const ROW_STEPS = { ArrowDown: 1, ArrowUp: -1, PageDown: 12, PageUp: -12, End: Infinity, Home: -Infinity };
const chart = byId("chart");

export function startNavigation() {
  observe(SHOWN, offerFilters);
  for (const id of ["view", "search", "line", "station", "changed-only"])
    byId(id).addEventListener("input", readFilters);
  byId("search").addEventListener("keydown", (event) => event.key === "Enter" && selectFirstMatch());
  byId("clear-filters").onclick = clearFilters;
  byId("zoom-in").onclick = () => zoom(ZOOM_STEP);
  byId("zoom-out").onclick = () => zoom(1 / ZOOM_STEP);
  byId("zoom-day").onclick = () => zoom(0);
  byId("go-now").onclick = goToNow;
  chart.addEventListener("wheel", zoomByWheel, { passive: false });
  chart.addEventListener("pointerdown", press);
  chart.addEventListener("keydown", step);
}

function offerFilters() {
  const { lines, stations, trips } = shown().day;
  const ends = new Set([...trips.values()].flatMap((trip) => [trip.origin_id, trip.destination_id]));
  const places = [...stations.values()].filter(({ id }) => ends.has(id) || id === state.filter.station);
  places.sort((a, b) => naturally(a.name, b.name));
  const offered = [...new Set([...lines, state.filter.line])].filter(Boolean).map((line) => option(line));
  fill("line", option("", "All lines"), offered);
  const placeOptions = places.map(({ id, name }) => option(id, name));
  fill("station", option("", "All stations"), placeOptions);
  byId("line").value = state.filter.line;
  byId("station").value = state.filter.station;
}

function readFilters() {
  const [view, text, line, station] = ["view", "search", "line", "station"].map((id) => byId(id).value);
  update({ filter: { view, text, line, station, changedOnly: byId("changed-only").checked } });
}

function clearFilters() {
  for (const id of ["search", "line", "station"]) byId(id).value = "";
  byId("changed-only").checked = false;
  readFilters();
  chart.focus();
}

function selectFirstMatch() {
  const text = state.filter.text.trim().toLowerCase();
  const candidates = chartRows().flatMap((row) => [
    ...(row.unit || row.duty ? [ownerOf(row)] : []),
    ...row.trips.map((trip) => ({ ...ownerOf(row), tripId: trip.id })),
  ]);
  const name = ({ unitId, dutyId, tripId }) => (tripId ?? unitId ?? dutyId).toLowerCase();
  const match =
    candidates.find((it) => name(it) === text) ??
    candidates.find((it) => name(it).includes(text)) ??
    candidates[0];
  if (!match) return;
  reveal(match);
  chart.focus();
}

function zoomByWheel(event) {
  if (!event.ctrlKey && !event.metaKey) return;
  event.preventDefault();
  zoom(event.deltaY < 0 ? 1.2 : 1 / 1.2, event.clientX - chart.getBoundingClientRect().left);
}

function press(event) {
  const row = rowOf(event.target);
  if (!row || event.button !== 0) return;
  const cell = event.target.closest("[data-trip]");
  update({ selection: { ...ownerOf(row), tripId: cell?.dataset.trip } });
  const mayDrag = cell?.role && !row.duty && state.mayAct && event.pointerType !== "touch";
  if (mayDrag) drag(cell.dataset.trip, row.unit?.id);
}

/** Follows the pointer until it lets go. On another unit's row, that begins a move. */
function drag(tripId, fromId) {
  const dragging = new AbortController();
  const listen = (type, listener) => addEventListener(type, listener, { signal: dragging.signal });
  let toId;
  function aim(element) {
    chart.querySelector(".target")?.classList.remove("target");
    toId = rowOf(element)?.unit?.id;
    if (toId === fromId) toId = undefined;
    if (toId) element.closest(".row").classList.add("target");
    chart.classList.toggle("dragging", Boolean(toId));
  }
  function stop() {
    aim(null);
    dragging.abort();
  }
  listen("pointermove", (event) => aim(document.elementFromPoint(event.clientX, event.clientY)));
  listen("pointercancel", stop);
  listen("keydown", (event) => event.key === "Escape" && stop());
  listen("pointerup", () => {
    if (toId) beginMove(tripId, fromId, toId);
    stop();
  });
}

function step(event) {
  const rows = chartRows();
  const down = ROW_STEPS[event.key];
  const along = { ArrowRight: 1, ArrowLeft: -1 }[event.key];
  if (!rows.length || event.altKey || !(down || along)) return;
  event.preventDefault();
  const index = indexOfSelected(rows, state.selection);
  const row = rows[Math.max(0, Math.min(rows.length - 1, index + (down ?? 0)))];
  const trip = down ? nearestTrip(row) : neighbour(row, along);
  reveal({ ...ownerOf(row), tripId: trip?.id });
}

function nearestTrip(row) {
  const time = selectedTrip()?.start ?? (row.unit || row.duty ? null : leftmostTime());
  if (time === null) return undefined;
  const distance = (trip) => Math.abs(trip.start - time);
  return row.trips.reduce((best, trip) => (distance(trip) < distance(best) ? trip : best), row.trips[0]);
}

function neighbour({ trips, unit, duty }, along) {
  const at = trips.indexOf(selectedTrip());
  if (at < 0) return trips.find((trip) => trip.end > (shown().day.now ?? -Infinity)) ?? trips.at(-1);
  return trips[at + along] ?? (along < 0 && (unit || duty) ? undefined : trips[at]);
}
