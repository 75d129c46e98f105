// The plan in force was explained before the proposal was found. What that mends waits for a decision.

/** `day` is changed in place, so it must not have been drawn yet. */
export function withAwaited({ revision, day }, { proposal_number, awaited_trip_ids, awaited_requests }) {
  for (const { trip, seat_class, cars_granted } of awaited_requests) {
    const request = day.trips.get(trip.id)?.requests.find((each) => each.seat_class === seat_class);
    if (request?.cars_granted < cars_granted) request.awaited = proposal_number;
  }
  const reason = { message: `Waits for proposal ${proposal_number}.` };
  const told = (list) =>
    revision[list].map((each) => (awaited_trip_ids.includes(each.trip.id) ? { ...each, reason } : each));
  const lists = ["uncovered", "short_trips", "missed_visits"].map((list) => [list, told(list)]);
  return { revision: { ...revision, ...Object.fromEntries(lists) }, day };
}
