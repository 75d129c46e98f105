// The list of loaded scenarios.

import { byId, fill, html, table } from "./common/dom.js";
import { update } from "./common/state.js";
import { amount, counted, named } from "./common/words.js";
import { call } from "./server/api.js";

const REFRESH_MS = 5000;

/** Only under manual approval can the plan in force stay broken. One that cannot say is still listed. */
async function brokenRules({ scenario_id, control }) {
  if (control.approval !== "APPROVAL_MANUAL") return null;
  try {
    const { length } = (await call("GetStatus", { scenario_id })).status.in_force_verdict.violations;
    return length > 0 && html("b.bad", ` ✕ breaks ${counted(length, "rule")}`);
  } catch (error) {
    return html("span.quiet", { title: error.message }, " (not checked)");
  }
}

async function row(summary) {
  const { scenario_id, trip_count, unit_count, in_force_number, proposal_number, control } = summary;
  const inForce = [`Revision ${in_force_number}`, await brokenRules(summary)];
  const href = `?${new URLSearchParams({ scenario: scenario_id })}`;
  const link = html("a", { href, "data-key": scenario_id }, scenario_id);
  const waiting = proposal_number ? html("b.warn", `Proposal ${proposal_number} waits`) : "–";
  const approval = named(control.approval, "APPROVAL_");
  return [link, amount(trip_count), amount(unit_count), inForce, approval, waiting];
}

export async function listScenarios(onOutage) {
  byId("scenarios").hidden = false;
  try {
    const [{ scenarios }, { role, name }] = await Promise.all([call("ListScenarios", {}), call("role", {})]);
    update({ mayAct: role !== "reader", user: name });
    const rows = await Promise.all(scenarios.map(row));
    const headings = ["Scenario", "Trips", "Units", "In force", "Approval", "To decide"];
    const command = html("kbd", "turnback load scenario.json");
    const none = html("p", "No scenario is loaded. Load one with ", command, ", and it appears here.");
    fill("scenarios", rows.length ? table("Scenarios", headings, rows) : none);
    onOutage("");
  } catch (error) {
    onOutage(error.code === "UNAVAILABLE" ? "Connection lost. Trying again." : error.message);
  }
  setTimeout(listScenarios, REFRESH_MS, onOutage);
}
