// The latest solve as it runs: cost and bound closing in, and the budget left.

import { byId, fill, html, svg, table } from "../common/dom.js";
import { observe, state } from "../common/state.js";
import { seconds } from "../common/time.js";
import { amount, capital, COST_TERMS, gap, LOSSES, named, outcome, priceOfCalm } from "../common/words.js";
import { call } from "../server/api.js";

const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, BASE] = [420, 130, 62, 372, 10, 110];
const COST_NAMES = { STANDING_PROPOSED: "Proposed cost", STANDING_REJECTED: "Rejected cost" };
const TICK_MS = 200;
const MOST_FETCHED = 40;
let ticking;
// The revisions of this solve from before the page opened, and the first that it heard of.
let missed = { before: null, revisions: [] };

export function startSolve() {
  observe(["revisions", "budgetEnds", "outage"], drawProgress);
  observe(["revisions", "tab"], drawDetail);
}

function drawProgress() {
  const latest = state.revisions.at(-1);
  const figure = (name, value) => html("div", html("dt", name), html("dd", value));
  const cost = figure(COST_NAMES[latest.standing] ?? "Cost", amount(latest.cost.total));
  const bound = figure("Lower bound", latest.lower_bound ? amount(latest.lower_bound) : "–");
  fill("figures", html("dl", cost, bound, figure(...(priceOfCalm(latest) ?? ["Gap", gap(latest)]))));
  const losses = Object.entries(LOSSES).map(([measure, name]) =>
    figure(name, amount(latest.measures[measure])),
  );
  byId("losses").hidden = !Object.keys(LOSSES).some((measure) => latest.measures[measure]);
  fill("losses", html("dl", losses));
  drawBudget();
}

function drawBudget() {
  clearTimeout(ticking);
  const latest = state.revisions.at(-1);
  const elapsed = seconds(latest.elapsed);
  if (latest.final || state.outage || state.saved) {
    const took = elapsed >= 0.05 ? `, after ${elapsed.toFixed(1)} s` : "";
    return fill("budget", capital(outcome(latest)) + took);
  }
  const spent = elapsed + (performance.now() - latest.receivedAt) / 1000;
  const left = state.budgetEnds && Math.max(0, state.budgetEnds - performance.now()) / 1000;
  const words = left === null ? `Solving for ${spent.toFixed(0)} s` : `Solving, ${Math.ceil(left)} s left`;
  const bar =
    left !== null && html("progress", { "aria-label": "Budget left", max: spent + left, value: left });
  fill("budget", html("b", words), bar);
  ticking = setTimeout(drawBudget, TICK_MS);
}

/** Goes back to the solve's first revision, or as far as the server still has them. */
async function fetchMissed(before) {
  const mine = (missed = { before, revisions: [] });
  const scenario_id = state.scenarioId;
  for (let later = before; missed === mine && mine.revisions.length < MOST_FETCHED && later.number > 1; ) {
    const { revision } = await call("GetRevision", { scenario_id, number: later.number - 1 }).catch(() => ({}));
    if (!revision || revision.final || revision.batch_number !== before.batch_number) return;
    const { cost, lower_bound, elapsed, number } = revision;
    mine.revisions.unshift((later = { cost, lower_bound, elapsed, number }));
    drawDetail();
  }
}

function drawDetail() {
  if (state.tab !== "solve") return;
  const [first] = state.revisions;
  if (missed.before !== first && !state.saved && seconds(first.elapsed)) fetchMissed(first);
  const revisions = [...(missed.before === first ? missed.revisions : []), ...state.revisions];
  const latest = state.revisions.at(-1);
  const terms = Object.entries(COST_TERMS)
    .filter(([term]) => latest.cost[term])
    .map(([term, name]) => [name, amount(latest.cost[term])]);
  const stages = latest.stages.map(({ stage, duration, runs }) => [
    capital(named(stage, "STAGE_")),
    `${seconds(duration).toFixed(2)} s`,
    amount(runs),
  ]);
  const costs = table("Cost by term", ["Term", "Cost"], terms, "figures");
  const times = stages.length > 0 && table("Stages", ["Stage", "Time", "Runs"], stages, "figures");
  fill("solve", html("div.solve", seconds(latest.elapsed) > 0 && plot(revisions), costs, times));
}

function plot(revisions) {
  const latest = revisions.at(-1);
  const bounded = revisions.filter((revision) => revision.lower_bound);
  const high = Math.max(...revisions.map(({ cost }) => cost.total));
  const low = Math.min(latest.cost.total, ...bounded.map((revision) => revision.lower_bound));
  const span = Math.max(seconds(latest.elapsed), 0.01);
  const x = (revision) => (LEFT + (seconds(revision.elapsed) / span) * (RIGHT - LEFT)).toFixed(1);
  const y = (value) => (high > low ? BASE - ((value - low) / (high - low)) * (BASE - TOP) : (BASE + TOP) / 2);
  const steps = (points, read) =>
    points
      .map((point, index) => `${index ? `H${x(point)}V` : `M${x(point)} `}${y(read(point)).toFixed(1)}`)
      .join("");
  const text = (atX, atY, anchor, words) => svg("text", { x: atX, y: atY, "text-anchor": anchor }, words);
  const name = `Cost fell from ${amount(high)} to ${amount(latest.cost.total)}; the bound is ${amount(latest.lower_bound)}`;
  return svg(
    "svg.plot",
    { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": name },
    svg("path.frame", { d: `M${LEFT} ${TOP}V${BASE + 4}H${RIGHT}` }),
    svg("path.cost", { d: steps(revisions, ({ cost }) => cost.total) }),
    revisions.map((revision) => svg("circle", { cx: x(revision), cy: y(revision.cost.total), r: 2.5 })),
    bounded.length > 0 && [
      svg("path.limit", { d: steps(bounded, (revision) => revision.lower_bound) }),
      text(RIGHT + 6, y(latest.lower_bound) + 9, "start", "bound"),
    ],
    text(RIGHT + 6, Math.max(TOP, y(latest.cost.total) - 2), "start", "cost"),
    text(LEFT - 6, y(high) + 4, "end", amount(high)),
    high > low && text(LEFT - 6, BASE + 2, "end", amount(low)),
    text(LEFT, HEIGHT - 3, "start", "0 s"),
    text(RIGHT, HEIGHT - 3, "end", `${span.toFixed(1)} s`),
  );
}
