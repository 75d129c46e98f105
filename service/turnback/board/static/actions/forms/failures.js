// What can go wrong with a unit.

import { option } from "../../common/dom.js";
import { state } from "../../common/state.js";
import { choiceOf } from "./choice-of.js";
import {
  endOf,
  matching,
  number,
  select,
  stationChoice,
  text,
  timeField,
  unitChoice,
  unitId,
} from "./fields.js";

const LONGEST_NOTE = 200;

const theUnit = (day, { unit }) => unitChoice(day, unit?.id);
const theFault = (hint) => text("What is wrong", "note", { maxlength: LONGEST_NOTE }, hint);

function linesIn(typed) {
  const { lines } = state.inForce.day;
  const names = lines.includes(typed) ? [typed] : typed.split(",").map((name) => name.trim());
  return names.filter(Boolean).map((name) => {
    const line = lines.includes(name)
      ? name
      : lines.find((each) => each.toLowerCase() === name.toLowerCase());
    if (!line) throw new Error(`There is no line “${name}”. The lines are ${lines.join(", ")}.`);
    return line;
  });
}

let filledIn = {};

/** A report replaces the unit's defect, so the form starts from that. What has been typed stays. */
function followDefect(changed, elements) {
  if (changed && changed !== "unit") return;
  const known = matching(state.inForce.day.units, elements.unit.value)[0]?.restriction ?? {};
  const before = changed ? filledIn : {};
  filledIn = {
    note: known.note,
    place: ["not_leading", "not_alone"].find((place) => known[place]),
    lines: known.barred_lines?.join(", "),
    speed: known.max_speed_kmh?.toString(),
    cab_from: known.cab_from_id,
    cab_to: known.cab_to_id,
  };
  for (const [name, value] of Object.entries(filledIn))
    if (elements[name]?.value === (before[name] ?? "")) elements[name].value = value ?? "";
}

const DEFECT = {
  words: "It runs on with a defect",
  fields: (day, selected) => [
    theUnit(day, selected),
    theFault("This replaces the unit's present defect. To lift that, clear all the fields."),
    select(
      "In a train",
      "place",
      option("", "Anywhere"),
      option("not_leading", "May not lead"),
      option("not_alone", "May not run alone"),
    ),
    day.lines.length > 0 && text("Not on lines", "lines", { placeholder: "none; or some, with commas" }),
    number("Top speed, km/h", "speed", { min: 1, step: "any", required: false, placeholder: "as built" }),
    stationChoice(day, "cab_from", "Failed cab leads from", { none: "Both cabs work" }),
    stationChoice(day, "cab_to", "Towards", { none: "Both cabs work" }),
  ],
  follow: followDefect,
  incident({ unit, note, place, lines = "", speed, cab_from, cab_to }) {
    if (!cab_from !== !cab_to) throw new Error("Say which cab has failed by both stations.");
    const limits = { barred_lines: linesIn(lines), max_speed_kmh: speed ? Number(speed) : undefined };
    const cab = { cab_from_id: cab_from, cab_to_id: cab_to };
    return {
      unit_restricted: { unit_id: unitId(unit), note, ...limits, ...cab, ...(place && { [place]: true }) },
    };
  },
};

export const FAILURE = choiceOf({
  title: "Report a failure",
  label: "Effect",
  choices: {
    unit_failed: {
      words: "It finishes its trip",
      fields: (day, selected) => [
        theUnit(day, selected),
        theFault(),
        timeField("Expected back", "until", "not known", "Plans count on it from then on."),
      ],
      incident: ({ unit, note, until }, time) => ({
        unit_failed: { unit_id: unitId(unit), note, until: endOf(until, time) },
      }),
    },
    unit_stranded: {
      words: "It is stranded, and cannot move",
      fields: theUnit,
      incident: ({ unit }) => ({ unit_stranded: { unit_id: unitId(unit) } }),
    },
    unit_restricted: DEFECT,
  },
});
