// Keeps the trips near the view in the page. It adds and removes a few at a time, so that no frame is long.

import { rowPieces } from "./bars.js";
import { dutyPieces } from "./duty-bars.js";

const SPARE_ROWS = 1;
const SPARE_WIDTHS = 0.3;
const ROWS_A_FRAME = 4;

/** Fills the rows' `elements` at one `scale`, which has the day and turns times into pixels. */
export class Painter {
  strips = new Map();

  constructor(rows, elements, scale) {
    Object.assign(this, { rows, elements, scale });
  }

  /** Paints at least the rows from `top` to `bottom`, between two times. Tells whether any has changed. */
  cover({ top, bottom, left, right }) {
    const spare = (right - left) * SPARE_WIDTHS;
    const first = Math.max(0, top - SPARE_ROWS);
    const last = Math.min(this.rows.length - 1, bottom + SPARE_ROWS);
    for (const index of this.strips.keys()) if (index < first || index > last) this.wipe(index);
    const lead = (index) => {
      const strip = this.strips.get(index);
      return strip ? Math.min(left - strip.from, strip.to - right) : -Infinity;
    };
    // Rows take turns to be extended before the view reaches their ends. Only a gap cannot wait.
    const due = Array.from({ length: last - first + 1 }, (_, offset) => first + offset)
      .filter((index) => lead(index) < spare * 0.75)
      .sort((a, b) => lead(a) - lead(b))
      .filter((index, turn) => turn < ROWS_A_FRAME || lead(index) < 0);
    for (const index of due) this.extend(index, left - spare, right + spare);
    return due.length > 0;
  }

  extend(index, from, to) {
    const element = this.elements[index];
    const drawn = this.strips.get(index)?.drawn ?? new Map();
    const row = this.rows[index];
    keep(element, drawn, (row.duty ? dutyPieces : rowPieces)(row, this.scale, from, to));
    if (!this.strips.has(index)) element.classList.add("painted");
    this.strips.set(index, { from, to, drawn });
  }

  wipe(index) {
    for (const piece of this.strips.get(index).drawn.values()) piece.remove();
    this.elements[index].classList.remove("painted");
    this.strips.delete(index);
  }

  wipeAll() {
    for (const index of this.strips.keys()) this.wipe(index);
  }
}

/**
 * Makes `parent` end in these pieces, each a key and a function that builds its element.
 * `drawn` has the elements by key. Those that are wanted still are left alone, and need no new layout.
 */
export function keep(parent, drawn, pieces) {
  const wanted = new Map(pieces);
  for (const [key, element] of drawn) {
    if (wanted.has(key)) continue;
    element.remove();
    drawn.delete(key);
  }
  let next = null;
  for (const [key, build] of pieces.toReversed()) {
    if (!drawn.has(key)) drawn.set(key, parent.insertBefore(build(), next));
    next = drawn.get(key);
  }
}
