// The selected duty: its driver's message and sheet, and what can be reported of it.

import { openReport } from "../actions/report-form.js";
import { button, byId, fill, html, prose, table } from "../common/dom.js";
import { DUTY_STATES, STEPS } from "../common/phrases.js";
import { observe, selectedDuty, SHOWN, shown, state } from "../common/state.js";
import { instant, period, seconds, when } from "../common/time.js";
import { capital, stepWay, train } from "../common/words.js";
import { reportNow } from "../server/reports.js";

export function startDuty() {
  observe([...SHOWN, "selection", "tab"], draw);
  addEventListener("afterprint", () => document.body.classList.remove("printing-duty"));
}

function draw() {
  if (state.tab !== "duty") return;
  const duty = selectedDuty();
  if (!duty) return fill("duty", html("p.quiet", "Select a duty, or a trip that has a driver, to see its sheet."));
  const notes = [duty.changed && "changed", DUTY_STATES[duty.state]].filter(Boolean).join(", ");
  const heading = html(
    "p.grow",
    html("b", `Duty ${duty.id}`),
    ` ${[duty.driver_name, `${period(duty.start, duty.end)} at ${duty.station}`].filter(Boolean).join(", ")} `,
    html("span", { class: duty.inTrouble ? "bad" : "quiet" }, capital(notes)),
  );
  const isOther = shown() !== state.inForce;
  const message = html(
    "div",
    isOther && html("p.warn", "This plan is not in force. Do not send this to the driver."),
    duty.warning && html("p.bad", prose(duty.warning)),
    html("p.message", prose(duty.message)),
  );
  fill("duty", html("div.summary", heading, html("div.buttons", actions(duty))), html("div.duty", message, sheet(duty)));
}

function actions(duty) {
  const restore = () => reportNow(() => ({ driver_restored: { duty_id: selectedDuty().id } }));
  const mayAct = state.mayAct && !state.draft;
  return [
    mayAct && duty.isUnavailable && button("driver back", "Available again", restore),
    mayAct && !duty.isUnavailable && button("driver news", "Report", () => openReport("driver")),
    button("print sheet", "Print the sheet", printSheet),
  ];
}

function printSheet() {
  document.body.classList.add("printing-duty");
  byId("duty").scrollTop = 0;
  print();
}

const struckOut = (cell, index) => (index < 4 ? html("s", cell) : cell);

function sheet(duty) {
  const row = (mark) => (step) => [
    period(step.start, step.end),
    `${STEPS[step.kind]} ${step.name}`.trim(),
    stepWay(step),
    step.unit_ids.length ? train(step.unit_ids) : "",
    mark ?? (step.begun ? "Done" : step.changed ? html("b", "New") : ""),
  ];
  const minutes = Math.ceil(seconds(duty.overtime) / 60);
  const signOff = [when(instant(duty.sign_off) ?? duty.end), "Sign off", duty.station, ""];
  const rows = [
    [when(duty.start), "Sign on", duty.station, "", ""],
    ...duty.steps.map(row()),
    ...(duty.sign_off ? [[...signOff, minutes ? `${minutes} min of overtime` : ""]] : []),
    ...duty.ghosts.map(row("No longer")).map((cells) => cells.map(struckOut)),
  ];
  return table(`Sheet of duty ${duty.id}`, ["Time", "What", "Where", "Units", "Note"], rows, "duty-sheet");
}
