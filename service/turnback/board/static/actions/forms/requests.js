// A request for cars.

import { byId, html, option, refill } from "../../common/dom.js";
import { state } from "../../common/state.js";
import { capital, className } from "../../common/words.js";
import { matching, number, select, tripChoice, tripId } from "./fields.js";

const MOST_CARS = 24;
let wasStanding = false;

export const REQUEST = {
  title: "Report a request for cars",
  fields: (day, { trip }) => [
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
  follow,
  incident: (values) => ({
    cars_requested: {
      trip_id: tripId(values.trip),
      seat_class: state.inForce.day.seatClasses[values.seat_class ?? 0],
      revenues: revenuesOf(values),
      priority: Number(values.priority),
      seats: standingRequest(values.trip, values.seat_class)?.car_seats,
    },
  }),
};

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

function standingRequest(typed, classIndex = 0) {
  const { trips, seatClasses } = state.inForce.day;
  return matching(trips, typed)[0]?.requests.find(({ seat_class }) => seat_class === seatClasses[classIndex]);
}

/** Shows the request that would be replaced, and keeps a field of revenue for each car. */
function follow(changed, { trip, seat_class, cars, priority }) {
  let revenues = [...byId("revenues").querySelectorAll("input")].map(({ value }) => value);
  const standing = standingRequest(trip.value, seat_class?.value);
  if (["", "trip", "seat_class"].includes(changed)) {
    if (standing || wasStanding || !cars.value) {
      revenues = standing?.revenues ?? [];
      [cars.value, priority.value] = [revenues.length || 1, standing?.priority ?? 0];
    }
    wasStanding = Boolean(standing);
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
