// The next work orders of the plan in force, station by station, the soonest first.

import { button, byId, fill, html, itemList, prose } from "../common/dom.js";
import { observeAfterDiagram, state } from "../common/state.js";
import { clock, date, instant, when } from "../common/time.js";
import { amount, capital } from "../common/words.js";
import { reveal } from "../diagram/chart.js";

// The station whose own Print button was pressed.
let printed = "";

export function startOrders() {
  observeAfterDiagram(["orders", "filter", "status"], draw);
  byId("orders-span").onchange = draw;
  byId("print").onclick = () => printOrders("");
  addEventListener("beforeprint", () => state.filter.station && document.body.classList.add("printing-orders"));
  addEventListener("afterprint", () => {
    document.body.classList.remove("printing-orders");
    printed = "";
    draw();
  });
}

function printOrders(stationId) {
  printed = stationId;
  document.body.classList.add("printing-orders");
  draw();
  print();
}

const hasBegun = (order) => instant(order.time) < (state.inForce.day.now ?? -Infinity);

/** An uncoupling names the trip as which the rest goes on, and its own units are not on that one. */
function select({ unit_ids: [unitId], leaving_trip_id, arriving_trip_id }) {
  const tripIds = [leaving_trip_id, arriving_trip_id].filter(Boolean);
  const hasUnit = (id) => state.inForce.day.trips.get(id)?.unit_ids.includes(unitId);
  reveal({ unitId, tripId: tripIds.find(hasUnit) ?? tripIds[0] });
}

function item(order, station) {
  const heading = order.message.indexOf(` ${station}: `);
  const job = heading < 0 ? order.message : order.message.slice(heading + ` ${station}: `.length);
  const due = hasBegun(order) && html("small", ` In hand, due by ${when(instant(order.due))}`);
  const content = [html("b", when(instant(order.time))), " ", html("span", prose(capital(job)), due)];
  const key = [order.id, ...order.unit_ids].join(" ");
  return html("li", button(key, content, () => select(order), { class: "link order" }));
}

/** Work that has begun is listed, but is not counted among the next. */
function section(stationId, orders, most) {
  const station = state.inForce.day.place(stationId);
  const ahead = orders.filter((order) => !hasBegun(order));
  const items = [...orders.filter(hasBegun), ...ahead.slice(0, most)].map((order) => item(order, station));
  const limit = ahead.length > most && html("small", ` next ${most} of ${amount(ahead.length)}`);
  const attributes = { class: "plain", "aria-label": `Print the orders of ${station}` };
  const printing = button(`print ${stationId}`, "Print", () => printOrders(stationId), attributes);
  return [html("div.station", html("h3", station, limit), printing), itemList(station, items)];
}

/** Paper outlives the plan, so it says which plan it is from. */
function stamp(stationId) {
  const { day, revision } = state.inForce;
  const time = day.now === null ? "before any event" : `at ${clock(day.now)}`;
  const title = stationId ? `Work orders for ${day.place(stationId)}` : "Work orders";
  const source = `${state.scenarioId}, ${date(day.now ?? day.first)} ${time}, revision ${revision.number}`;
  return html("p.stamp", html("b", title), ` ${source}`);
}

function draw() {
  if (!state.orders) return;
  const stationId = printed || state.filter.station;
  const most = Number(byId("orders-span").value);
  const wanted = state.orders.filter((order) => !stationId || order.station_id === stationId);
  const stations = [...Map.groupBy(wanted, (order) => order.station_id)];
  fill(
    "orders",
    stamp(stationId),
    state.status?.in_force_verdict.valid === false &&
      html("p.bad", "The plan in force breaks rules, so these orders are from before that."),
    !wanted.length && html("p.quiet", "No work is left to do."),
    stations.map(([id, orders]) => section(id, orders, most)),
  );
}
