// Above the history: a free entry, and the whole history as a table.

import { byId, html } from "../common/dom.js";
import { state } from "../common/state.js";
import { actingSignal, call } from "../server/api.js";
import { announce, refuse } from "../server/notice.js";

let writing = false;

export function startLog(onWritten) {
  byId("entry-form").onsubmit = (submission) => {
    submission.preventDefault();
    write(byId("entry")).then(onWritten);
  };
  byId("save-history").onclick = () => save().catch((error) => refuse("Not saved", error));
}

async function write(field) {
  const typed = field.value;
  if (writing || !typed.trim()) return;
  writing = true;
  try {
    await call("AddNote", { scenario_id: state.scenarioId, text: typed.trim() }, actingSignal());
    if (field.value === typed) field.value = "";
    announce("The entry is in the history.");
  } catch (error) {
    refuse("Not written", error);
  }
  writing = false;
}

/** A plain link would carry no token. */
async function save() {
  const { content, media_type } = await call("ExportFile", {
    scenario_id: state.scenarioId,
    name: "history.csv",
  });
  const bytes = Uint8Array.from(atob(content), (letter) => letter.charCodeAt(0));
  const href = URL.createObjectURL(new Blob([bytes], { type: media_type }));
  html("a", { href, download: `${state.scenarioId}-history.csv` }).click();
  URL.revokeObjectURL(href);
}
