// All that the page shows. Views observe parts of it, and are drawn once for each burst of changes.

export const state = {
  scenarioId: "",
  saved: false, // This is a file, with no server behind it.
  mayAct: false, // The server would take this user's reports and decisions.
  user: "", // The name that the server knows this user by.
  decision: null, // The latest revision, in brief, that accepted or rejected a proposal while the page watched.
  outage: "", // Why the page is not up to date.
  status: null, // The ScenarioStatus.
  inForce: null, // The plan in force, as { revision, day }.
  proposal: null, // Likewise, the proposal that waits.
  draft: null, // This dispatcher's move, what-if or alternative, which nobody else sees.
  showOther: false, // Draw the draft or the proposal, and not the plan in force.
  revisions: [], // The latest solve's revisions, in brief.
  budgetEnds: null, // When the running solve must end, by performance.now().
  orders: null, // Not known until just after the first drawing, like the status.
  selection: {}, // Any of unitId, dutyId and tripId.
  filter: { text: "", line: "", station: "", changedOnly: false, view: "units", graph: false },
  baseline: null, // What the plan in force is marked against. None: the previous plan.
  tab: "train",
};

/** The parts on which `shown` depends. */
export const SHOWN = ["inForce", "proposal", "draft", "showOther"];

const observers = [];
let changed = new Set();

export function observe(parts, draw) {
  observers.push({ parts, draw });
}

/** Resolves once what has been drawn is on the screen, and so never while the tab is hidden. */
export async function painted() {
  // One frame lays it out, and the next may begin while its pixels are still being made.
  for (let frame = 0; frame < 3; frame++) await new Promise(requestAnimationFrame);
  await new Promise((resolve) => setTimeout(resolve));
}

/** As `observe`, but the first drawing waits until the diagram is on the screen. */
export function observeAfterDiagram(parts, draw) {
  let ready = false;
  let waiting = false;
  function begin() {
    ready = true;
    draw();
  }
  observe(parts, () => {
    if (ready) draw();
    else if (!waiting) painted().then(begin);
    waiting = true;
  });
}

export function update(changes) {
  for (const [part, value] of Object.entries(changes)) {
    if (state[part] === value) continue;
    if (!changed.size) queueMicrotask(notify);
    state[part] = value;
    changed.add(part);
  }
}

function notify() {
  const parts = changed;
  changed = new Set();
  if (!state.inForce) return;
  for (const observer of observers) {
    if (observer.parts.some((part) => parts.has(part))) observer.draw();
  }
}

/** The plan that is drawn, as { day, revision }. A move or an alternative has no revision. */
export function shown() {
  const other = state.draft ?? state.proposal;
  return (state.showOther && [other, other?.within].find((each) => each?.day)) || state.inForce;
}

/** The what-if that is open, even beneath a move. */
export const openWhatIf = () => (state.draft?.kind === "what-if" ? state.draft : state.draft?.within);

export const selectedTrip = () => shown().day.trips.get(state.selection.tripId);

export const selectedDuty = () => shown().day.duties.get(state.selection.dutyId ?? selectedTrip()?.duty_id);
