// What can be reported of a driver.

import { instant, timestamp } from "../../common/time.js";
import { choiceOf } from "./choice-of.js";
import {
  dutyChoice,
  dutyId,
  endOf,
  neededTime,
  stationChoice,
  text,
  timeAhead,
  timeField,
  tripChoice,
  tripId,
} from "./fields.js";

const theDuty = (day, { duty }) => dutyChoice(day, duty?.id);
const whereabouts = (day) => [stationChoice(day, "at", "Station"), timeField("Ready at", "ready", "at once")];

export const DRIVER = choiceOf({
  title: "Report on a driver",
  label: "The driver",
  choices: {
    unavailable: {
      words: "Is unavailable",
      fields: theDuty,
      incident: ({ duty }) => ({ driver_unavailable: { duty_id: dutyId(duty) } }),
    },
    restored: {
      words: "Is available again",
      fields: theDuty,
      incident: ({ duty }) => ({ driver_restored: { duty_id: dutyId(duty) } }),
    },
    late: {
      words: "Is late",
      fields: (day, selected) => [theDuty(day, selected), neededTime("Ready at", "ready")],
      incident: ({ duty, ready }, time) => ({
        driver_late: { duty_id: dutyId(duty), ready: timeAhead(ready, time) },
      }),
    },
    located: {
      words: "Is somewhere else",
      fields: (day, selected) => [theDuty(day, selected), whereabouts(day)],
      incident: ({ duty, at, ready }, time) => ({
        driver_located: { duty_id: dutyId(duty), station_id: at, ready: timeAhead(ready, time) },
      }),
    },
    added: {
      words: "Is a further spare",
      fields: (day) => [
        text("New duty", "spare", { required: true }),
        whereabouts(day),
        neededTime("Signs off at", "until"),
      ],
      incident({ spare, at, ready, until }, time) {
        const start = timeAhead(ready, time) ?? timestamp(time);
        return {
          driver_added: { duty: { id: spare, station_id: at, start, end: endOf(until, instant(start)) } },
        };
      },
    },
    locked: {
      words: "Is locked to a trip",
      fields: (day, selected) => [theDuty(day, selected), tripChoice(day, selected.trip)],
      incident: ({ duty, trip }) => ({ driver_locked: { duty_id: dutyId(duty), trip_id: tripId(trip) } }),
    },
    unlocked: {
      words: "Is no longer locked to a trip",
      fields: (day, { trip }) => tripChoice(day, trip),
      incident: ({ trip }) => ({ driver_unlocked: { trip_id: tripId(trip) } }),
    },
  },
});
