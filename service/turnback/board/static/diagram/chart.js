// The unit diagram. Every row has its label, but only the rows and hours near the view have their trips.

import { byId, html, setStyle } from "../common/dom.js";
import { observe, SHOWN, shown, state, update } from "../common/state.js";
import { HOUR } from "../common/time.js";
import { drawAxis } from "./axis.js";
import { rowLabel } from "./bars.js";
import { dutyLabel } from "./duty-bars.js";
import { Painter } from "./painter.js";
import { filterToShow, holds, indexOfSelected, rowsOf, showsDrivers } from "./rows.js";

const ROW_PX = 22;
const AXIS_PX = 26;
const DATES_PX = 18;
const ROWS_A_BAND = 8;
const AT_REST_MS = 120;
const MOST_PX_AN_HOUR = 1400;
const PLACES_PX = 170;

const chart = byId("chart");
let rows = [];
let rowElements = [];
let day = null;
let labelPx = 0;
let pxPerSecond = 0;
let painter = null;
let coverHours = null;
let resting;
let drawGraph = null;

const x = (time) => Math.round(labelPx + (time - day.from) * pxPerSecond);
const timeAt = (px) => day.from + (px - labelPx) / pxPerSecond;
const axisPx = () => AXIS_PX + (day.severalDays ? DATES_PX : 0);
const timePx = () => Math.max(100, chart.clientWidth - labelPx);
const wholeDayScale = () => timePx() / (day.to - day.from);

export const chartRows = () => rows;
export const leftmostTime = () => timeAt(chart.scrollLeft + labelPx);

export function rowOf(element) {
  return rows[element?.closest(".row")?.dataset.index];
}

export function startChart() {
  observe([...SHOWN, "filter", "baseline"], draw);
  observe(["selection"], markSelection);
  chart.addEventListener("scroll", paint, { passive: true });
  new ResizeObserver(paint).observe(chart);
}

/** The line graph shares the hours, the zoom and the selection with the rows whose place it takes. */
export function shareScaleWith(drawer) {
  drawGraph = drawer;
  return () => layOut(leftmostTime());
}

let drawnFilter = null;
let drawnBaseline = null;

function draw() {
  if (day === shown().day && drawnFilter === state.filter && drawnBaseline === state.baseline) return;
  const before = day && {
    left: leftmostTime(),
    now: day.now,
    nowInView: inView(day.now),
    lanes: laneCount(),
  };
  const refiltered = drawnFilter !== state.filter;
  [day, drawnFilter, drawnBaseline] = [shown().day, state.filter, state.baseline];
  const { graph } = state.filter;
  rows = graph ? [] : rowsOf(day, state.filter);
  const drivers = !graph && showsDrivers(day, state.filter);
  const owners = drivers ? day.duties : day.units;
  const longest = [...owners.keys()].reduce((most, id) => Math.max(most, id.length), 7);
  labelPx = Math.min(260, Math.round(longest * 7.5) + (drivers ? 116 : 92));
  if (graph) labelPx = Math.min(PLACES_PX, Math.round(chart.clientWidth / 3));
  pxPerSecond ||= Math.max(wholeDayScale(), openingScale());
  const top = chart.scrollTop;
  setStyle(chart, { "--label": `${labelPx}px`, "--row": `${ROW_PX}px`, "--axis": `${axisPx()}px` });
  rowElements = rows.map((row, index) =>
    html("div.row", { role: "row", "data-index": index }, row.duty ? dutyLabel(row) : rowLabel(row, day)),
  );
  byId("rows").replaceChildren(...bands(rowElements));
  byId("no-rows").hidden = graph || rows.length > 0;
  byId("graph").hidden = !graph;
  nameRows(drivers, rows.filter((row) => row.unit || row.duty).length, owners.size);
  // The units in view stay where they are when the lanes above them come and go.
  chart.scrollTop = refiltered ? topForSelected() : top && top + (laneCount() - before.lanes) * ROW_PX;
  layOut(before ? before.left : nowAtLeft());
  if (before && day.now !== before.now && (before.nowInView || before.now === null) && !inView(day.now))
    goToNow();
}

/** What a search has found stays in view when the search is cleared. */
function topForSelected() {
  const foot = (indexOfSelected(rows, state.selection) + 1) * ROW_PX + axisPx();
  return foot > chart.clientHeight ? foot - chart.clientHeight / 2 : 0;
}

function nameRows(drivers, count, all) {
  const { graph } = state.filter;
  const counted = `${count < all ? `${count} of ` : ""}${all} ${drivers ? "duties" : "units"}`;
  byId("row-count").textContent = graph ? "Station" : counted;
  byId("search").placeholder = `${drivers ? "Duty" : "Unit"}, train, place  ( / )`;
  chart.ariaLabel = graph ? "Line graph" : drivers ? "Duty diagram" : "Unit diagram";
  document.body.classList.toggle("shows-graph", graph);
  document.body.classList.toggle("shows-drivers", drivers);
}

function bands(elements) {
  return Array.from({ length: Math.ceil(elements.length / ROWS_A_BAND) }, (_, index) => {
    const members = elements.slice(index * ROWS_A_BAND, (index + 1) * ROWS_A_BAND);
    const style = { height: `${members.length * ROW_PX}px` };
    return html("div.band", { role: "none", style }, html("div.backdrop"), members);
  });
}

const laneCount = () => rows.filter((row) => !row.unit && !row.duty && row.trips[0].unserved).length;
const inView = (time) =>
  time !== null && time >= leftmostTime() && time <= timeAt(chart.scrollLeft + chart.clientWidth * 0.9);
const nowAtLeft = () => (day.now ?? day.first) - (timePx() * 0.15) / pxPerSecond;

/** A shortish trip should have room for its caption. Of a single day, only a few hours are shown. */
function openingScale() {
  const lengths = [...day.trips.values()].map((trip) => trip.end - trip.start).sort((a, b) => a - b);
  const shortish = lengths[Math.floor(lengths.length / 4)] || HOUR;
  const fourHours = timePx() / (4 * HOUR);
  if (day.severalDays) return Math.min(fourHours, 84 / shortish);
  return Math.max(Math.min(fourHours, 64 / Math.min(shortish, HOUR / 4)), 150 / HOUR);
}

function layOut(leftTime) {
  setStyle(byId("sheet"), { width: `${x(day.to)}px` });
  chart.scrollLeft = x(leftTime) - labelPx;
  const scale = { day, x, pxPerSecond };
  painter?.wipeAll();
  painter = new Painter(rows, rowElements, scale);
  coverHours = drawAxis(scale);
  if (state.filter.graph) {
    drawGraph?.(scale, chart.clientHeight - axisPx());
    markSelection();
  }
  paint();
  slideCaptions();
}

export const goToNow = () => layOut(nowAtLeft());

/** The time at `anchorPx` from the chart's left edge stays there. A factor of 0 shows the whole day. */
export function zoom(factor, anchorPx = labelPx + timePx() * 0.15) {
  const anchor = timeAt(chart.scrollLeft + anchorPx);
  pxPerSecond = Math.max(wholeDayScale(), Math.min(pxPerSecond * factor, MOST_PX_AN_HOUR / HOUR));
  layOut(anchor - (anchorPx - labelPx) / pxPerSecond);
}

function paint() {
  if (!day) return;
  const [left, right] = [leftmostTime(), timeAt(chart.scrollLeft + chart.clientWidth)];
  const top = Math.floor(chart.scrollTop / ROW_PX);
  const bottom = Math.min(rows.length - 1, Math.ceil((chart.scrollTop + chart.clientHeight) / ROW_PX));
  clearTimeout(resting);
  resting = setTimeout(slideCaptions, AT_REST_MS);
  coverHours(left, right);
  if (painter.cover({ top, bottom, left, right })) markSelection();
}

/** Brings captions out from under the labels once the chart is at rest. Sticky ones would each cost a layer. */
function slideCaptions() {
  const edge = chart.scrollLeft + labelPx;
  for (const caption of chart.querySelectorAll(".caption")) {
    const { left, width } = caption.parentElement.style;
    const hidden = edge - parseFloat(left);
    caption.style.marginLeft = hidden > 0 && hidden < parseFloat(width) ? `${hidden}px` : "";
  }
}

function markSelection() {
  for (const element of chart.querySelectorAll("[aria-selected]")) element.removeAttribute("aria-selected");
  byId("cursor")?.removeAttribute("id");
  chart.removeAttribute("aria-activedescendant");
  const { tripId } = state.selection;
  const cells = tripId ? [...chart.querySelectorAll(`[data-trip="${CSS.escape(tripId)}"]`)] : [];
  for (const cell of cells) cell.setAttribute("aria-selected", "true");
  const row = rowElements[indexOfSelected(rows, state.selection)];
  if (!row) return;
  row.setAttribute("aria-selected", "true");
  (cells.find((cell) => cell.parentElement === row && cell.role) ?? row.firstChild).id = "cursor";
  chart.setAttribute("aria-activedescendant", "cursor");
}

/** Turns to the drivers' rows, and selects a duty there. */
export const revealDuty = (dutyId, tripId) => reveal({ dutyId, tripId });

const inGraph = ({ tripId }) =>
  state.filter.graph && tripId ? byId("graph").querySelector(`[data-trip="${CSS.escape(tripId)}"]`) : null;

/** Selects a unit, a duty or a trip, and scrolls to it. A filter that would hide it gives way. */
export function reveal(selection) {
  const isDrawn = holds(rows, selection) || (!selection.dutyId && inGraph(selection));
  update({ selection, filter: isDrawn ? state.filter : filterToShow(day, state.filter, selection) });
  draw();
  const index = indexOfSelected(rows, selection);
  const duty = day.duties.get(selection.dutyId);
  const begins = duty && Math.max(duty.start, day.now ?? -Infinity);
  const trip = day.trips.get(selection.tripId) ?? (duty && { start: begins, end: begins + HOUR });
  if (index >= 0) {
    const [highest, lowest] = [index * ROW_PX, (index + 1) * ROW_PX + axisPx() - chart.clientHeight];
    const nearest = Math.max(lowest, Math.min(chart.scrollTop, highest));
    chart.scrollTop = Math.abs(nearest - chart.scrollTop) > 2 * ROW_PX ? (highest + lowest) / 2 : nearest;
  }
  if (trip && (trip.start < leftmostTime() || x(trip.end) > chart.scrollLeft + chart.clientWidth)) {
    chart.scrollLeft = x(trip.start) - labelPx - timePx() / 4;
  }
  paint();
  bringOnScreen(rowElements[index] ?? chart);
}

/** On a narrow screen the lists are below the diagram, and the page itself scrolls. */
function bringOnScreen(element) {
  const { top, bottom } = element.getBoundingClientRect();
  if (top < 0 || bottom > innerHeight) chart.closest("section").scrollIntoView();
}
