// Entries for what needs attention at stations and units: storage, the end of the day, and failures.

import { metresOver, tripUnderWay } from "../common/day.js";
import { button, byId, html } from "../common/dom.js";
import { state } from "../common/state.js";
import { instant, when } from "../common/time.js";
import { amount, capital, condition, counted, sentence, underWayInWords } from "../common/words.js";
import { reveal } from "../diagram/chart.js";
import { narrow } from "../diagram/filters.js";

/** Each station that is ever over its storage, with its fullest moment. The worst comes first. */
export function overflows(day) {
  return [...day.stations.values()]
    .filter(({ stock }) => stock.some(metresOver))
    .map((station) => {
      const peak = station.stock.reduce((worst, level) => (metresOver(level) > metresOver(worst) ? level : worst));
      return { station, peak, first: station.stock.find(metresOver) };
    })
    .sort((a, b) => metresOver(b.peak) - metresOver(a.peak));
}

export function overflowItem({ station, peak, first }) {
  const over = `${amount(metresOver(peak))} m over its ${amount(peak.room_m)} m at ${when(instant(peak.time))}`;
  const since = first === peak ? "" : ` It is over from ${when(instant(first.time))}.`;
  return stationItem(station, "overflow", `${over}, with ${counted(peak.units, "unit")} stored.${since}`);
}

export const shortAtEnd = (day) =>
  [...day.stations.values()].filter(({ short_at_end }) => Object.keys(short_at_end).length);

export function shortageItem(station) {
  const types = Object.entries(station.short_at_end).sort(([, a], [, b]) => b - a);
  const words = types.map(([type, count]) => `${counted(count, "unit")} of type ${type}`);
  return stationItem(station, "shortage", `Lacks ${words.join(" and ")}.`);
}

function stationItem({ id, name }, key, words) {
  const link = button(`${key} ${id}`, html("b", name), () => showStock(id), { class: "link" });
  return html("li", link, html("p", words));
}

function showStock(stationId) {
  if (state.filter.station !== stationId) narrow({ station: "" });
  byId("tab-stock").click();
  // The panel is drawn once this task's changes are in.
  queueMicrotask(() => {
    const card = byId("stock").querySelector(`[data-station="${CSS.escape(stationId)}"]`);
    (card ?? byId("stock")).scrollIntoView({ block: "nearest" });
  });
}

export function unitItem(unitId, station, words, key = "unit", tripId = undefined) {
  const content = [html("b", unitId), " ", html("span.quiet", station)];
  const link = button(`${key} ${unitId} ${tripId}`, content, () => reveal({ unitId, tripId }), { class: "link" });
  return html("li", link, words && html("p", words));
}

/** One that has failed on its way is not yet at the station where it will stay. */
export function failedItem(unit, day) {
  const trip = tripUnderWay(unit, day);
  const where = trip ? underWayInWords(trip) : `at ${day.place(unit.station_id)}`;
  return unitItem(unit.id, where, sentence(capital(condition(unit).join(", "))), "failed", trip?.id);
}

export const astrayItem = (unit, day) =>
  unitItem(unit.id, `was to end at ${day.place(unit.missed_end_station_id)}`, "", "astray");
