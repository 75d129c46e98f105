// A form that begins with a list, and has other fields for each choice in it.
//
// A form has a `title`, its `fields(day, selected)` and the `incident(values, time)` that they make. It may
// `follow(changed, elements)` what is typed. A choice is such a form, with `words` in place of the title.

import { byId, html, option, refill } from "../../common/dom.js";
import { select } from "./fields.js";

/** A choice that is not `offered` on this day is left out. `usual` picks the first one to be shown. */
export function choiceOf({ title, label, choices, usual = () => null }) {
  let opened;

  function follow(changed, elements) {
    const choice = choices[elements.choice.value];
    if (changed === "choice" || !changed) {
      refill("chosen-fields", choice.fields(opened.day, opened.selected));
      for (const [name, value] of opened.typed) if (elements[name]) elements[name].value = value;
      return choice.follow?.("", elements);
    }
    if (byId("chosen-fields").contains(elements[changed])) opened.typed.set(changed, elements[changed].value);
    choice.follow?.(changed, elements);
  }

  function fields(day, selected) {
    opened = { day, selected, typed: new Map() };
    const options = Object.entries(choices)
      .filter(([, { offered }]) => offered?.(day) ?? true)
      .map(([key, { words }]) => option(key, words, key === usual(selected)));
    return [select(label, "choice", options), html("div.more-fields", { id: "chosen-fields" })];
  }

  return { title, fields, follow, incident: (values, time) => choices[values.choice].incident(values, time) };
}
