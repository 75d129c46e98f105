// A trip's delay or cancellation.

import { byId, html, option } from "../../common/dom.js";
import { state } from "../../common/state.js";
import { seconds } from "../../common/time.js";
import { field, matching, number, tripChoice, tripId } from "./fields.js";

const STEP_MINUTES = 5;
let typedMinutes = false;

/** What was filled in for one trip must not stick to the next that is typed. */
function followDelay(changed, { trip, minutes, late }) {
  typedMinutes = changed === "minutes" || (typedMinutes && Boolean(changed));
  const [found] = matching(state.inForce.day.trips, trip.value);
  if (changed === "trip" || !changed) {
    late.value = found?.departed ? "arrival_delay" : "departure_delay";
    if (!typedMinutes) minutes.value = (found?.minutesLate ?? 0) + STEP_MINUTES;
  }
  const left = Math.round(seconds(found?.delay) / 60);
  const leaves = found?.departed ? "It has left" : "It leaves";
  const departure = `${leaves} ${left ? `${left} min late` : "on time"}`;
  byId("report-late-hint").textContent =
    found && late.value === "arrival_delay" ? `${departure}, and that stays so.` : "";
}

export const DELAY = {
  title: "Report a delay",
  fields: (day, { trip }) => [
    tripChoice(day, trip),
    number("Minutes late", "minutes", {}, "Counted from the schedule."),
    field(
      "Late on",
      html(
        "select",
        { name: "late" },
        option("departure_delay", "Departure and arrival"),
        option("arrival_delay", "Arrival only"),
      ),
      " ",
    ),
  ],
  follow: followDelay,
  incident({ trip, minutes, late }) {
    // A report replaces the one before it, so a late departure has to be said again.
    const { id, delay } = state.inForce.day.trips.get(tripId(trip));
    return { trip_delayed: { trip_id: id, departure_delay: delay, [late]: `${minutes * 60}s` } };
  },
};

export const CANCELLATION = {
  title: "Report a cancellation",
  fields: (day, { trip }) => tripChoice(day, trip),
  incident: ({ trip }) => ({ trip_cancelled: { trip_id: tripId(trip), from_next_call: true } }),
};
