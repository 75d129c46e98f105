// What the words in the search box find.

// These letters have no accent to take off.
const PLAIN = { ø: "o", æ: "ae", œ: "oe", ß: "ss", ł: "l", đ: "d", ð: "d", þ: "th", ı: "i" };

/** As it is typed on any keyboard: "Køge" becomes "koge". */
export const folded = (text) =>
  text
    .toLowerCase()
    .normalize("NFKD")
    .replace(/[\u0300-\u036f]|[øæœßłđðþı]/g, (letter) => PLAIN[letter] ?? "");

/** Two tests: of a name, and of a trip, by its names, its line, its locomotives or any station it calls at. */
export function searchFor(words, day) {
  const text = folded(words.trim());
  if (!text) return { has: () => true, finds: () => true };
  const has = (name) => folded(name).includes(text);
  const isMeant = ({ id, name }) => has(name) || folded(id) === text;
  const stations = new Set([...day.stations.values()].filter(isMeant).map(({ id }) => id));
  const lines = new Set(day.lines.filter(has));
  const stopsThere = day.stopLists.map((ids) => ids.some((id) => stations.has(id)));
  const finds = (trip) =>
    lines.has(trip.line) ||
    stopsThere[trip.stop_list] ||
    stations.has(trip.origin_id) ||
    stations.has(trip.destination_id) ||
    has(trip.name) ||
    has(trip.id) ||
    Boolean(trip.consist?.locomotives.some(({ id }) => has(id)));
  return { has, finds };
}
