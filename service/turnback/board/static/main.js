// Opens a saved copy, one live scenario, or the list of scenarios.

import { startAlternatives } from "./alternatives.js";
import { startAttention } from "./attention.js";
import { startChart } from "./chart.js";
import { startComparing } from "./compare.js";
import { dayOf } from "./day.js";
import { byId } from "./dom.js";
import { showOutage, startFrame } from "./frame.js";
import { startHistory } from "./history.js";
import { startKeys } from "./keys.js";
import { follow } from "./live.js";
import { startMoving } from "./move.js";
import { startOrders } from "./orders.js";
import { startReporting } from "./report.js";
import { startRequests } from "./requests.js";
import { listScenarios } from "./scenarios.js";
import { startSolve } from "./solve.js";
import { state, update } from "./state.js";
import { startSteering } from "./steering.js";
import { startStock } from "./stock.js";
import { startTrain } from "./train.js";

const snapshot = byId("snapshot") && JSON.parse(byId("snapshot").textContent);
const scenarioId = snapshot
  ? snapshot.diagram.scenario_id
  : new URLSearchParams(location.search).get("scenario");

update({ scenarioId, saved: Boolean(snapshot) });
document.body.classList.toggle("saved", state.saved);
// The frame comes first, as it uncovers the board, which the chart must measure.
startFrame();

if (scenarioId) openBoard();
else listScenarios(showOutage);

function openBoard() {
  byId("title").textContent = scenarioId;
  document.title = `${scenarioId} · Turnback`;
  for (const start of [
    startChart,
    startSteering,
    startAttention,
    startRequests,
    startOrders,
    startTrain,
    startStock,
    startSolve,
    startAlternatives,
    startKeys,
  ])
    start();
  if (snapshot) return showSnapshot(snapshot);
  for (const start of [startHistory, startReporting, startMoving, startComparing]) start();
  byId("connection").textContent = "Connecting…";
  follow(showOutage);
}

function showSnapshot({ diagram, revision, orders }) {
  byId("home").removeAttribute("href");
  update({ inForce: { revision, day: dayOf(diagram) }, revisions: [revision], orders: orders.orders });
}
