// Keeps the state up to date: watches the scenario, and starts afresh whenever the watch is lost.

import { dayOf } from "../common/day.js";
import { painted, state, update } from "../common/state.js";
import { seconds } from "../common/time.js";
import { sentence } from "../common/words.js";
import { call, stream } from "./api.js";
import { withAwaited } from "./awaited.js";

const HEARTBEAT = "2s";
const SILENCE_MS = 7000;
const RETRY_MS = [250, 500, 1000, 2000];
const BETWEEN_REDRAWS_MS = 200;
const LONGEST_PAINT_MS = 500;
const WALL_CLOCK_REDRAW_MS = 20_000;

const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

export async function follow(earlyDiagram, onOutage) {
  for (let failures = 0, early = earlyDiagram; ; failures++, early = null) {
    const watch = new Watch(early);
    const error = await watch.run();
    if (watch.drawnAt) failures = 0;
    if (error) onOutage(outage(error));
    await (document.hidden ? visible() : pause(RETRY_MS[Math.min(failures, RETRY_MS.length - 1)]));
  }
}

function outage(error) {
  if (!error.code) reportError(error);
  if (error.code && error.code !== "UNAVAILABLE")
    return `${sentence(`The server says: ${error.message}`)} Trying again.`;
  return "Connection lost. Trying again.";
}

const visible = () =>
  new Promise((resolve) => document.addEventListener("visibilitychange", resolve, { once: true }));

/** One connection. It trusts nothing from an earlier one, as a restarted server may count from 1 again. */
class Watch {
  scenario = { scenario_id: state.scenarioId };
  stopper = new AbortController();
  recent = new Map();
  revisions = [];
  decision = null;
  drawnAt = 0;
  wanted = false;
  fetching = false;
  settled = false;

  constructor(early) {
    // A call that fails is made again with the others, and then ends the watch.
    this.early = early && Promise.all([early, this.ask("role")]).catch(() => null);
  }

  /** Resolves with the error that ended the watch, or with nothing if it was let go. */
  async run() {
    const ended = new Promise((resolve) => (this.end = resolve));
    this.listen().then(() => this.end({ code: "UNAVAILABLE" }), this.end);
    const error = await ended;
    clearTimeout(this.silence);
    this.stopper.abort();
    return error;
  }

  async listen() {
    this.expectMessage();
    const request = { ...this.scenario, heartbeat_interval: HEARTBEAT };
    for await (const { revision } of stream("WatchRevisions", request, this.stopper.signal)) {
      this.expectMessage();
      // A browser has six connections to a server in all, so a tab that nobody sees gives its own up.
      if (document.hidden && this.drawnAt) return this.end();
      if (revision) this.take(revision);
      else if (this.followsWallClock() && performance.now() - this.drawnAt > WALL_CLOCK_REDRAW_MS)
        this.redraw();
      else if (!this.fetching && !this.settled) this.settle().catch(this.end);
    }
  }

  followsWallClock() {
    return state.status?.control.clock === "CLOCK_WALL";
  }

  expectMessage() {
    clearTimeout(this.silence);
    const signingIn = () => document.getElementById("sign-in").open;
    this.silence = setTimeout(() => this.end(signingIn() ? undefined : { code: "UNAVAILABLE" }), SILENCE_MS);
  }

  take(revision) {
    this.recent.set(revision.number, revision);
    this.recent.delete(revision.number - 4);
    const { plan, changes, ...brief } = revision;
    if (brief.proposal_number) this.decision = brief;
    const last = this.revisions.at(-1);
    const sameSolve = last && !last.final && last.batch_number === revision.batch_number;
    const earlier = sameSolve && seconds(revision.elapsed) ? this.revisions : [];
    this.revisions = [...earlier, { ...brief, receivedAt: performance.now() }];
    if (this.drawnAt) update({ revisions: this.revisions });
    this.redraw();
  }

  /** However many revisions arrive during one fetch, they lead to just one more. */
  async redraw() {
    this.wanted = true;
    if (this.fetching) return;
    this.fetching = true;
    try {
      while (this.wanted && !this.stopper.signal.aborted) {
        this.wanted = false;
        await this.fetchAll();
        await pause(BETWEEN_REDRAWS_MS);
      }
    } catch (error) {
      this.end(error);
    }
    this.fetching = false;
  }

  async fetchAll() {
    const first = !state.inForce && (await this.showFirstDiagram());
    const [{ status }, { diagram }, { orders }, { role, name }] = await Promise.all([
      this.ask("GetStatus"),
      first ? { diagram: first } : this.ask("GetDiagram"),
      this.ask("GetOrders"),
      this.ask("role"),
    ]);
    const budgetEnds = diagram.budget_left ? performance.now() + 1000 * seconds(diagram.budget_left) : null;
    const number = status.proposal_number;
    const isAwaited = status.awaited_trip_ids.length + status.awaited_requests.length > 0;
    const [published, proposal] = await Promise.all([
      first && !isAwaited ? state.inForce : this.planOf(diagram),
      number ? this.ask("GetDiagram", { number }).then((answer) => this.planOf(answer.diagram)) : null,
    ]);
    const inForce = isAwaited ? withAwaited(published, status) : published;
    this.show({ mayAct: role !== "reader", user: name, decision: this.decisionBy(status) });
    this.show({ status, inForce, proposal, orders, budgetEnds, revisions: this.revisions, outage: "" });
    this.settled = false;
    this.drawnAt = performance.now();
  }

  /** The diagram is drawn before the rest is asked for. Returns it unless a later revision has been heard of. */
  async showFirstDiagram() {
    const [diagram, { role }] = (await this.early) ?? [null, {}];
    if (!diagram) return null;
    const inForce = await this.planOf(diagram);
    this.show({ mayAct: role !== "reader", inForce, revisions: this.revisions, outage: "" });
    await Promise.race([painted(), pause(LONGEST_PAINT_MS)]);
    return diagram.number === this.revisions.at(-1).number ? diagram : null;
  }

  async planOf(diagram) {
    const { number } = diagram;
    const revision = this.recent.get(number) ?? (await this.ask("GetRevision", { number })).revision;
    return { revision, day: dayOf(diagram) };
  }

  /** The latest decision that the status has taken into account. The watch may be ahead of it. */
  decisionBy({ proposal_number }) {
    return proposal_number && this.decision?.number > proposal_number ? state.decision : this.decision;
  }

  /** Orders can follow their revision by a moment, so they are read once more at the next heartbeat. */
  async settle() {
    this.settled = true;
    const { orders } = await this.ask("GetOrders");
    if (this.settled && !this.fetching) this.show({ orders });
  }

  ask(operation, request = {}) {
    return call(operation, { ...this.scenario, ...request }, this.stopper.signal);
  }

  show(changes) {
    if (!this.stopper.signal.aborted) update(changes);
  }
}
