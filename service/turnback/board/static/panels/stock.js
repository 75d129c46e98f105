// The metres stored at each station from now on, against its storage, and what stands in its sidings.

import { metresOver, naturally } from "../common/day.js";
import { fill, html, svg } from "../common/dom.js";
import { observe, SHOWN, shown, state } from "../common/state.js";
import { clock, DAY, instant, midnights, ticks, weekday, when } from "../common/time.js";
import { amount, counted } from "../common/words.js";

const [WIDTH, HEIGHT, TOP, BASE] = [280, 88, 14, 72];
const MOST_DAYS_NAMED = 9;

export function startStock() {
  observe([...SHOWN, "tab", "filter"], draw);
}

function draw() {
  if (state.tab !== "stock") return;
  const { day } = shown();
  const excessOf = ({ stock }) => stock.reduce((most, level) => Math.max(most, metresOver(level)), 0);
  const stations = [...day.stations.values()]
    .filter(({ id, stock }) => stock.length && (!state.filter.station || id === state.filter.station))
    .map((station) => ({ ...station, excess: excessOf(station) }))
    .sort((a, b) => b.excess - a.excess || naturally(a.name, b.name));
  const cards = stations.map((station) => card(station, day));
  fill("stock", cards.length ? html("div.stocks", cards) : html("p.quiet", "No unit is stored here."));
}

function card({ id, name, stock, excess, sidings }, day) {
  const peak = stock.reduce((best, level) =>
    (excess ? metresOver(level) > metresOver(best) : level.length_m > best.length_m) ? level : best,
  );
  const time = when(instant(peak.time));
  const words = excess
    ? `▲ ${amount(excess)} m over at ${time}`
    : `peak ${amount(peak.length_m)} m at ${time}`;
  const caption = [html("b", name), " ", html("span", { class: excess ? "bad" : "" }, words)];
  const content = [html("figcaption", caption), plot(name, stock, day), sidingList(name, sidings)];
  return html("figure", { "data-station": id }, content);
}

function sidingList(name, sidings) {
  const label = `Sidings at ${name} now, each from end A`;
  return sidings.length > 0 && html("ul.sidings", { "aria-label": label }, sidings.map(siding));
}

/** A track is drawn from end A, with a buffer stop where its other end is closed. */
function siding({ siding_id, length_m, open_ends, unit_ids, used_m }) {
  const units = unit_ids.map((id) => html("span", id));
  if (!siding_id) return html("li", html("b.bad", "No siding"), html("span.track.none", units));
  const title = open_ends === 1 ? "Open at the left end, A" : "Open at both ends: A is on the left";
  const track = html("span", { class: open_ends === 1 ? "track closed" : "track", title }, units);
  return html("li", html("b", siding_id), track, html("small", `${amount(used_m)} of ${amount(length_m)} m`));
}

function plot(name, stock, day) {
  const from = instant(stock[0].time);
  const to = Math.max(day.to, from + 1);
  const most = stock.reduce((high, level) => Math.max(high, level.length_m, level.room_m ?? 0), 1);
  const x = (time) => (((time - from) / (to - from)) * WIDTH).toFixed(1);
  const y = (metres) => (BASE - (metres / most) * (BASE - TOP)).toFixed(1);
  const ends = (index) => x(instant(stock[index + 1]?.time) ?? to);
  const steps = stock.map((level, index) => `V${y(level.length_m)}H${ends(index)}`).join("");
  const room = stock.map((level, index) => {
    if (level.room_m === undefined) return "";
    const continues = stock[index - 1]?.room_m === level.room_m;
    return `${continues ? "" : `M${x(instant(level.time))} ${y(level.room_m)}`}H${ends(index)}`;
  });
  const storage =
    stock[0].room_m === undefined ? "storage unlimited" : `storage ${amount(stock[0].room_m)} m`;
  const times = labelled(from, to, day).filter(([time]) => x(time) > 14 && x(time) < WIDTH - 14);
  const label = `Metres stored at ${name} over time; ${storage}`;
  return svg(
    "svg.plot",
    { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": label },
    svg("path.level", { d: `M0 ${BASE}${steps}V${BASE}Z` }),
    room.some(Boolean) && svg("path.limit", { d: room.join("") }),
    svg("text", { x: 0, y: TOP - 4 }, room.some(Boolean) ? `╌ ${storage}` : storage),
    svg("text", { x: WIDTH, y: TOP - 4, "text-anchor": "end" }, `${counted(stock[0].units, "unit")} now`),
    times.map(([time, text]) => svg("text", { x: x(time), y: HEIGHT - 3, "text-anchor": "middle" }, text)),
  );
}

/** The times along a plot's foot, each with its label. Over several days, a day is named at its noon. */
function labelled(from, to, day) {
  if (!day.severalDays || to - from < DAY)
    return ticks(from, to, (to - from) / 6).map((time) => [time, clock(time)]);
  const noons = midnights(from - DAY, to).map((time) => time + DAY / 2);
  const every = Math.ceil(noons.length / MOST_DAYS_NAMED);
  return noons.filter((_, index) => index % every === 0).map((time) => [time, weekday(time)]);
}
