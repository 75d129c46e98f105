// Finding one's way in the diagram: search, zoom, the pointer and the arrow keys.

import { beginMove } from "../actions/move.js";
import { byId } from "../common/dom.js";
import { selectedTrip, shown, state, update } from "../common/state.js";
import { chartRows, goToNow, leftmostTime, reveal, rowOf, zoom } from "./chart.js";
import { startFilters } from "./filters.js";
import { indexOfSelected, ownerOf, rowsOf } from "./rows.js";
import { folded } from "./search.js";

export const ZOOM_STEP = 1.5;
const ROW_STEPS = { ArrowDown: 1, ArrowUp: -1, PageDown: 12, PageUp: -12, End: Infinity, Home: -Infinity };
const chart = byId("chart");

export function startNavigation() {
  startFilters();
  byId("search").addEventListener("keydown", (event) => event.key === "Enter" && selectFirstMatch());
  byId("zoom-in").onclick = () => zoom(ZOOM_STEP);
  byId("zoom-out").onclick = () => zoom(1 / ZOOM_STEP);
  byId("zoom-day").onclick = () => zoom(0);
  byId("go-now").onclick = goToNow;
  chart.addEventListener("wheel", zoomByWheel, { passive: false });
  chart.addEventListener("pointerdown", press);
  chart.addEventListener("keydown", step);
}

/** By the very name, then by a part of one, and else the next trip that the search has found. */
function selectFirstMatch() {
  const { day } = shown();
  const text = folded(state.filter.text.trim());
  const rows = state.filter.graph ? rowsOf(day, { ...state.filter, line: "" }) : chartRows();
  const owners = rows.filter((row) => row.unit || row.duty).map((row) => [[row.label], ownerOf(row)]);
  const isOver = (trip) => trip.end <= (day.now ?? -Infinity);
  const trips = rows
    .flatMap((row) => row.trips.filter(row.wanted).map((trip) => ({ trip, row })))
    .sort((a, b) => isOver(a.trip) - isOver(b.trip) || a.trip.start - b.trip.start)
    .map(({ trip, row }) => [[trip.name, trip.id], { ...ownerOf(row), tripId: trip.id }]);
  const first = (test) => [...owners, ...trips].find(([names]) => names.map(folded).some(test));
  const match = first((name) => name === text) ?? first((name) => name.includes(text)) ?? trips[0] ?? owners[0];
  if (!match) return;
  reveal(match[1]);
  chart.focus();
}

function zoomByWheel(event) {
  if (!event.ctrlKey && !event.metaKey) return;
  event.preventDefault();
  zoom(event.deltaY < 0 ? 1.2 : 1 / 1.2, event.clientX - chart.getBoundingClientRect().left);
}

function press(event) {
  const row = rowOf(event.target);
  const cell = event.target.closest("[data-trip]");
  if (event.button !== 0) return;
  if (!row) return cell && update({ selection: { tripId: cell.dataset.trip } });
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
