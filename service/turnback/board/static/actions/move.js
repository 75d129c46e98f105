// Moves a trip to another unit. The page only rewrites the plan; the server says what that breaks or costs.

import { dayOf, naturally } from "../common/day.js";
import { byId, html, option, refill } from "../common/dom.js";
import { observe, openWhatIf, shown, state } from "../common/state.js";
import { call } from "../server/api.js";
import { announce, plainly } from "../server/notice.js";
import { openDraft } from "./draft.js";

const NO_UNIT = "none";
const UNIT = "unit:"; // Keeps a unit's id apart from the other choices.
const unitIn = (select) => (select.value.startsWith(UNIT) ? select.value.slice(UNIT.length) : undefined);

export function startMoving() {
  byId("move-form").addEventListener("change", () => check(state.draft));
  const isMoving = () => state.draft?.kind === "move" && !state.draft.stopper.signal.aborted;
  observe(["inForce", "proposal"], () => isMoving() && check(state.draft));
  // A what-if's solve may find a better plan while a move is tried on it.
  observe(["draft"], () => isMoving() && state.draft.baseDay !== baseOf(state.draft).day && check(state.draft));
}

const baseOf = ({ onProposal }) => openWhatIf() || (onProposal && state.proposal) || state.inForce;

export function beginMove(tripId, fromId, toId) {
  if (state.draft?.kind === "alternative")
    return announce("Not moved: the alternative is not the real plan. Put it in force or discard it first.", "warn");
  if (openWhatIf() && !openWhatIf().day) return announce("Not moved: the what-if has no plan yet.", "warn");
  const move = { tripId, onProposal: shown() === state.proposal || state.draft?.onProposal };
  const { day } = baseOf(move);
  const trip = day.trips.get(tripId);
  if (!trip) return;
  const from = trip.unit_ids.includes(fromId) ? fromId : trip.unit_ids[0];
  const present = trip.unit_ids.map((id) => option(UNIT + id, id));
  refill("move-from", present, option(NO_UNIT, "None: add a unit"));
  byId("move-from").value = from ? UNIT + from : NO_UNIT;
  const off = option(NO_UNIT, "None: take the unit off");
  refill("move-to", option("", "Choose a unit"), unitGroups(day, trip), off);
  byId("move-to").value = toId && !trip.unit_ids.includes(toId) ? UNIT + toId : "";
  byId("move-onward").checked = true;
  check(move);
  queueMicrotask(() => byId("move-to").focus());
}

/** Every unit is offered. Those that the diagram shows at the trip's station come first. */
function unitGroups(day, trip) {
  const units = [...day.units.values()]
    .filter(({ id }) => !trip.unit_ids.includes(id))
    .sort((a, b) => naturally(a.id, b.id));
  function near(unit) {
    const last = unit.trips.findLast((other) => other.start < trip.start);
    const stationId = last && !last.departed ? last.destination_id : unit.station_id;
    return !unit.failed && stationId === trip.origin_id && !(last?.end > trip.start);
  }
  const choice = (unit) => option(UNIT + unit.id, unit.failed ? `${unit.id} (failed)` : unit.id);
  return [
    html("optgroup", { label: `At ${trip.origin} by then` }, units.filter(near).map(choice)),
    html("optgroup", { label: "Others" }, units.filter((unit) => !near(unit)).map(choice)),
  ].filter((group) => group.children.length);
}

function movedPlan({ revision, day }, trip, fromId, toId, onward) {
  const swap = (id) => (id === fromId ? toId : id === toId ? fromId : id);
  const assignments = new Map(revision.plan.assignments.map((each) => [each.trip_id, each]));
  const isTowed = (id, on) =>
    on.towed_unit_ids.includes(id) || (day.units.get(id).failed && !on.unit_ids.includes(id));
  return {
    ...revision.plan,
    assignments: [...day.trips.values()]
      .map((other) => {
        let ids = other.unit_ids;
        if (other === trip) ids = fromId ? ids.map(swap).filter(Boolean) : [...ids, toId];
        else if (onward && other.start >= trip.start && !other.workshop && !other.rescued_unit_id)
          ids = ids.map(swap);
        const towed_unit_ids = ids.filter((id) => !other.workshop && isTowed(id, other));
        return { ...assignments.get(other.id), trip_id: other.id, unit_ids: ids, towed_unit_ids };
      })
      .filter(({ unit_ids }) => unit_ids.length),
  };
}

async function check({ tripId, onProposal, day }) {
  const [base, within] = [baseOf({ onProposal }), openWhatIf()];
  const trip = base.day.trips.get(tripId);
  const [fromId, toId] = [unitIn(byId("move-from")), unitIn(byId("move-to"))];
  const chosen = byId("move-to").value && (fromId || toId);
  const keptShowing = state.draft?.kind === "move" && state.draft.tripId === tripId && chosen;
  const draft = { kind: "move", tripId, onProposal, within, event: within?.event, baseDay: base.day, chosen };
  const { amend, signal } = openDraft({ ...draft, day: keptShowing ? day : undefined });
  byId("move-onward").disabled = !fromId || byId("move-to").value === NO_UNIT;
  if (!trip) return amend({ error: `${tripId} is no longer in the timetable.` });
  if (fromId && !trip.unit_ids.includes(fromId))
    return amend({
      error: `The plan has changed: ${fromId} no longer runs ${trip.name || tripId}.`,
      day: undefined,
    });
  if (!chosen) return;
  const plan = movedPlan(base, trip, fromId, toId, fromId && toId && byId("move-onward").checked);
  const edit = { scenario_id: state.scenarioId, plan, base_number: base.revision.number };
  try {
    const events = within ? [within.event] : [];
    const supposing = within && { events, plan: base.revision.plan };
    const { plan: suited, ...verdicts } = await call("EditPlan", { ...edit, check_only: true, supposing }, signal);
    const { diagram } = await call("GetDiagram", { scenario_id: state.scenarioId, events, plan: suited }, signal);
    amend({ ...verdicts, edit, suited, toId, day: dayOf(diagram) });
  } catch (error) {
    amend({ error: plainly(error), day: undefined });
  }
}
