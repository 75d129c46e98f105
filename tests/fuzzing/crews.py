"""Made-up drivers for a random railway, and random reports of them."""

from dataclasses import replace

from tests.tiny import MINUTE
from turnback import railway as r
from turnback.recovery.planning import plan_duties


def with_drivers(rng, scenario):
    """Unchanged if no duties can be made for it. Some have no overtime or legs, and spares know less."""
    stations = (replace(each, may_relieve=rng.random() < 0.8) for each in scenario.stations.values())
    rules = {
        "driver_change_time": rng.choice([0, 2, 5]) * MINUTE,
        "meal_break": rng.choice([5, 30]) * MINUTE,
        "longest_spell": rng.choice([None, 240 * MINUTE]),
    }
    try:
        day = plan_duties(
            replace(scenario, stations=r.by_id(stations), policy=replace(scenario.policy, **rules))
        )
    except r.InputError:
        return scenario
    return replace(day, duties=r.by_id(_varied(rng, day, duty) for duty in day.duties.values()))


def _varied(rng, day, duty):
    known = (rng.choice(list(day.unit_types)),) if duty.is_spare and rng.random() < 0.4 else ()
    legs = rng.choice([duty.legs, duty.legs, ()])
    return replace(duty, max_overtime=rng.choice([0, 10, 60]) * MINUTE, unit_type_ids=known, legs=legs)


def driver_news(rng, situation, now, trip):
    staff, station_id = situation.reports.staff, rng.choice(list(situation.scenario.stations))
    duty_id, soon = rng.choice(list(staff.duties)), now + rng.choice([0, 5, 20]) * MINUTE
    spare = r.Duty(f"extra{rng.randrange(9)}", station_id, soon, soon + rng.choice([20, 240]) * MINUTE)
    locks = (
        [r.DriverLocked(trip.id, duty_id), r.DriverUnlocked(rng.choice([*staff.locks, trip.id]))]
        if trip
        else []
    )
    return rng.choice(
        [
            *[r.DriverUnavailable(duty_id)] * 2,
            r.DriverRestored(rng.choice(sorted(staff.unavailable) or [duty_id])),
            r.DriverLate(duty_id, soon),
            r.DriverAdded(spare),
            r.DriverLocated(duty_id, station_id, rng.choice([None, soon])),
            *locks,
        ]
    )
