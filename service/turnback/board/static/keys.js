// Single-key shortcuts. They rest while a field or a dialog has the keyboard.

import { lockSelected, moveSelected } from "./actions/buttons.js";
import { leaveDraft } from "./actions/draft.js";
import { openReport } from "./actions/report-form.js";
import { byId } from "./common/dom.js";
import { state, update } from "./common/state.js";
import { goToNow, zoom } from "./diagram/chart.js";
import { ZOOM_STEP } from "./diagram/navigation.js";

const LOOKING = {
  "/": () => byId("search").focus(),
  "?": () => byId("keys").showModal(),
  "+": () => zoom(ZOOM_STEP),
  "=": () => zoom(ZOOM_STEP),
  "-": () => zoom(1 / ZOOM_STEP),
  n: goToNow,
};

const ACTING = {
  f: () => openReport("failure"),
  d: () => openReport("delay"),
  c: () => openReport("cancellation"),
  b: () => openReport("blockage"),
  o: () => openReport("correction"),
  r: () => state.inForce.day.hasConsists && openReport("request"),
  v: () => state.inForce.day.duties.size && openReport("driver"),
  m: moveSelected,
  // This one asks nothing first, so a stray key elsewhere on the page must not reach it.
  l: () => document.activeElement === byId("chart") && lockSelected(),
};

export function startKeys() {
  addEventListener("keydown", (event) => {
    const isChord = event.ctrlKey || event.metaKey || event.altKey;
    if (!state.inForce || isChord || document.querySelector("dialog[open]")) return;
    if (event.key === "Escape" && event.target.type !== "search") return escape();
    if (event.target.matches("input:not([type=checkbox]), select")) return;
    const key = event.key.toLowerCase();
    const action = LOOKING[key] ?? (state.mayAct && !event.repeat && ACTING[key]);
    if (!action) return;
    event.preventDefault();
    action();
  });
}

function escape() {
  if (!["move", "alternative"].includes(state.draft?.kind)) return update({ selection: {} });
  leaveDraft();
  byId("chart").focus();
}
