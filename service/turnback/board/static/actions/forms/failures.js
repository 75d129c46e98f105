// What can go wrong with a unit.

import { choiceOf } from "./choice-of.js";
import { unitChoice, unitId } from "./fields.js";

const theUnit = (day, { unit }) => unitChoice(day, unit?.id);

export const FAILURE = choiceOf({
  title: "Report a failure",
  label: "Effect",
  choices: {
    unit_failed: {
      words: "It finishes its trip",
      fields: theUnit,
      incident: ({ unit }) => ({ unit_failed: { unit_id: unitId(unit) } }),
    },
    unit_stranded: {
      words: "It is stranded, and cannot move",
      fields: theUnit,
      incident: ({ unit }) => ({ unit_stranded: { unit_id: unitId(unit) } }),
    },
  },
});
