// Master data's fields and values in words. The terminal has the same in formats/history/master_data.py.

import { seconds } from "./time.js";

const numbers = new Intl.NumberFormat("en-GB", { maximumSignificantDigits: 10 });

export const fieldInWords = (name) => name.replace("weights.", "weight ");
export const valueOf = (part, path) => path.split(".").reduce((each, name) => each?.[name], part);

export function spanInWords(span) {
  const whole = seconds(span);
  const units = { h: 3600, min: 60 };
  const unit = Object.keys(units).find((each) => whole && whole % units[each] === 0);
  return `${numbers.format(whole / (units[unit] ?? 1))} ${unit ?? "s"}`;
}

function single(value) {
  if (typeof value === "boolean") return value ? "yes" : "no";
  return typeof value === "number" ? numbers.format(value) : value;
}

export function valueInWords(part, path) {
  const value = valueOf(part, path) ?? "";
  if (typeof value !== "object") {
    return path !== "name" && /^[\d.]+s$/.test(value) ? spanInWords(value) : single(value) || "none";
  }
  if (typeof value[0] === "object") return `(${value.length} ${value.length === 1 ? "row" : "rows"})`;
  const items = Array.isArray(value)
    ? value.map(single)
    : Object.entries(value).map((each) => each.join(" "));
  return items.join(" + ") || "none";
}

/** Such as "min_turn 5 min, storage_length_m 400". */
export const valuesInWords = (part, fields) =>
  fields.map((name) => `${fieldInWords(name)} ${valueInWords(part, name)}`).join(", ");
