// A blocked line, or a station's closed platform, shunting or storage.

import { option, refill } from "../../common/dom.js";
import { state } from "../../common/state.js";
import { choiceOf } from "./choice-of.js";
import { endOf, number, select, stationChoice, timeField } from "./fields.js";

const MOST_TRACKS = 16;
const UNTIL = ["Until", "until", "further notice"];
const NONE_LEFT = { min: 0, required: false, placeholder: "none" };

const hasPlatforms = ({ platform_ids }) => platform_ids.length > 0;
const theStation = (day, { trip }, isOffered) =>
  stationChoice(day, "at", "Station", { selectedId: trip?.origin_id, isOffered });

const LINE = {
  words: "The line",
  fields: (day, { trip }) => [
    stationChoice(day, "from", "Between", { selectedId: trip?.origin_id }),
    stationChoice(day, "to", "And", { selectedId: trip?.destination_id }),
    timeField(...UNTIL),
    timeField("Earliest end", "earliest", "no sooner"),
    timeField("Latest end", "latest", "no later", "Give these two if the end is uncertain."),
    number("Tracks left", "left", { ...NONE_LEFT, max: MOST_TRACKS - 1 }),
  ],
  incident({ from, to, until, earliest, latest, left }, time) {
    if (from === to) throw new Error("Choose two different stations.");
    if (!until && (earliest || latest)) throw new Error("Give the likely end too, under Until.");
    const [end, earliest_end, latest_end] = [until, earliest, latest].map((typed) => endOf(typed, time));
    if (earliest_end > end) throw new Error(`The earliest end, ${earliest}, is after the likely one.`);
    if (latest_end < end) throw new Error(`The latest end, ${latest}, is before the likely one.`);
    const section = { from_station_id: from, to_station_id: to, tracks_left: Number(left) };
    return { section_blocked: { ...section, end, earliest_end, latest_end } };
  },
};

const PLATFORM = {
  words: "A platform",
  offered: (day) => [...day.stations.values()].some(hasPlatforms),
  fields: (day, selected) => [
    theStation(day, selected, hasPlatforms),
    select("Platform", "platform"),
    timeField(...UNTIL),
  ],
  follow(changed, { at }) {
    if (changed && changed !== "at") return;
    const ids = state.inForce.day.stations.get(at.value)?.platform_ids ?? [];
    refill(
      "report-platform",
      ids.map((id) => option(id)),
    );
  },
  incident: ({ at, platform, until }, time) => ({
    platform_closed: { station_id: at, platform_id: platform, end: endOf(until, time) },
  }),
};

const SHUNTING = {
  words: "A station's shunting",
  fields: (day, selected) => [theStation(day, selected), timeField(...UNTIL)],
  incident: ({ at, until }, time) => ({ shunting_closed: { station_id: at, end: endOf(until, time) } }),
};

const STORAGE = {
  words: "A station's storage",
  fields: (day, selected) => [
    theStation(day, selected),
    timeField(...UNTIL),
    number("Metres left", "metres", { ...NONE_LEFT, step: "any" }),
  ],
  incident: ({ at, until, metres }, time) => ({
    storage_closed: { station_id: at, end: endOf(until, time), remaining_length_m: Number(metres) },
  }),
};

export const BLOCKAGE = choiceOf({
  title: "Report a blockage",
  label: "Closed",
  choices: { line: LINE, platform: PLATFORM, shunting: SHUNTING, storage: STORAGE },
});
