// A draft is a move, a what-if or an alternative that is being looked at. There is one at a time,
// except that a move may be tried `within` a what-if, which goes on being solved beneath it.

import { state, update } from "../common/state.js";

/** Returns a function that amends the draft for as long as it has not been dropped or replaced. */
export function openDraft(fields) {
  stopAllBut(fields.within);
  const stopper = new AbortController();
  update({ draft: { ...fields, stopper }, showOther: true });
  const amended = (draft, changes) =>
    draft.stopper === stopper ? { ...draft, ...changes } : { ...draft, within: amended(draft.within, changes) };
  const amend = (changes) => stopper.signal.aborted || update({ draft: amended(state.draft, changes) });
  return { amend, signal: stopper.signal };
}

export function dropDraft() {
  stopAllBut(null);
  update({ draft: null, showOther: false });
}

/** Goes back to the what-if beneath, if there is one. */
export function leaveDraft() {
  const { within } = state.draft;
  stopAllBut(within);
  update({ draft: within ?? null, showOther: Boolean(within) });
}

function stopAllBut(kept) {
  for (let draft = state.draft; draft && draft !== kept; draft = draft.within) draft.stopper.abort();
}
