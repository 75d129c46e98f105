// The form for a failure, delay, cancellation, blockage, request for cars or driver.
// It starts from what is selected.

import { naturally } from "../common/day.js";
import { byId, html, option, refill, say } from "../common/dom.js";
import { selectedDuty, selectedTrip, state } from "../common/state.js";
import { HOUR, instant, namedDay, nextAt, timestamp, when } from "../common/time.js";
import { capital, className, journey } from "../common/words.js";
import { eventOf, report, scenarioNow } from "../server/reports.js";
import { suppose } from "./what-if.js";

const TIME = {
  pattern: "([01]?\\d|2[0-3])[:.]?[0-5]\\d",
  title: "A time of day, such as 07:45",
  inputmode: "numeric",
};
const DAY_AND_TIME = {
  pattern: `([A-Za-z]{3,9} *)?${TIME.pattern}`,
  title: "A time such as 07:45, or Fri 07:45",
};
const timeFormat = (day) => (day.severalDays ? DAY_AND_TIME : TIME);
const MOST_CARS = 24;
const MOST_TRACKS = 16;
const BUDGETS_S = [2, 5, 10, 30, 60];
const ALTERNATIVES = [3, 5];

// By kind of event: its words in the list, its fields, and the event's own fields from what is typed.
const DRIVER_NEWS = {
  driver_unavailable: ["Is unavailable", (day) => dutyChoice(day), ({ duty }) => ({ duty_id: duty })],
  driver_restored: ["Is available again", (day) => dutyChoice(day), ({ duty }) => ({ duty_id: duty })],
  driver_late: [
    "Is late",
    (day) => [dutyChoice(day), neededTime(day, "Ready at", "ready")],
    ({ duty, ready }, time) => ({ duty_id: duty, ready: timeAhead(ready, time) }),
  ],
  driver_located: [
    "Is somewhere else",
    (day) => [dutyChoice(day), stationChoice(day, "at", "Station"), timeField(day, "Ready at", "ready", "at once")],
    ({ duty, at, ready }, time) => ({ duty_id: duty, station_id: at, ready: timeAhead(ready, time) }),
  ],
  driver_added: [
    "Is a further spare",
    (day) => [
      field("New duty", html("input", { name: "duty", required: true })),
      stationChoice(day, "at", "Station"),
      timeField(day, "Ready at", "ready", "at once"),
      neededTime(day, "Signs off at", "until"),
    ],
    ({ duty, at, ready, until }, time) => {
      const start = timeAhead(ready, time) ?? timestamp(time);
      return { duty: { id: duty, station_id: at, start, end: timestamp(nextAt(until, instant(start))) } };
    },
  ],
  driver_locked: [
    "Is locked to a trip",
    (day) => [dutyChoice(day), tripChoice(day, selectedTrip())],
    ({ duty, trip }) => ({ duty_id: duty, trip_id: trip }),
  ],
  driver_unlocked: [
    "Is no longer locked to a trip",
    (day) => tripChoice(day, selectedTrip()),
    ({ trip }) => ({ trip_id: trip }),
  ],
};

const FORMS = {
  driver: {
    title: "Report on a driver",
    fields: () => [
      select(
        "The driver",
        "news",
        Object.entries(DRIVER_NEWS).map(([kind, [words]]) => option(kind, words)),
      ),
      html("div.more-fields", { id: "driver-fields" }),
    ],
    follow: followDriver,
    incident: (values, time) => ({ [values.news]: DRIVER_NEWS[values.news][2](values, time) }),
  },
  failure: {
    fields: (day, trip) => [
      unitChoice(day, trip),
      select(
        "Effect",
        "effect",
        option("unit_failed", "It finishes its trip"),
        option("unit_stranded", "It is stranded, and cannot move"),
      ),
    ],
    incident: ({ unit, effect }) => ({ [effect]: { unit_id: unit } }),
  },
  delay: {
    fields: (day, trip) => [
      tripChoice(day, trip),
      number(
        "Minutes late",
        "minutes",
        { value: (trip?.minutesLate ?? 0) + 5 },
        "Counted from the schedule.",
      ),
      select(
        "Late on",
        "late",
        option("departure_delay", "Departure and arrival"),
        option("arrival_delay", "Arrival only", trip?.departed),
      ),
    ],
    incident({ trip, minutes, late }) {
      // A report replaces the one before it, so a late departure has to be said again.
      const departure_delay = state.inForce.day.trips.get(trip)?.delay;
      return { trip_delayed: { trip_id: trip, departure_delay, [late]: `${minutes * 60}s` } };
    },
  },
  cancellation: {
    fields: (day, trip) => [tripChoice(day, trip)],
    incident: ({ trip }) => ({ trip_cancelled: { trip_id: trip } }),
  },
  blockage: {
    fields: (day, trip) => [
      stationChoice(day, "from", "Between", trip?.origin_id),
      stationChoice(day, "to", "And", trip?.destination_id),
      timeField(day, "Until", "until", "further notice"),
      timeField(day, "Earliest end", "earliest", "no sooner"),
      timeField(day, "Latest end", "latest", "no later", "Give these two if the end is uncertain."),
      number("Tracks left", "left", { min: 0, max: MOST_TRACKS - 1, required: false, placeholder: "none" }),
    ],
    incident({ from, to, until, earliest, latest, left }, time) {
      if (!until && (earliest || latest)) throw new Error("Give the likely end too, under Until.");
      const [end, earliest_end, latest_end] = [until, earliest, latest].map((text) =>
        text ? timestamp(nextAt(text, time)) : undefined,
      );
      const section = { from_station_id: from, to_station_id: to, tracks_left: Number(left) };
      return { section_blocked: { ...section, end, earliest_end, latest_end } };
    },
  },
  request: {
    title: "Report a request for cars",
    fields: (day, trip) => [
      tripChoice(day, trip),
      day.seatClasses.length > 1 && classChoice(day, trip),
      number(
        "Cars",
        "cars",
        { min: 0, max: MOST_CARS },
        "Beyond the demand. This replaces the trip's request for the class, and 0 withdraws it.",
      ),
      html("div.more-fields", { id: "revenues" }),
      priorityChoice(day),
    ],
    follow: followRequest,
    incident: (values) => ({
      cars_requested: {
        trip_id: values.trip,
        seat_class: state.inForce.day.seatClasses[values.seat_class ?? 0],
        revenues: revenuesOf(values),
        priority: Number(values.priority),
        seats: standingRequest(values.trip, values.seat_class)?.car_seats,
      },
    }),
  },
};

let current = null;

export function startReporting() {
  for (const button of document.querySelectorAll("[data-report]"))
    button.onclick = () => openReport(button.dataset.report);
  byId("report-form").addEventListener("submit", submit);
  byId("report-form").addEventListener("input", ({ target }) => current.form.follow?.(target.name));
}

export function openReport(kind) {
  const { day } = state.inForce;
  const now = when(day.now ?? day.first);
  current = { form: FORMS[kind] };
  byId("report-title").textContent = current.form.title ?? `Report a ${kind}`;
  refill(
    "report-fields",
    current.form.fields(day, selectedTrip()),
    state.status?.control.clock !== "CLOCK_WALL" &&
      timeField(day, "Time", "time", `now, ${now}`, "A later time moves the scenario's now."),
    solveChoices(),
  );
  current.form.follow?.("trip");
  say("report-error", "");
  byId("report").showModal();
  const controls = [...byId("report-form").elements];
  const first =
    controls.find((control) => control.required && !control.value && control.type !== "number") ??
    controls.find(({ type }) => type === "number") ??
    controls.find(({ tagName }) => tagName === "INPUT"); // Enter in a list would not send the form.
  first.focus();
  first.select?.();
}

function field(label, control, hint) {
  control.id = `report-${control.name}`;
  if (hint) control.setAttribute("aria-describedby", `${control.id}-hint`);
  return [
    html("label", { for: control.id }, label),
    control,
    hint && html("small", { id: `${control.id}-hint` }, hint),
  ];
}

const select = (label, name, ...options) => field(label, html("select", { name }, options));
const number = (label, name, attributes, hint) =>
  field(label, html("input", { name, type: "number", required: true, ...attributes }), hint);
const timeField = (day, label, name, placeholder, hint) =>
  field(label, html("input", { name, placeholder, ...timeFormat(day) }), hint);

const neededTime = (day, label, name) => field(label, html("input", { name, required: true, ...timeFormat(day) }));
const timeAhead = (text, time) => (text ? timestamp(timeOf(text, time)) : undefined);

function solveChoices() {
  const budgets = BUDGETS_S.map((budget) => option(`${budget}s`, `${budget} s`, budget === 10));
  const counts = ALTERNATIVES.map((count) => option(count, `Up to ${count}`));
  return [
    select("Budget", "budget", budgets),
    select("Plan", "calm", option("on", "Calm"), option("off", "Cheapest")),
    select("Alternatives", "alternatives", option("", "The cheapest, if passed over"), counts),
  ];
}

function choice(name, label, value, options) {
  return [
    field(label, html("input", { name, value, required: true, list: `${name}-choices` })),
    html("datalist", { id: `${name}-choices` }, options),
  ];
}

function unitChoice(day, trip) {
  const options = [...day.units.values()].map((unit) => option(unit.id, unit.type_id));
  return choice("unit", "Unit", state.selection.unitId ?? trip?.unit_ids[0], options);
}

function dutyChoice(day) {
  const options = [...day.duties.values()].map((duty) => option(duty.id, duty.driver_name || duty.station));
  return choice("duty", "Duty", current.dutyId ?? selectedDuty()?.id, options);
}

/** Keeps the fields that the chosen news needs, and the duty that has been typed. */
function followDriver(changed) {
  const { news, duty } = byId("report-form").elements;
  if (changed === "duty" && news.value !== "driver_added") current.dutyId = duty.value;
  if (changed === "news" || !byId("driver-fields").hasChildNodes())
    refill("driver-fields", DRIVER_NEWS[news.value][1](state.inForce.day));
}

function tripChoice(day, selected) {
  const isOpen = (trip) => !trip.cancelled && !trip.rescued_unit_id && trip.end >= (day.now ?? -Infinity);
  const options = [...day.trips.values()].filter(isOpen).map((trip) => option(trip.id, journey(trip)));
  return choice("trip", "Trip", selected?.id, options);
}

function stationChoice(day, name, label, selectedId) {
  const stations = [...day.stations.values()].sort((a, b) => naturally(a.name, b.name));
  const options = stations.map(({ id, name }, index) => {
    const hasNamesake = [stations[index - 1], stations[index + 1]].some((other) => other?.name === name);
    return option(id, hasNamesake ? `${name} (${id})` : name, id === selectedId);
  });
  return field(label, html("select", { name, required: true }, option("", "Choose a station"), options));
}

/** A class is chosen by its place, as its name may be any text. */
function classChoice({ seatClasses }, trip) {
  const asked = trip?.requests[0]?.seat_class;
  const options = seatClasses.map((name, index) => option(index, capital(className(name)), name === asked));
  return select("Class", "seat_class", options);
}

function priorityChoice({ priorityFactors }) {
  const options = priorityFactors.map((factor, index) =>
    option(index + 1, `${index + 1}: revenue × ${factor}`),
  );
  return select("Priority", "priority", option(0, "None"), options);
}

function standingRequest(tripId, classIndex = 0) {
  const { trips, seatClasses } = state.inForce.day;
  return trips.get(tripId)?.requests.find(({ seat_class }) => seat_class === seatClasses[classIndex]);
}

/** Shows the request that would be replaced, and keeps a field of revenue for each car. */
function followRequest(changed) {
  const { trip, seat_class, cars, priority } = byId("report-form").elements;
  let revenues = [...byId("revenues").querySelectorAll("input")].map(({ value }) => value);
  const standing = standingRequest(trip.value.trim(), seat_class?.value);
  if (changed === "trip" || changed === "seat_class") {
    if (standing || current.standing || !cars.value) {
      revenues = standing?.revenues ?? [];
      [cars.value, priority.value] = [revenues.length || 1, standing?.priority ?? 0];
    }
    current.standing = standing;
  } else if (changed !== "cars" || !cars.value) return;
  const revenue = (_, index) =>
    number(`Revenue of car ${index + 1}`, `revenue-${index}`, {
      min: 0,
      step: "any",
      value: revenues[index],
      required: !index,
      placeholder: index > 0 && "as the car before",
    });
  refill("revenues", Array.from({ length: Math.min(cars.value, MOST_CARS) }, revenue));
}

function revenuesOf(values) {
  const revenues = [];
  while (revenues.length < values.cars)
    revenues.push(Number(values[`revenue-${revenues.length}`] || revenues.at(-1)));
  return revenues;
}

function timeOf(text, now) {
  if (!text) return now;
  const time = nextAt(text, now);
  // A slip such as 06:50 for 07:50 must not be taken for tomorrow, which would end the day.
  const farthest = now + (namedDay(text) ? 6 * 24 : 21) * HOUR;
  if (time > Math.max(state.inForce.day.to, now + HOUR) || time > farthest) {
    throw new Error(`${text} is before now, ${when(now)}, or after the timetable's end.`);
  }
  return Math.max(time, now);
}

async function submit(submission) {
  submission.preventDefault();
  const mine = current;
  if (mine.sending) return;
  mine.sending = true;
  try {
    const values = Object.fromEntries(
      [...new FormData(submission.target)].map(([name, value]) => [name, value.trim()]),
    );
    // Sent again unchanged, it is the same event, so the server applies it once even if only its answer was lost.
    if (mine.typed !== JSON.stringify(values)) {
      const time = timeOf(values.time, await scenarioNow());
      mine.event = eventOf(mine.form.incident(values, time), time);
      mine.typed = JSON.stringify(values);
    }
    await (submission.submitter?.value === "suppose" ? suppose : report)(mine.event, {
      budget: values.budget,
      calm: values.calm === "on",
      alternatives: values.alternatives ? Number(values.alternatives) : undefined,
    });
    if (mine === current) byId("report").close();
  } catch (error) {
    say("report-error", error.message);
  }
  mine.sending = false;
}
