// The server's operations, as JSON over HTTP.

import { byId, say } from "../common/dom.js";

const TOKEN = "turnback-token";
const PATIENCE_MS = 30_000;
const TOKEN_REFUSED =
  "The server no longer accepts the token. Sign in, and do it again if it is still wanted.";
let signingIn = null;
// One person's time at the desk. It ends when their token is refused.
let sitting = new AbortController();

export class Refusal extends Error {
  constructor({ code, message }) {
    super(message);
    this.code = code;
  }
}

const unreachable = () =>
  Object.assign(new Refusal({ code: "UNAVAILABLE", message: "The server does not answer." }), {
    isSilence: true,
  });

/** For all the calls of one action, so that nothing begun under one token is sent under the next. */
export function actingSignal(its = sitting.signal) {
  return Object.assign(AbortSignal.any([its, AbortSignal.timeout(PATIENCE_MS)]), { sitting: its });
}

export const hasToken = () => Boolean(sessionStorage.getItem(TOKEN));

/** The page starts afresh, so that nothing stays of the drafts and notes of whoever leaves. */
export function signOut() {
  sessionStorage.removeItem(TOKEN);
  location.reload();
}

export async function call(operation, request, signal = AbortSignal.timeout(PATIENCE_MS)) {
  const response = await post(operation, request, signal);
  return response.json().catch(() => Promise.reject(unreachable()));
}

export async function* stream(operation, request, signal) {
  const response = await post(operation, request, signal);
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let unfinished = "";
  for (;;) {
    const { value, done } = await reader.read().catch(() => Promise.reject(unreachable()));
    if (done) return;
    const lines = value.split("\n");
    lines[0] = unfinished + lines[0];
    unfinished = lines.pop();
    for (const line of lines.filter(Boolean)) {
      const message = JSON.parse(line);
      if (message.error) throw new Refusal(message.error);
      yield message;
    }
  }
}

async function post(operation, request, signal) {
  for (;;) {
    while (signingIn && !signal.aborted) await signingIn;
    if (signal.reason instanceof Refusal) throw signal.reason;
    const token = sessionStorage.getItem(TOKEN);
    const headers = {
      "Content-Type": "application/json",
      ...(token && { Authorization: `Bearer ${token}` }),
    };
    const options = { method: "POST", headers, body: JSON.stringify(request), signal };
    const response = await fetch(`api/${operation}`, options).catch(() => null);
    if (!response) throw signal.reason instanceof Refusal ? signal.reason : unreachable();
    if (response.ok) return response;
    const { error } = await response.json().catch(() => ({}));
    if (response.status !== 401) throw error ? new Refusal(error) : unreachable();
    if (token === sessionStorage.getItem(TOKEN))
      signingIn ??= signIn(token && "The server did not accept that token.");
  }
}

function signIn(complaint) {
  const dialog = byId("sign-in");
  sitting.abort(new Refusal({ code: "UNAUTHENTICATED", message: TOKEN_REFUSED }));
  say("sign-in-error", complaint);
  dialog.onclose = () => signingIn && !dialog.open && dialog.showModal();
  dialog.showModal();
  return new Promise((resolve) => {
    byId("sign-in-form").onsubmit = (event) => {
      event.preventDefault();
      sessionStorage.setItem(TOKEN, byId("token").value.trim());
      event.target.reset();
      [signingIn, sitting] = [null, new AbortController()];
      dialog.close();
      resolve();
    };
  });
}
