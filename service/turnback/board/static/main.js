// Opens a saved copy, one live scenario, or the list of scenarios.

// This comes first, as it sets the server to work.
import { earlyDiagram } from "./server/early-diagram.js";
import { startMoving } from "./actions/move.js";
import { startReporting } from "./actions/report-form.js";
import { dayOf } from "./common/day.js";
import { byId } from "./common/dom.js";
import { state, update } from "./common/state.js";
import { loadZones } from "./common/time.js";
import { startChart } from "./diagram/chart.js";
import { startKey } from "./diagram/key.js";
import { startLineGraph } from "./diagram/line-graph.js";
import { startNavigation } from "./diagram/navigation.js";
import { showOutage, startFrame } from "./frame.js";
import { startKeys } from "./keys.js";
import { startOtherDays } from "./other-days.js";
import { startAlternatives } from "./panels/alternatives.js";
import { startAttention } from "./panels/attention.js";
import { startComparing } from "./panels/compare.js";
import { startDuty } from "./panels/duty.js";
import { startHistory } from "./panels/history.js";
import { startOrders } from "./panels/orders.js";
import { startRequests } from "./panels/requests.js";
import { startSolve } from "./panels/solve.js";
import { startStock } from "./panels/stock.js";
import { startTrain } from "./panels/train.js";
import { listScenarios } from "./scenarios.js";
import { follow } from "./server/live.js";
import { startNotice } from "./server/notice.js";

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
  for (const start of [startKey, startChart, startNavigation, startAttention, startRequests, startOrders])
    start();
  for (const start of [startTrain, startDuty, startStock, startSolve, startAlternatives, startKeys]) start();
  if (snapshot) return showSnapshot(snapshot);
  for (const start of [startNotice, startHistory, startReporting, startMoving, startComparing]) start();
  startLineGraph();
  startOtherDays();
  byId("connection").textContent = "Connecting…";
  follow(earlyDiagram, showOutage);
  loadZones();
}

function showSnapshot({ diagram, revision, orders }) {
  byId("home").removeAttribute("href");
  update({ inForce: { revision, day: dayOf(diagram) }, revisions: [revision], orders: orders.orders });
}
