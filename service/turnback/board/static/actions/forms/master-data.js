// Changes to the master data: weights, the policy, stations, unit types and workshop visits.

import { html, option, say } from "../../common/dom.js";
import { valueInWords } from "../../common/master-data.js";
import { state } from "../../common/state.js";
import { instant, MINUTE, when } from "../../common/time.js";
import { capital, COST_TERMS } from "../../common/words.js";
import { call } from "../../server/api.js";
import { choiceOf } from "./choice-of.js";
import {
  endOf,
  field,
  matching,
  neededTime,
  number,
  select,
  stationChoice,
  text,
  unitChoice,
  unitId,
} from "./fields.js";

const AMOUNT = { min: 0, step: "any" };
const minutes = (typed) => `${Math.round(typed * MINUTE)}s`;

// Each with its words, and how what is typed becomes its value. A limit that is left empty is lifted.
const POLICY = {
  max_hold: ["Longest hold for a late train, minutes", minutes],
  max_hold_for_unit: ["Longest hold for a unit, minutes", minutes],
  notice: ["Notice of a change, minutes", minutes],
  headway: ["Headway after a wait, minutes", minutes],
};
const STATION = {
  min_turn: ["Shortest turn, minutes", minutes],
  couple_time: ["Coupling, minutes", minutes],
  uncouple_time: ["Uncoupling, minutes", minutes],
  transfer_time: ["Change of train, minutes", minutes],
  storage_length_m: ["Storage, metres", Number, "no limit"],
  max_length_m: ["Longest train, metres", Number, "no limit"],
};
const TYPE = {
  seats: ["Seats", Number],
  length_m: ["Length, metres", Number],
  cost_per_km: ["Cost per km", Number],
};

// As the server had it when the form was opened.
let master = null;

const withId = (list, id) => list?.find((each) => each.id === id);
const present = () => html("small", { id: "present-value", role: "status" });
const typeOptions = () => master?.unit_types.map(({ id }) => option(id)) ?? [];
const typeChoice = () => field("Type", html("select", { name: "type", required: true }, typeOptions()));

/** One value of the policy, a station or a type. `settings()` gives a table like those above. */
function oneValue({ words, owner = () => [], partIn, settings, incident }) {
  return {
    words,
    fields: (day, selected) => [
      owner(day, selected),
      select(
        "Setting",
        "setting",
        Object.entries(settings()).map(([name, [label]]) => option(name, label)),
      ),
      number("New value", "value", AMOUNT),
      present(),
    ],
    follow(_, elements) {
      // Another choice's setting may have been put back.
      if (!elements.setting.value) elements.setting.selectedIndex = 0;
      const [part, name] = [master && partIn(elements), elements.setting.value];
      const empty = settings()[name]?.[2];
      Object.assign(elements.value, { required: !empty, placeholder: empty ?? "" });
      const now = part && name && valueInWords(part, name);
      say("present-value", now && `Now ${now === "none" ? empty : now}.`);
    },
    incident(values) {
      const [, convert] = settings()[values.setting];
      const value = values.value === "" ? undefined : convert(values.value);
      const stated = values.setting.split(".").reduceRight((inner, name) => ({ [name]: inner }), value);
      return incident(values, stated, [values.setting]);
    },
  };
}

const ofPolicy = (words, settings) =>
  oneValue({
    words,
    settings,
    partIn: () => master.policy,
    incident: (_, policy, fields) => ({ policy_changed: { policy, fields } }),
  });

function weights() {
  const label = (name) => COST_TERMS[name] ?? capital(name.replaceAll("_", " "));
  const names = Object.keys(master?.policy.weights ?? {});
  return Object.fromEntries(names.map((name) => [`weights.${name}`, [label(name), Number]]));
}

function visitToCome(id, now) {
  const booking = withId(master?.units, id)?.maintenance;
  return booking && instant(booking.due) >= now ? booking : null;
}

/** Says what is booked for the unit that has been typed. */
function showBooking(_, { unit }) {
  const { day } = state.inForce;
  const [found] = matching(day.units, unit.value);
  const visit = visitToCome(found?.id, day.now ?? -Infinity);
  const words = visit && `Booked at ${day.place(visit.station_id)} for ${when(instant(visit.due))}.`;
  say("present-value", found && master && (words ?? "Not booked."));
}

const CHOICES = {
  weight: ofPolicy("A weight", weights),
  policy: ofPolicy("A time in the policy", () => POLICY),
  station: oneValue({
    words: "A station",
    owner: (day, { trip }) => stationChoice(day, "at", "Station", { selectedId: trip?.origin_id }),
    settings: () => STATION,
    partIn: ({ at }) => withId(master.stations, at.value),
    incident: ({ at }, stated, fields) => ({ station_changed: { station: { id: at, ...stated }, fields } }),
  }),
  type: oneValue({
    words: "A unit type",
    owner: typeChoice,
    settings: () => TYPE,
    partIn: ({ type }) => withId(master.unit_types, type.value),
    incident: ({ type }, stated, fields) => ({
      unit_type_changed: { unit_type: { id: type, ...stated }, fields },
    }),
  }),
  newType: {
    words: "A new unit type",
    fields: () => [
      text("New type", "new_type", { required: true }),
      Object.entries(TYPE).map(([name, [label]]) =>
        number(label, name, name === "seats" ? { min: 0 } : AMOUNT),
      ),
    ],
    incident(values) {
      const fields = Object.keys(TYPE);
      const stated = Object.fromEntries(fields.map((name) => [name, Number(values[name])]));
      return { unit_type_changed: { unit_type: { id: values.new_type, ...stated }, fields, is_new: true } };
    },
  },
  newUnit: {
    words: "A new unit",
    fields: (day) => [
      text("New unit", "new_unit", { required: true }),
      typeChoice(),
      stationChoice(day, "at", "Station"),
    ],
    incident: ({ new_unit, type, at }) => ({
      unit_added: { unit: { id: new_unit, type_id: type, station_id: at } },
    }),
  },
  book: {
    words: "A workshop visit, booked or moved",
    fields: (day, { unit }) => [
      unitChoice(day, unit?.id),
      present(),
      stationChoice(day, "at", "Workshop"),
      neededTime("Due at", "due"),
      number("Takes, minutes", "takes", { min: 1 }),
    ],
    follow: showBooking,
    incident({ unit, at, due, takes }, time) {
      const unit_id = unitId(unit);
      // A visit that is moved does the work that it was booked for.
      const upkeep_ids = visitToCome(unit_id, time)?.upkeep_ids;
      const maintenance = { station_id: at, due: endOf(due, time), duration: minutes(takes), upkeep_ids };
      return { visit_booked: { unit_id, maintenance } };
    },
  },
  unbook: {
    words: "A workshop visit, dropped",
    fields: (day, { unit }) => [unitChoice(day, unit?.id), present()],
    follow: showBooking,
    incident({ unit }, time) {
      const unit_id = unitId(unit);
      if (master && !visitToCome(unit_id, time)) throw new Error(`${unit_id} has no visit yet to begin.`);
      return { visit_booked: { unit_id } };
    },
  },
};

const form = choiceOf({ title: "Change master data", label: "What changes", choices: CHOICES });

/** The lists and the present values come from the server, so the fields are made again after that. */
async function fetchMasterData(elements) {
  const { choice } = elements;
  try {
    master = await call("GetMasterData", { scenario_id: state.scenarioId });
    if (choice.isConnected) form.follow("", elements);
  } catch (error) {
    if (choice.isConnected) say("report-error", `The present values are not known: ${error.message}`);
  }
}

export const MASTER_DATA = {
  ...form,
  follow(changed, elements) {
    if (!changed) {
      master = null;
      fetchMasterData(elements);
    }
    form.follow(changed, elements);
  },
};
