// What the browser keeps from one visit to the next.

/** A saved file that is opened in a sandbox has no storage, and does without. */
export function withStorage(use) {
  try {
    return use(localStorage);
  } catch {
    return null;
  }
}
