// What the marks of change compare a plan with. A baseline gives what a trip had: its units, duty and hold.

const hadBy = ({ unit_ids, duty_id, held }) => ({ unit_ids, duty_id, held });

export const asPlanned = (trip) => ({ ...hadBy(trip.planned ?? trip), held: false });

/** What a later plan must know of this one, to be compared with it. The rest is as planned. */
export const departuresFromPlan = (day) =>
  [...day.trips.values()].filter((trip) => trip.planned || trip.held).map((trip) => [trip.id, hadBy(trip)]);

export function asSeen(departures) {
  const seen = new Map(departures);
  return (trip) => seen.get(trip.id) ?? asPlanned(trip);
}

/** Sets what is `marked`, and the units' ghosts. With no baseline, it is the previous plan that counts. */
export function markChanges(day, baseline) {
  for (const unit of day.units.values()) unit.ghosts = [];
  for (const duty of day.duties.values()) duty.marked = duty.changed && (!baseline || baseline === asPlanned);
  for (const trip of day.trips.values()) {
    const had = baseline?.(trip);
    trip.was = had?.unit_ids ?? trip.previous_unit_ids;
    trip.marked = had ? had.held !== trip.held || !isSame(had.unit_ids, trip.unit_ids) : trip.changed;
    trip.hasNewDriver = Boolean(had) && had.duty_id !== trip.duty_id;
    for (const id of trip.was) if (!trip.unit_ids.includes(id)) day.units.get(id)?.ghosts.push(trip);
    if (trip.hasNewDriver)
      for (const id of [had.duty_id, trip.duty_id]) if (day.duties.has(id)) day.duties.get(id).marked = true;
  }
  return day;
}

const isSame = (one, other) => one.length === other.length && one.every((id, index) => id === other[index]);
