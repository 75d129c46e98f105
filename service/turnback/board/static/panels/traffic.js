// What is said of waits, stranded units, cut trips and their passengers, wherever they are listed.

import { html, prose } from "../common/dom.js";
import { instant, when } from "../common/time.js";
import { amount, capital, counted, sentence, train, waitInWords } from "../common/words.js";

/** The waits that are not over, each with its trip, in the order in which they begin. */
export function waitsAhead(day) {
  return [...day.trips.values()]
    .flatMap((trip) => trip.waits.map((wait) => ({ ...wait, trip })))
    .filter(({ end }) => end > (day.now ?? -Infinity))
    .sort((a, b) => a.start - b.start);
}

export const waitText = (wait) => sentence(capital(waitInWords(wait)));

export function decisionText(due, { now }) {
  const time = html("b", when(instant(due)));
  return instant(due) > now
    ? [
        "Report the blockage's end again by ",
        time,
        ". Until then the plan suits the earliest and the latest.",
      ]
    : ["The blockage's end was to be reported again by ", time, "."];
}

export function rescueText({ rescuer_unit_ids, runs, destination, arrival, line_clear, why_not }) {
  if (!runs.length) return ["It is left standing, and no train passes it. ", prose(why_not)];
  const [first, haul] = [runs[0].trip, runs.at(-1).trip];
  const comes = runs.length > 1 ? ` leaves ${first.origin} at ${when(instant(first.departure))}, and` : "";
  const hauls = `hauls it off at ${when(instant(haul.departure))}, to reach ${destination} at ${when(instant(arrival))}`;
  return `${train(rescuer_unit_ids)}${comes} ${hauls}. Trains may pass from ${when(instant(line_clear))}.`;
}

/** In the form in which a revision lists them, for a plan that has only its diagram. */
export function cutsDrawn(day) {
  const parts = [...day.trips.values()].filter((trip) => trip.cut_from_trip_id && !trip.cancelled);
  return [...Map.groupBy(parts, (trip) => trip.cut_from_trip_id)]
    .filter(([, its]) => its.at(-1).end > day.now)
    .map(([id, its]) => ({
      trip: { ...its[0], id, destination: its.at(-1).destination },
      parts: its.map((trip) => ({ trip })),
    }));
}

export function cutText({ parts }, displaced, day) {
  const covered = parts.filter(({ trip }) => day.trips.get(trip.id)?.unit_ids.length);
  const ways = covered.map(({ trip }) => `${trip.origin} → ${trip.destination}`);
  const moved = (displaced?.transfers ?? []).map(
    ({ trip, passengers, minutes_lost }) =>
      `${amount(passengers)} take ${trip.name || trip.id}, ${amount(minutes_lost)} min later`,
  );
  return [
    ways.length ? `Runs only ${ways.join(" and ")}.` : "Does not run.",
    moved.length > 0 && ` Of its passengers, ${moved.join("; ")}.`,
  ];
}

export const leftBehindText = ({ left_behind, station }) =>
  `${counted(left_behind, "passenger")} at ${station}, with no train within two hours.`;
