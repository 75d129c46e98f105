// What surrounds the views: the masthead, the theme, the tabs and the dialogs.

import { byId, fill, html, say } from "./common/dom.js";
import { observe, SHOWN, shown, state, update } from "./common/state.js";
import { withStorage } from "./common/storage.js";
import { clock, date } from "./common/time.js";
import { hasToken, signOut } from "./server/api.js";

const THEME = "turnback-theme";

export function startFrame() {
  startTheme();
  startTabs();
  byId("show-keys").onclick = () => byId("keys").showModal();
  for (const button of document.querySelectorAll("[data-close]"))
    button.onclick = () => button.closest("dialog").close();
  byId("sign-out").onclick = signOut;
  observe(["inForce", "outage", "user", "mayAct"], drawMasthead);
  observe(SHOWN, drawTrafficKeys);
}

function startTheme() {
  const root = document.documentElement;
  const system = matchMedia("(prefers-color-scheme: dark)");
  const dark = () => (root.dataset.theme ? root.dataset.theme === "dark" : system.matches);
  const label = () => (byId("theme").textContent = dark() ? "Light theme" : "Dark theme");
  const saved = withStorage((storage) => storage.getItem(THEME));
  if (saved) root.dataset.theme = saved;
  byId("theme").onclick = () => {
    root.dataset.theme = dark() ? "light" : "dark";
    withStorage((storage) => storage.setItem(THEME, root.dataset.theme));
    label();
  };
  system.onchange = label;
  label();
}

function startTabs() {
  const tabs = [...document.querySelectorAll("[role=tab]")].filter(
    (tab) => !state.saved || !tab.matches(".live-only"),
  );
  function fold(folded) {
    byId("dock").classList.toggle("folded", folded);
    byId("fold").ariaExpanded = String(!folded);
    byId("fold").textContent = folded ? "Show details" : "Hide details";
  }
  function choose(chosen) {
    for (const tab of tabs) {
      tab.ariaSelected = String(tab === chosen);
      tab.tabIndex = tab === chosen ? 0 : -1;
      byId(tab.getAttribute("aria-controls")).hidden = tab !== chosen;
    }
    fold(false);
    update({ tab: chosen.getAttribute("aria-controls") });
  }
  tabs.forEach((tab) => {
    tab.onclick = () => choose(tab);
    tab.onkeydown = ({ key }) => {
      const along = { ArrowRight: 1, ArrowLeft: -1 }[key];
      if (!along) return;
      const offered = tabs.filter((each) => each.offsetParent);
      const next = offered.at((offered.indexOf(tab) + along) % offered.length);
      choose(next);
      next.focus();
    };
  });
  byId("fold").onclick = () => fold(!byId("dock").matches(".folded"));
  observe(["selection"], () => {
    const wanted = state.selection.dutyId ? "duty" : state.selection.tripId && "train";
    if (wanted && state.tab !== wanted) choose(byId(`tab-${wanted}`));
  });
  choose(tabs[0]);
}

export function showOutage(text) {
  update({ outage: text });
  const held =
    state.inForce && ` This is revision ${state.inForce.revision.number}, which may be out of date.`;
  say("outage", text && text + (held ?? ""));
  const live = state.mayAct ? "● Live" : "● Live, read-only";
  byId("connection").textContent = text ? "✕ Not connected" : state.saved ? "Saved copy, read-only" : live;
  byId("connection").classList.toggle("bad", Boolean(text));
  say("user", state.user);
  document.body.classList.toggle("signed-in", Boolean(state.user));
  byId("user").title = state.user;
  byId("sign-out").hidden = state.saved || !hasToken();
}

function suitFrameTo({ hasConsists, severalDays, trips, units, duties }) {
  document.body.classList.toggle("has-duties", duties.size > 0);
  document.body.classList.toggle("has-consists", hasConsists);
  document.body.classList.toggle("several-days", severalDays);
  byId("zoom-day").textContent = severalDays ? "All days" : "Whole day";
  byId("inspection-key").hidden = ![...units.values()].some((unit) => unit.inspections.length);
  // The legend keeps to one line by leaving out what a hauled railway does not use.
  for (const kind of ["empty", "workshop"])
    byId(`${kind}-key`).hidden = hasConsists && ![...trips.values()].some((trip) => trip[kind]);
}

/** These keys are for the plan that is drawn, and only if it has what they explain. */
function drawTrafficKeys() {
  const [trips, units] = ["trips", "units"].map((part) => [...shown().day[part].values()]);
  byId("wait-key").hidden = !trips.some((trip) => trip.waits.length);
  byId("towed-key").hidden = !trips.some((trip) => trip.towed_unit_ids.length);
  byId("stranded-key").hidden = !units.some((unit) => unit.obstruction);
}

function drawMasthead() {
  const { day, revision } = state.inForce;
  byId("board").hidden = false;
  document.body.classList.toggle("may-act", state.mayAct);
  suitFrameTo(day);
  const now = day.now === null ? "No event yet" : html("b", clock(day.now));
  const zone = html("span.zone", `, ${day.zone}`);
  fill("clock", now, " ", html("span.quiet", { title: day.zone }, date(day.now ?? day.first), zone));
  byId("in-force").textContent = state.saved ? "" : `Revision ${revision.number} in force`;
  showOutage(state.outage);
}
