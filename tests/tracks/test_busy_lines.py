"""Seeded days on crowded little railways, batch after batch, judged from the exported timetable."""

import random
from collections import Counter
from dataclasses import replace
from itertools import combinations

import pytest

from tests.short_line import short_line
from tests.tiny import MINUTE, at
from tests.tracks.lines import exported, hops_of, laid, meetings
from turnback.railway import (
    Event,
    PlatformClosed,
    SectionBlocked,
    TimePassed,
    TripDelayed,
    UnitFailed,
    UnitStranded,
    as_run,
    by_id,
    check,
    open_day,
)
from turnback.recovery import SolveOptions, recover, repair


def busy_line(rng):
    """Its timetable has no conflict on the line, as the trains cross between B and C or at a station."""
    interval, skip = rng.choice([(20, 2), (10, 4), (45, 1)])
    scenario = short_line(
        runs=rng.randint(3, 7),
        interval=interval,
        skip=skip,
        turning=rng.choice(["", "B", "BC"]),
        max_hold_for_unit=rng.choice([0.0, 600.0]),
    )
    expresses = {t.id: replace(t, stops=t.stops[:1]) for t in scenario.trips.values() if rng.random() < 0.15}
    scenario = replace(scenario, trips=by_id({**scenario.trips, **expresses}.values()))
    outer = [rng.choice([1, 2]) if interval == 45 else rng.choice([2, 2, 4]) for _ in range(2)]
    platforms = {s: rng.choice([0, 2, 2, 3]) for s in "ABCD"}
    return laid(scenario, [outer[0], 2, outer[1]], platforms, rng.choice([0.0, 120.0, 300.0]))


def trouble(rng, situation, now):
    start = now + rng.choice([0, 0, 12]) * MINUTE
    end, ends = start + rng.choice([5, 20, 60]) * MINUTE, rng.choice(["AB", "BC", "BC", "CD", "AC"])
    scenario, late = situation.scenario, rng.choice([3, 8, 17, 33]) * MINUTE
    ahead = [t.id for t in scenario.trips.values() if t.departure >= now] or [None]
    closures = [
        PlatformClosed(s.id, p.id, start, end) for s in scenario.stations.values() for p in s.platforms
    ]
    is_double = all(scenario.track_count(track) > 1 for track in scenario.tracks.section(*ends))
    unit_id = rng.choice(sorted(scenario.units))
    return rng.choice(
        [
            SectionBlocked(*ends, start, end),
            *[SectionBlocked(*ends, start, end, tracks_left=1)] * 2 * is_double,
            *(TripDelayed(trip_id, late) for trip_id in rng.choices(ahead, k=2) if trip_id),
            *rng.sample(closures, min(len(closures), 1)),
            rng.choice([UnitFailed(unit_id), UnitStranded(unit_id)]),
            TimePassed(),
        ]
    )


def day(seed):
    """Each situation with its repair, which then comes into force."""
    rng = random.Random(seed)
    situation, now = open_day(busy_line(rng)), at("07:58")
    plan = situation.previous
    for n in range(5):
        now += rng.choice([1, 4, 9, 16]) * MINUTE + rng.choice([0, 7.5])
        situation = situation.after([Event(str(n), now, trouble(rng, situation, now))], plan)
        yield situation, (plan := repair(situation))


def require_apart(situation, plan):
    """For the hops between neighbours that are still to begin, of trains that have paths."""
    excused = {each.trip_id for each in check(situation, plan).conflicts}
    hops = [hop for hop in hops_of(exported(situation, plan)) if hop[0] not in excused]
    for section in situation.scenario.sections:
        there = [hop for hop in hops if set(hop[1:3]) == section.ends and hop[3] >= situation.now]
        assert section.tracks > 1 or not meetings(there, section.ends)
        for a, b in combinations(sorted(there, key=lambda hop: hop[3:]), 2):
            if section.tracks < 4 and a[1] == b[1]:
                assert min(b[3] - a[3], b[4] - a[4]) >= section.headway - 2, (a, b)
    for blocked, start, end in situation.windows:
        if isinstance(blocked, SectionBlocked):
            ends = blocked.from_station_id, blocked.to_station_id
            during = [hop for hop in hops if max(start, situation.now) <= hop[3] < end]
            assert not meetings(during, ends)
            assert blocked.tracks_left or not any(set(hop[1:3]) == set(ends) for hop in during)


def require_platforms(situation, plan):
    stations, closures = situation.scenario.stations, situation.platform_closures
    rows = [
        row for row in exported(situation, plan) if row["unit_ids"] and row["trip_id"] not in plan.no_path
    ]
    assert all(
        row["platform"] in ([p.id for p in stations[row["station_id"]].platforms] or [""]) for row in rows
    )
    stops = [
        r for r in rows if r["platform"] and r["arrival"] and r["departure"] and r["arrival"] > situation.now
    ]
    for a, b in combinations(sorted(stops, key=lambda row: row["arrival"]), 2):
        if (a["station_id"], a["platform"]) == (b["station_id"], b["platform"]):
            assert a["departure"] < b["arrival"], (a, b)
    for row in stops:
        assert not any(
            w.holds_at(row["arrival"]) for w in closures.get((row["station_id"], row["platform"]), ())
        )


def require_sound(situation, plan):
    assert not check(situation, plan).violations
    require_apart(situation, plan)
    require_platforms(situation, plan)


def past(situation, plan, now):
    times = (
        (r, r[name]) for r in exported(situation, plan) for name in ("arrival", "departure") if r["unit_ids"]
    )
    return {(r["whole_trip_id"], r["station_id"], r["platform"], t) for r, t in times if t and t < now - 1}


@pytest.mark.parametrize("seeds", [range(8), range(8, 16)])
def test_every_repair_keeps_trains_apart(seeds):
    causes = Counter()
    for seed in seeds:
        for situation, plan in day(seed):
            require_sound(situation, plan)
            causes.update(wait.cause.value for its in plan.waits.values() for wait in its)
    assert causes.keys() >= {"single_track", "clear_line", "late_train"}


@pytest.mark.parametrize("seed", range(16, 22))
def test_time_alone_changes_nothing(seed):
    for situation, plan in day(seed):
        later = situation.after([Event("tick", situation.now + 7 * MINUTE, TimePassed())], plan)
        again = repair(later)
        require_sound(later, again)
        assert past(later, again, later.now) == past(situation, plan, later.now)
        if not (situation.obstructions or as_run(situation, plan).day.cuts.misses or plan.no_path):
            assert check(later, plan).valid
            assert again.platforms == plan.platforms


@pytest.mark.parametrize("seed", [1, 3])
def test_a_solve_publishes_only_such_plans(seed):
    *_, (situation, plan) = day(seed)
    found = []
    last = recover(situation, SolveOptions(budget=2, threads=1), publish=found.append)
    for each in {p for progress in (*found, last) for p in (progress.plan, *progress.alternatives)}:
        require_sound(situation, each)
    costs = [each.cost for each in (*found, last)]
    assert costs == sorted(costs, reverse=True)
    assert last.cost == pytest.approx(check(situation, last.plan).cost.total)
    assert last.cost <= check(situation, plan).cost.total + 1e-6
    assert last.lower_bound == 0
