"""Small random railways with most features at once, reports of their defects, and any railway's next day."""

from dataclasses import replace

from tests.fuzzing.crews import with_drivers
from tests.fuzzing.hauling import HAULED_RULES, classes, locomotives
from tests.fuzzing.master_data import master_news
from tests.fuzzing.railways import random_railway
from tests.tiny import MINUTE, random_plan
from tests.tiny_dispatching import lines_and_speeds, station_limits, upkeep, workshops
from tests.tracks.lines import with_tracks
from tests.tracks.yards import with_sidings
from turnback import railway as r

DAY = 24 * 3600.0


def mixed_railway(rng):
    """Each feature is on most of them. Upkeep and bases are never on the same one, as that is refused."""
    scenario = replace(random_railway(rng, trips=rng.randint(4, 9), units=rng.randint(3, 5)), plan={})
    features = [lines_and_speeds]
    if rng.random() < 0.5:
        rules = [each for each in HAULED_RULES if each is not classes or not scenario.seat_classes[1:]]
        features += dict.fromkeys([locomotives, *rng.sample(rules, 2)])
    for feature, share in ((station_limits, 0.2), (with_sidings, 0.6), (with_tracks, 0.6)):
        features += [feature] * (rng.random() < share)
    for feature in features:
        scenario = feature(rng, scenario)
    if not (scenario.bases or scenario.end_conditions) and rng.random() < 0.5:
        scenario = rng.choice([upkeep, upkeep, workshops])(rng, scenario)
    plan = random_plan(rng, replace(r.Situation.before_events(scenario), ignores_tracks=True))
    scenario = replace(scenario, plan=plan)
    return with_drivers(rng, scenario) if rng.random() < 0.7 else scenario


def features_of(scenario):
    found = {
        "tracks": scenario.sections or any(each.platforms for each in scenario.stations.values()),
        "sidings": scenario.yards,
        "drivers": scenario.duties,
        "hauled trains": any(trip.locomotives for trip in scenario.trips.values()),
        "upkeep": any(each.upkeep for each in scenario.unit_types.values()),
    }
    return [name for name, has in found.items() if has]


def defect_news(rng, situation, now):
    unit_id, (one, other) = (
        rng.choice(list(situation.units)),
        rng.sample(list(situation.scenario.stations), 2),
    )
    upkeep_id = rng.choice(list(situation.type_of[unit_id].all_upkeep))
    return rng.choice(
        [
            *[r.UnitFailed(unit_id, "doors", now + rng.choice([5, 15, 40, 1200]) * MINUTE)] * 2,
            r.UnitRestricted(unit_id, barred_lines=("red",)),
            r.UnitRestricted(unit_id, max_speed_kmh=rng.choice([30.0, 80.0])),
            r.UnitRestricted(unit_id, cab_from_id=one, cab_to_id=other),
            r.UnitLimitsChanged(unit_id, rng.choice([10.0, 20.0]), upkeep_id=upkeep_id),
            r.UnitLimitsChanged(unit_id, upkeep_id=upkeep_id, renewed=True),
        ]
    )


def rule_news(rng, situation, now):
    """Changes to the master data, most of which bear on drivers, sidings or hauled trains."""
    station_id, span = rng.choice(list(situation.scenario.stations)), rng.choice([1, 4, 20]) * MINUTE
    rule = rng.choice(["driver_change_time", "meal_break", "longest_spell", "notice"])
    return rng.choice(
        [
            *[master_news(rng, situation, now)] * 3,
            *[r.PolicyChanged(r.Policy(**{rule: span}))] * 2,
            r.StationChanged(r.Station(station_id, may_relieve=False)),
            r.StationChanged(r.Station(station_id, storage_length_m=rng.choice([0.0, 60.0]))),
            r.StationChanged(r.Station(station_id, body_switch_time=span)),
            r.StationChanged(r.Station(station_id, may_turn=False)),
        ]
    )


def day_after(scenario, scenario_id):
    """The same timetable, plan and duties, 24 hours later."""

    def later(item, *names):
        times = {name: getattr(item, name) + DAY for name in names if getattr(item, name) is not None}
        return replace(item, **times)

    def unit(each):
        booking = each.maintenance and later(each.maintenance, "due")
        dues = tuple(later(due, "time_limit") for due in each.dues)
        return replace(later(each, "time_limit"), maintenance=booking, dues=dues)

    def duty(each):
        return replace(later(each, "start", "end"), legs=tuple(later(leg, "departure") for leg in each.legs))

    routes = (later(each, "first_departure", "last_departure") for each in scenario.empty_routes.values())
    return replace(
        scenario,
        id=scenario_id,
        trips=r.by_id(later(trip, "departure", "arrival") for trip in scenario.trips.values()),
        units=r.by_id(map(unit, scenario.units.values())),
        empty_routes=r.by_id(routes),
        duties=r.by_id(map(duty, scenario.duties.values())),
        availability=tuple(later(each, "start", "end") for each in scenario.availability),
        end_conditions=tuple(later(each, "fit_until") for each in scenario.end_conditions),
    )
