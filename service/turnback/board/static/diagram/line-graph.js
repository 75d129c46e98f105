// One line's trains by time and place. It takes the place of the diagram's rows, and keeps their hours.

import { isKnockOn } from "../common/day.js";
import { fill, html, svg } from "../common/dom.js";
import { observe, SHOWN, shown, state } from "../common/state.js";
import { instant } from "../common/time.js";
import { closureInWords, counted, journey, obstructionInWords, remarks } from "../common/words.js";
import { call } from "../server/api.js";
import { classes, shortName } from "./bars.js";
import { shareScaleWith } from "./chart.js";
import { searchFor } from "./search.js";

const [MARGIN_PX, LEAST_GAP_PX, BRANCH_GAP_PX] = [16, 13, 28];

let asked = {};
let answer = null;
let layOutAgain;

export function startLineGraph() {
  layOutAgain = shareScaleWith(draw);
  observe([...SHOWN, "filter"], ask);
}

/** The server knows a revision by its number, and a draft only by its plan. */
function subjectOf(plan) {
  if (!plan.kind) return { number: plan.revision.number };
  const { suited, alternative, revision, event } = plan;
  return { plan: suited ?? (alternative ?? revision)?.plan, events: event ? [event] : [] };
}

async function ask() {
  const [{ day }, { line, graph }] = [shown(), state.filter];
  if (!graph || (asked.day === day && asked.line === line)) return;
  asked.stopper?.abort();
  const { stopper } = (asked = { day, line, stopper: new AbortController() });
  const request = { scenario_id: state.scenarioId, graph_line: line, ...subjectOf(shown()) };
  const given = await call("GetDiagram", request, stopper.signal).catch((error) => ({ error }));
  if (stopper.signal.aborted) return;
  answer = { ...given, day, line };
  if (given.error) asked = {};
  layOutAgain();
}

function draw({ x, day: { from, to } }, heightPx) {
  const say = (words) => fill("graph", html("p.quiet", { role: "gridcell" }, words));
  if (answer?.line !== state.filter.line) return say("Drawing the line…");
  if (answer.error) return say(`The graph cannot be drawn. ${answer.error.message}`);
  const { line_graph: graph, day } = answer;
  const ys = heightsOf(graph.places, heightPx);
  const view = { graph, day, x, ys, from, to };
  const size = { width: x(to), height: ys.at(-1) + MARGIN_PX };
  const picture = [places(view), blockages(view), trains(view), waits(view), strandings(view)];
  fill(
    "graph",
    html("div.places", { role: "rowheader", style: { height: `${size.height}px` } }, placeNames(view)),
    html("div", { role: "gridcell", "aria-label": summary(view) }, svg("svg", { ...size, "aria-hidden": "true" }, picture)),
  );
}

/** True to the km, except where two names would overlap. The line fills the view if it can. */
function heightsOf(places, heightPx) {
  const heightsAt = (pxPerKm) => {
    let y = MARGIN_PX - BRANCH_GAP_PX;
    return places.map(({ km }) => (y += km === undefined ? BRANCH_GAP_PX : Math.max(LEAST_GAP_PX, km * pxPerKm)));
  };
  const fitting = heightPx / (places.reduce((sum, { km = 0 }) => sum + km, 0) || 1);
  let pxPerKm = fitting;
  while (pxPerKm > fitting / 3 && heightsAt(pxPerKm).at(-1) > heightPx - MARGIN_PX) pxPerKm *= 0.95;
  return heightsAt(pxPerKm).map(Math.round);
}

function summary({ graph, day }) {
  const running = graph.paths.filter(({ planned }) => !planned).map(({ trip_id }) => trip_id);
  const changed = graph.paths.filter(({ planned }) => planned).map(({ trip_id }) => trip_id);
  const closures = graph.blockages.map(({ closure }) => `${closureInWords(day.closures[closure], day)}.`);
  const trains = `${counted(new Set(running).size, "train")}, ${new Set(changed).size} not as planned.`;
  return [`${graph.line || "The line"}: ${trains}`, ...closures].join(" ");
}

function placeNames({ graph, day, ys }) {
  return graph.places.map(({ station_id, single_track }, place) => [
    single_track && html("i.single", { title: "Single track", style: between(ys, place) }),
    html("span", { title: day.place(station_id), style: { top: `${ys[place]}px` } }, day.place(station_id)),
  ]);
}

const between = (ys, place) => ({ top: `${ys[place - 1]}px`, height: `${ys[place] - ys[place - 1]}px` });

/** A box over the line before each of these places. */
const boxes = (places, { x, ys }, start, end) =>
  places.map((place) => `M${x(start)} ${ys[place - 1]}H${x(end)}V${ys[place]}H${x(start)}Z`).join("");

function places(view) {
  const { graph, x, ys, from, to } = view;
  const single = graph.places.flatMap(({ single_track }, place) => (single_track ? [place] : []));
  return [
    single.length > 0 && svg("path.single", { d: boxes(single, view, from, to) }),
    svg("path.stations", { d: ys.map((y) => `M${x(from)} ${y + 0.5}H${x(to)}`).join("") }),
  ];
}

function blockages(view) {
  const { graph, day, from, to } = view;
  return graph.blockages.map(({ closure: number, places }) => {
    const closure = day.closures[number];
    const [start, end] = [Math.max(closure.start, from), closure.end ?? to];
    const latest = instant(closure.latest_end);
    const title = () => svg("title", closureInWords(closure, day));
    return [
      svg(closure.tracks_left ? "path.narrowed" : "path.blocked", { d: boxes(places, view, start, end) }, title()),
      latest && svg("path.narrowed", { d: boxes(places, view, end, latest) }, title()),
    ];
  });
}

function trains({ graph, day, x, ys }) {
  const [start, { finds }] = [instant(graph.start), searchFor(state.filter.text, day)];
  const namesSoFar = { down: 0, up: 0 };
  return graph.paths.map(({ trip_id, planned, places, seconds }) => {
    const trip = day.trips.get(trip_id);
    if (!trip) return null;
    const points = places.map((place, index) => [x(start + seconds[index]), ys[place]]);
    const isOwn = trip.line === graph.line || Boolean(trip.rescued_unit_id);
    const flags = {
      train: true,
      planned,
      other: !isOwn || !finds(trip),
      empty: trip.empty,
      rescue: trip.rescued_unit_id,
      uncovered: trip.unserved && !planned,
    };
    const words = planned ? ["as planned", ...(trip.cancelled ? ["cancelled"] : [])] : [journey(trip), ...remarks(trip)];
    const isNamed = (!planned || trip.cancelled) && !flags.other;
    const d = `M${points.join("L")}`;
    return svg(
      "g",
      { class: classes(flags), "data-trip": trip_id, style: { "--hue": trip.hue } },
      svg("title", [trip.name, ...words].join(", ")),
      svg("path.grip", { d }),
      svg("path.way", { d }),
      !planned && trip.cut_from_trip_id && cutEnds(trip, graph, places, points),
      isNamed && nameAlong(shortName(trip), points, namesSoFar),
    );
  });
}

/** Dots where a cut train begins and ends. */
function cutEnds({ origin_id, destination_id }, graph, places, points) {
  const isAt = (index, stationId) => graph.places[places.at(index)].station_id === stationId;
  const ends = [isAt(0, origin_id) && points[0], isAt(-1, destination_id) && points.at(-1)];
  return ends.filter(Boolean).map(([cx, cy]) => svg("circle.cut", { cx, cy, r: 3.5 }));
}

/** Along the step that climbs or falls furthest, where the trains lie furthest apart. */
function nameAlong(name, points, namesSoFar) {
  const steps = points.slice(1).map((point, index) => [points[index], point]);
  const rise = ([one, other]) => Math.abs(other[1] - one[1]);
  const [[x1, y1], [x2, y2]] = steps.reduce((best, step) => (rise(step) > rise(best) ? step : best));
  const degrees = Math.round((Math.atan2(y2 - y1, x2 - x1) * 180) / Math.PI);
  // Names take turns at two heights, or those of trains that follow a headway apart would overlap.
  const turn = namesSoFar[y2 > y1 ? "down" : "up"]++ % 2;
  const share = (y2 > y1 ? 0.2 : 0.25) + 0.35 * turn;
  const transform = `translate(${x1 + (x2 - x1) * share} ${y1 + (y2 - y1) * share}) rotate(${degrees})`;
  return svg("text", { transform, y: -3 }, name);
}

/** Level lines at a station, wherever the axis has it. */
function stands({ graph, day, x, ys }, tag, station, start, end, words) {
  const heights = ys.filter((_, place) => day.place(graph.places[place].station_id) === station);
  const d = heights.map((y) => `M${x(start)} ${y}H${x(end)}`).join("");
  return d && svg(tag, { d }, words && svg("title", words));
}

function waits(view) {
  const drawn = new Set(view.graph.paths.filter(({ planned }) => !planned).map(({ trip_id }) => trip_id));
  return [...drawn]
    .flatMap((id) => view.day.trips.get(id)?.waits ?? [])
    .filter((wait) => !isKnockOn(wait))
    .map(({ station, start, end }) => stands(view, "path.waiting", station, start, end));
}

function strandings(view) {
  return [...view.day.units.values()]
    .filter(({ obstruction }) => obstruction)
    .map(({ id, obstruction }) => {
      const { station, start, end } = obstruction;
      return stands(view, "path.in-the-way", station, start, end ?? view.to, `${id} ${obstructionInWords(obstruction)}`);
    });
}
