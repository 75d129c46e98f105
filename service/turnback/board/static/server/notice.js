// Says what became of the dispatcher's last action, and puts the server's refusals in plain words.

import { byId } from "../common/dom.js";
import { state } from "../common/state.js";
import { capital, sentence } from "../common/words.js";

// A notice goes at the first click after this, and so never while nobody is at the screen.
const READ_MS = 60_000;
let shownAt = 0;

export function startNotice() {
  byId("dismiss").onclick = () => announce("");
  addEventListener("click", () => performance.now() - shownAt > READ_MS && announce(""));
  // The second click of a double click would act again, on whatever has come to be under the pointer.
  const isRepeat = ({ detail, target }) =>
    detail > 1 && target.closest(".decides, .decision button, [type=submit]");
  addEventListener("click", (click) => isRepeat(click) && swallow(click), { capture: true });
}

function swallow(click) {
  click.preventDefault();
  click.stopPropagation();
}

/** The tone is "bad" for what has failed, and "warn" for what may surprise. */
export function announce(text, tone = "") {
  const notice = byId("notice");
  notice.textContent = notice.title = text;
  for (const each of ["bad", "warn"]) notice.classList.toggle(each, tone === each);
  byId("dismiss").hidden = !tone;
  shownAt = performance.now();
}

/** `outcome` is like "Not reported", and `subject` names what was not. */
export function refuse(outcome, error, subject) {
  const cause = plainly(error);
  const words = subject
    ? `${subject}. ${cause}`
    : cause.replace(/^[A-Z](?=[a-z]+\b)/, (it) => it.toLowerCase());
  announce(`${outcome}: ${words}`, "bad");
}

/** The server writes for programs too. Events' ids and fields' names mean nothing on the board. */
export function plainly({ code, message }) {
  if (!code) return message;
  // For a report, the server has words of its own, and the particulars after them.
  const own = message.match(/^(.*?) \[(?:event|after) /s);
  if (own) return own[1];
  const parts = message
    .replace(/^event '[^']*': (\w+: )?/, "")
    .replace(/the later (events?) '[^']*'(, '[^']*')*( and [\d,]+ more)?/, (_, noun) =>
      noun === "event" ? "a later report" : "later reports",
    )
    .split(/(?<=^|[\s(])'([^']*)'/);
  const words = parts.map((part, index) => (index % 2 ? nameOf(part) : withoutFieldNames(part))).join("");
  return sentence(isId(words.split(" ")[0]) || /^'/.test(message) ? words : capital(words));
}

const isId = (text) =>
  ["trips", "units", "stations", "duties"].some((kind) => state.inForce?.day[kind].has(text));

function nameOf(id) {
  const { stations, trips } = state.inForce?.day ?? {};
  return stations?.get(id)?.name || trips?.get(id)?.name || (isId(id) ? id : `“${id}”`);
}

const withoutFieldNames = (text) =>
  text.replace(/\b[a-z]+(_[a-z]+)+\b/g, (name) =>
    isId(name) ? name : name.replace(/_id(s?)$/, "$1").replaceAll("_", " "),
  );
