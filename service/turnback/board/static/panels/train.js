// The selected trip or unit: what can be done with it, and its train from front to rear, trip by trip.

import { selectionButtons } from "../actions/buttons.js";
import { trainOf } from "../common/day.js";
import { button, byId, fill, html } from "../common/dom.js";
import { observe, selectedTrip, SHOWN, shown, state } from "../common/state.js";
import { when } from "../common/time.js";
import { capital, condition, journey, remarks, seatsFor, train, unitMarks } from "../common/words.js";
import { reveal, revealDuty } from "../diagram/chart.js";
import { tripName } from "./attention.js";
import { consistOf, seatsByClass, unitFacts } from "./consist.js";

let centred = null;

export function startTrain() {
  observe([...SHOWN, "selection", "tab"], draw);
}

function draw() {
  if (state.tab !== "train") return;
  const { day } = shown();
  const [trip, unit] = [selectedTrip(), day.units.get(state.selection.unitId)];
  const prompt = "Select a trip or a unit to see its train, front to rear and trip by trip.";
  if (!trip && !unit) return fill("train", html("p.quiet", prompt));
  const scrolled = byId("train").querySelector(".stops")?.scrollLeft;
  const trips = trip ? trainOf(day, trip) : unit.trips;
  const focus = trip ?? trips.find(({ departed }) => !departed);
  const summary = trip ? tripSummary(trip) : unitSummary(unit, day);
  const cards = trips.map((each) => card(each, day, each === trip));
  fill(
    "train",
    html("div.summary", summary, driverOf(trip, day), selectionButtons(trip, unit)),
    html(
      "div.train-and-after",
      cards.length
        ? html("ol.stops", { "aria-label": "Composition, trip by trip" }, cards)
        : html("p.quiet", "It has no trips."),
      trip?.unit_ids.length > 0 && nextWork(trip, day),
    ),
  );
  const stops = byId("train").querySelector(".stops");
  const target = stops?.children[trips.indexOf(focus)];
  const centre = () => target.offsetLeft - (stops.clientWidth - target.offsetWidth) / 3;
  if (stops) stops.scrollLeft = centred === state.selection || !target ? scrolled : centre();
  centred = state.selection;
}

/** Units that go on together share a line. */
function nextWork(trip, day) {
  const nextOf = (id) => day.units.get(id).trips.find((other) => other !== trip && other.start > trip.start);
  const item = ([next, ids]) => {
    const units = html("b", train(ids));
    if (!next) return html("li", units, ` no more trips; at ${trip.destination} from ${when(trip.end)}`);
    const [time, way] = [when(next.start), `to ${next.destination}`];
    const work = next.workshop ? `workshop at ${time}` : `${next.empty ? "empty" : `as ${next.name}`} at ${time} ${way}`;
    const select = () => reveal({ unitId: ids[0], tripId: next.id });
    return html("li", button(`next ${next.id}`, [units, ` ${work}`], select, { class: "link" }));
  };
  const items = [...Map.groupBy(trip.unit_ids, nextOf)].map(item);
  return html("div.next-work", html("small", "Next"), html("ul", { "aria-label": "What each unit does next" }, items));
}

function tripSummary(trip) {
  const words = remarks(trip).join("; ");
  const notes = trip.unit_ids.some((id) => words.startsWith(`${id} `)) ? words : capital(words);
  return html("p.grow", html("b", { title: trip.id }, trip.name), ` ${journey(trip)} `, html("span.quiet", notes));
}

function driverOf(trip, day) {
  if (!day.duties.size || !trip?.unit_ids.length || trip.workshop) return null;
  const duty = day.duties.get(trip.duty_id);
  if (!duty) return html("b.bad", "No driver");
  const name = `Driver: ${[duty.id, duty.driver_name].filter(Boolean).join(", ")}`;
  return button(`driver ${duty.id}`, name, () => revealDuty(duty.id, state.selection.tripId));
}

function unitSummary(unit, day) {
  const faults = html("b.bad", capital(condition(unit).join(", ")));
  return html("p.grow", html("b", unit.id), ` ${unitFacts(unit, day)} `, faults);
}

function card(trip, day, selected) {
  const heading = [tripName(trip), html("span.route", ` ${trip.origin} → ${trip.destination}`)];
  const select = () => reveal({ unitId: state.selection.unitId, tripId: trip.id });
  const none = html("p.cars.bad", trip.cancelled ? "Cancelled" : "No unit");
  const seats = trip.consist ? seatsByClass(trip, day) : plainSeats(trip);
  const notes = [...seats, platforms(trip), trip.duty_id && `duty ${trip.duty_id}`, trip.reverses && trip.next_trip_id && "then reverses"].filter(Boolean);
  const cars = () =>
    trip.consist ? consistOf(trip, day) : trip.unit_ids.map((id) => car(day.units.get(id), trip));
  const remark = notes.map((note, index) => [index > 0 && " · ", note]);
  return html(
    "li",
    {
      class: `${trip.departed ? "departed" : ""} ${trip.consist ? "consist" : ""}`,
      "aria-current": selected && "true",
      style: { "--hue": trip.hue },
    },
    button(`stop ${trip.id}`, heading, select, { class: "link" }),
    trip.unit_ids.length ? html("ol.cars", { "aria-label": "Front to rear" }, cars()) : none,
    html("p", remark),
  );
}

const platforms = ({ origin_platform_id: from, destination_platform_id: to }) =>
  (from || to) && `platform ${from || "–"} → ${to || "–"}`;

function plainSeats({ seats, demand, seatsShort }) {
  const words = seatsFor(seats, demand);
  return [seats > 0 && html("span", { class: seatsShort ? "warn" : "" }, seatsShort > 0 && "▽ ", words)];
}

function car(unit, trip) {
  const note = unitMarks(unit, trip) || unit.type_id;
  const style = { "min-width": `${Math.min(150, Math.max(60, unit.length_m * 1.3))}px` };
  const tag = unit.id === state.selection.unitId ? "li.chosen" : "li";
  return html(tag, { style }, html("b", unit.id), " ", html("small", note));
}
