// Where the railway has done otherwise than the plan: a unit's place, or the units that a train left with.

import { option, refill } from "../../common/dom.js";
import { state } from "../../common/state.js";
import { choiceOf } from "./choice-of.js";
import {
  matching,
  select,
  stationChoice,
  text,
  timeAhead,
  timeField,
  tripChoice,
  tripId,
  unitChoice,
  unitId,
} from "./fields.js";

const hasSidings = (day) => [...day.stations.values()].some(({ sidings }) => sidings.length);

const PLACE = {
  words: "A unit is somewhere else",
  fields: (day, { unit }) => [
    unitChoice(day, unit?.id),
    stationChoice(day, "at", "Station"),
    hasSidings(day) && select("Siding", "siding"),
    timeField("Ready at", "ready", "at once"),
  ],
  follow(changed, { at, siding }) {
    if (!siding || (changed && changed !== "at")) return;
    const sidings = state.inForce.day.stations.get(at.value)?.sidings ?? [];
    refill(
      "report-siding",
      option("", "As planned"),
      sidings.map(({ siding_id }) => siding_id && option(siding_id)),
    );
  },
  incident: ({ unit, at, siding, ready }, time) => ({
    unit_located: { unit_id: unitId(unit), station_id: at, siding_id: siding, ready: timeAhead(ready, time) },
  }),
};

/** An id may have a space in it, so spaces part only what is no unit as it stands. */
function unitIdsIn(typed) {
  const parts = typed.split(/[+,]/).map((part) => part.trim());
  const isUnit = (part) => matching(state.inForce.day.units, part).length > 0;
  return parts
    .flatMap((part) => (isUnit(part) ? part : part.split(/\s+/)))
    .filter(Boolean)
    .map(unitId);
}

const TRAIN = {
  words: "A train left with other units",
  fields: (day, { trip }) => [
    tripChoice(day, trip?.departed ? trip : null, ({ departed }) => departed),
    text("It left with", "units", { required: true }, "From front to rear, with + between them."),
  ],
  follow(changed, { trip, units }) {
    if (changed && changed !== "trip") return;
    units.value = matching(state.inForce.day.trips, trip.value)[0]?.unit_ids.join(" + ") ?? "";
  },
  incident: ({ trip, units }) => ({ trip_corrected: { trip_id: tripId(trip), unit_ids: unitIdsIn(units) } }),
};

const NOT_RUN = {
  words: "A train did not run",
  fields: (day, { trip }) => tripChoice(day, trip?.departed ? trip : null, ({ departed }) => departed),
  incident: ({ trip }) => ({ trip_corrected: { trip_id: tripId(trip), unit_ids: [] } }),
};

export const CORRECTION = choiceOf({
  title: "Report a correction",
  label: "In fact",
  choices: { place: PLACE, train: TRAIN, notRun: NOT_RUN },
  usual: ({ trip }) => (trip?.departed ? "train" : "place"),
});
