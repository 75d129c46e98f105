// Times are seconds since the epoch, and are shown in the scenario's zone whatever the browser's is.

export const MINUTE = 60;
export const HOUR = 3600;
export const DAY = 86400;

const WEEKDAYS = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"];
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
// One service day may begin before midnight and run well into the next morning.
const LONGEST_DAY = 30 * HOUR;

let nameDay = null;
let dayAfter = Infinity;
let zone;
let fields;
const offsets = new Map();

export function useZone(name) {
  if (zone === (name || "UTC")) return;
  zone = name || "UTC";
  fields = new Intl.DateTimeFormat("en-GB", { timeZone: zone, timeZoneName: "longOffset" });
  offsets.clear();
}

/** A browser is slow to load its tables of zones, and can do that while it waits for the server. */
export function loadZones() {
  useZone("UTC");
  offset(0);
}

/** Times name their day if departures span several, and their date too if a weekday comes twice. */
export function useSpan(first, last) {
  nameDay = last - first <= LONGEST_DAY ? null : dayNumber(last) - dayNumber(first) < 7 ? weekday : shortDate;
  dayAfter = Math.max(last + 3 * HOUR, (dayNumber(first) + 1) * DAY - offset(first));
  return Boolean(nameDay);
}

export const instant = (timestamp) => (timestamp ? Date.parse(timestamp) / 1000 : null);
export const seconds = (duration) => (duration ? parseFloat(duration) : 0);
export const timestamp = (time) => new Date(Math.round(time * 1000)).toISOString();

/** Seconds ahead of UTC. Asking Intl is slow, and zones change only on a quarter of an hour. */
export function offset(time) {
  const quarter = Math.floor(time / 900);
  if (!offsets.has(quarter)) {
    const [, sign, hours = 0, minutes = 0] =
      /GMT([+−-])(\d+):(\d+)/.exec(fields.format(quarter * 900_000)) ?? [];
    offsets.set(quarter, (sign === "+" ? 1 : -1) * (hours * HOUR + minutes * MINUTE));
  }
  return offsets.get(quarter);
}

const local = (time) => timestamp(time + offset(time));
export const clock = (time) => local(time).slice(11, 16);
export const isOnTheHour = (time) => (time + offset(time)) % HOUR === 0;
export const clockWithSeconds = (time) => local(time).slice(11, 19);

const dayNumber = (time) => Math.floor((time + offset(time)) / DAY);
const calendar = (time) => new Date(dayNumber(time) * DAY * 1000);
export const weekday = (time) => WEEKDAYS[calendar(time).getUTCDay()];
export const shortDate = (time) =>
  `${weekday(time)} ${calendar(time).getUTCDate()} ${MONTHS[calendar(time).getUTCMonth()]}`;

/** "07:45", or "Fri 07:45" in a timetable of several days, and once a single day is well over. */
export function when(time) {
  const name = nameDay ?? (time >= dayAfter && weekday);
  return name ? `${name(time)} ${clock(time)}` : clock(time);
}
export const period = (start, end) =>
  `${when(start)}–${dayNumber(start) === dayNumber(end) ? clock(end) : when(end)}`;

/** The instants at which the local date changes. Where the clocks skip midnight, that is not at 00:00. */
export function midnights(from, to) {
  const times = [];
  for (let time = Math.ceil(from / 900) * 900; time < to; time += 900) {
    if (dayNumber(time) > dayNumber(time - 900)) times.push(time);
  }
  return times;
}

export const date = (time) => `${shortDate(time)} ${calendar(time).getUTCFullYear()}`;

/** The first instant, from the minute of `from` on, that the zone calls "07:45", "0745" or "Fri 07:45". */
export function nextAt(text, from) {
  const wanted = text.replace(/\D/g, "").padStart(4, "0").replace(/^\d\d/, "$&:");
  const day = namedDay(text);
  const start = Math.floor(from / MINUTE) * MINUTE;
  for (let time = start; time < start + (day ? 8 : 2) * DAY; time += MINUTE) {
    if ((!day || weekday(time).toLowerCase() === day) && clock(time) === wanted) return time;
  }
  throw new Error(`${text} is not a time of day. Write it as ${day ? "Fri " : ""}07:45.`);
}

export const namedDay = (text) => /^[a-z]{3}/.exec(text.toLowerCase())?.[0];

/** The round local times between two instants, far enough apart for their labels. */
export function ticks(from, to, leastSeconds) {
  const step =
    [5, 10, 15, 30, 60, 120, 180, 360, 720].map((n) => n * MINUTE).find((n) => n >= leastSeconds) ?? DAY;
  const stride = Math.min(step, 15 * MINUTE);
  const times = [];
  for (let time = Math.ceil(from / stride) * stride; time <= to; time += stride) {
    if ((time + offset(time)) % step === 0) times.push(time);
  }
  return times;
}
