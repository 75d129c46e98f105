// The other plans that a solve offers, beside its own. Each can be drawn, and put in force as it is shown.

import { dropDraft, openDraft } from "../actions/draft.js";
import { dayOf } from "../common/day.js";
import { button, byId, fill, html, prose, table } from "../common/dom.js";
import { CHOICE } from "../common/phrases.js";
import { observe, openWhatIf, SHOWN, state } from "../common/state.js";
import { amount, capital, FIGURES, phrase } from "../common/words.js";
import { actingSignal, call } from "../server/api.js";
import { announce, plainly, refuse } from "../server/notice.js";
import { drawSideBySide } from "./side-by-side.js";

let compared = null;

const isLive = (revision) => !state.saved && revision.standing !== "STANDING_SUPPOSED";

export function startAlternatives() {
  observe([...SHOWN, "mayAct", "outage"], draw);
  byId("open-side-by-side").onclick = () => {
    compared = offering();
    drawSideBySide(compared, isLive(compared) && ((place) => actions(compared, place)));
    byId("side-by-side").showModal();
  };
}

/** The revision whose alternatives are listed. */
function offering() {
  return (openWhatIf() ?? state.proposal ?? state.inForce).revision;
}

export async function acceptAlternative(number, alternative_number, note) {
  const request = { scenario_id: state.scenarioId, number, alternative_number, note };
  const { revision } = await call("AcceptProposal", request, actingSignal());
  const choice = phrase(CHOICE, { proposal_number: number, alternative_number });
  announce(`${capital(choice)} is in force as revision ${revision.number}.`);
  dropDraft();
}

async function preview(revision, place) {
  const alternative = revision.alternatives[place - 1];
  const { amend, signal } = openDraft({ kind: "alternative", offeredBy: revision, place, alternative });
  try {
    const request = { scenario_id: state.scenarioId, plan: alternative.plan };
    amend({ day: dayOf((await call("GetDiagram", request, signal)).diagram) });
  } catch (error) {
    amend({ error: plainly(error) });
  }
}

function actions(revision, place) {
  const refused = (error) => refuse("Not put in force", error);
  const isShown = state.draft?.offeredBy?.number === revision.number && state.draft.place === place;
  // The keys name the revision, so that no button outlives the list that it was made for.
  const inPage = (act) => () => {
    byId("side-by-side").close();
    act();
  };
  const action = (name, onclick) =>
    button(`${name} ${revision.number} ${place}`, name, inPage(onclick), {
      "aria-label": `${name}: alternative ${place}`,
      disabled: Boolean(state.outage),
    });
  return html(
    "div.buttons.decides",
    isShown ? action("Hide", dropDraft) : action("Show", () => preview(revision, place)),
    state.mayAct && action("Put in force", () => acceptAlternative(revision.number, place).catch(refused)),
  );
}

function draw() {
  const revision = offering();
  const alternatives = revision?.alternatives ?? [];
  byId("tab-alternatives").textContent =
    `Alternatives${alternatives.length ? ` (${alternatives.length})` : ""}`;
  byId("open-side-by-side").hidden = !alternatives.length;
  if (byId("side-by-side").open && revision?.number !== compared.number) {
    byId("side-by-side").close();
    announce(`The alternatives of revision ${compared.number} are overtaken.`, "warn");
  }
  const none = html("p.quiet", "None. They come at the end of a solve, and a report can ask for more.");
  fill("alternatives-list", alternatives.length ? list(revision) : none);
}

function list(revision) {
  const plans = [revision, ...revision.alternatives];
  // Columns of zeros would squeeze the words, which say what each plan does.
  const shown = Object.keys(FIGURES).filter((figure) => plans.some(({ figures }) => figures[figure]));
  const row = ({ summary, figures, cost }, place) => [
    [html("b", place ? `${place}. ` : "This plan: "), prose(summary)],
    ...shown.map((figure) => amount(figures[figure])),
    amount(cost.total),
    ...(isLive(revision) ? [place > 0 && actions(revision, place)] : []),
  ];
  const headings = ["Plan", ...shown.map((figure) => FIGURES[figure]), "Cost"];
  if (isLive(revision)) headings.push(html("span.unseen", "Actions"));
  return table("Alternatives", headings, plans.map(row), "figures alternatives");
}
