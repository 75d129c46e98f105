"""The repair's choice of timetable: a few likely ones are given units, and the best is taken."""

from collections.abc import Iterable, Iterator
from itertools import chain, islice

from turnback.railway import (
    Plan,
    Rescue,
    SectionBlocked,
    Situation,
    TripDelayed,
    TripKind,
    UnitLocated,
    UnitRestored,
    UnitStranded,
    as_run,
    check,
    parked,
)
from turnback.railway.events.obstructions import Obstruction
from turnback.railway.model.plan import Assignments
from turnback.railway.model.rescues import Rescues
from turnback.railway.traffic.outlook import pays_to_wait
from turnback.railway.traffic.rescuing import possible_rescues
from turnback.railway.traffic.running import Choice, Decide
from turnback.railway.traffic.timetables import Timetable, remembered, timetable_of
from turnback.recovery.calm import weighed
from turnback.recovery.cover import cover_factor, gives_up_cover
from turnback.recovery.repairing.first_plan import repair_units, repairs
from turnback.recovery.repairing.room import with_room, with_room_for
from turnback.recovery.repairing.sidings import untangled_repair
from turnback.recovery.repairing.tuning import GUESS, WORK
from turnback.recovery.repairing.upkeep import repair_for_upkeep

_LINE_NEWS = SectionBlocked | UnitStranded | UnitRestored | UnitLocated


def repair(situation: Situation, start: Assignments | None = None) -> Plan:
    """A plan that keeps the rules and as much as it can of `start` (default: the previous plan).

    `start` may have been made for an earlier situation of the same scenario. If it is still valid,
    it is the result. Without it, trips that are new or back in the timetable get units too, and after news
    of the line it is decided anew which trains wait.
    """
    plan = repair_for_upkeep(situation, _repair(situation, start), start)
    return parked(situation, untangled_repair(situation, plan, start))


def _repair(situation: Situation, start: Assignments | None) -> Plan:
    if situation.is_as_run:
        return repair_units(situation, start)
    wanted = situation.previous if start is None else Plan(start)
    followed = timetable_of(situation, wanted)
    if not followed.has_choices:
        return repaired(followed, start)
    in_service = sum(trip.kind is TripKind.SERVICE for trip in situation.remaining)
    if start is None and has_news_of_line(situation):
        plans: Iterable[Plan] = map(
            repaired, distinct(chain(likely_timetables(situation, wanted), [followed]))
        )
    else:
        first = repaired(followed, start)
        if check(situation, first).valid and (start is not None or runs_the_same(situation, first, wanted)):
            return first
        others = (each for each in distinct(likely_timetables(situation, wanted)) if each.key != followed.key)
        plans = chain([first], (repaired(each, start) for each in islice(others, 2)))
    valid = (plan for plan in plans if check(situation, plan).valid)
    # Giving a plan paths takes as long as several repairs, and giving it drivers as long as one.
    trips = (
        WORK.trips_for_timetables // (4 if situation.ignores_tracks else 1)
        - in_service * situation.ignores_drivers
    )
    most = min(max(trips // max(in_service, 1), 1), WORK.most_timetables)
    best = best_of(situation, islice(valid, most))
    return (
        repaired(timetable_of(situation, Plan()), start) if best is None else _roomy(situation, best, start)
    )


def _roomy(situation: Situation, plan: Plan, start: Assignments | None) -> Plan:
    """While strict storage is overfilled, more trains wait. A train that waits needs no siding."""
    plans = [plan]
    for _ in range(WORK.timetables_for_room if cover_factor(situation) > 1 else 0):
        if not check(situation, plans[-1]).measures.overflow_m:
            break
        timetable = timetable_of(situation, plans[-1])
        if (roomier := with_room_for(timetable, plans[-1])).key == timetable.key:
            break
        plans.append(repaired(remembered(roomier), start))
    return (
        best_of(situation, (each for each in plans if check(situation, each).valid)) or plan
        if plans[1:]
        else plan
    )


def best_of(situation: Situation, plans: Iterable[Plan]) -> Plan | None:
    judged = [(plan, check(situation, plan).cost, weighed(situation, plan)) for plan in plans]
    fair = (a for a in judged if not any(gives_up_cover(situation, a[1], b[1]) for b in judged))
    return min(fair, key=lambda each: each[2])[0] if judged else None


def repair_otherwise(situation: Situation, good_enough: float = 0.0) -> Plan:
    """A repair that goes on trying moves for several times as long, or until it is `good_enough`."""
    costs: dict[Plan, float] = {}
    if (timetable := timetable_of(situation, Plan())).has_choices:
        timetable = timetable_of(situation, repair(situation))
    for plan in islice(repairs(timetable.situation, None), WORK.most_rounds):
        verdict = check(situation, plan := timetable.on(plan))
        if verdict.valid:
            costs[plan] = verdict.cost.total
        if verdict.valid and costs[plan] <= good_enough:
            break
    return min(costs, key=costs.__getitem__) if costs else repair(situation)


def repaired(timetable: Timetable, start: Assignments | None = None) -> Plan:
    """It is valid, unless the timetable loses a lock or no way is found to bring a rescuer."""
    return timetable.on(repair_units(timetable.situation, start))


def distinct(timetables: Iterable[Timetable]) -> Iterator[Timetable]:
    seen = set()
    for timetable in timetables:
        if timetable.key not in seen:
            seen.add(timetable.key)
            yield remembered(timetable)


def likely_rescues(situation: Situation, obstruction: Obstruction) -> list[Rescue]:
    """The soonest to clear the line first, with a unit that is at work counting as later. None comes last."""
    at_work = {
        u
        for trip in situation.remaining
        for u in situation.previous.get(trip.id, ())
        if trip.kind is TripKind.SERVICE
    }
    told, own = situation.previous.rescues.get(obstruction.unit_id), obstruction.train(situation.previous)

    def rank(rescue: Rescue) -> tuple[bool, float]:
        clear = obstruction.with_rescue(situation.scenario, rescue).barrier.end
        if not rescue.runs:
            return True, clear
        rescuer, ends = rescue.runs[0].unit_ids[0], rescue.runs[-1].arrival
        is_taken = rescuer in at_work and rescuer not in own
        return rescue != told, clear + GUESS.rescuer_busy * ends + GUESS.rescuer_at_work * is_taken

    return sorted(possible_rescues(situation, obstruction), key=rank)


def has_news_of_line(situation: Situation) -> bool:
    fresh = situation.unanswered
    return any(
        event.id in fresh and isinstance(event.incident, _LINE_NEWS) for event in situation.reports.events
    )


def runs_the_same(situation: Situation, plan: Plan, wanted: Plan) -> bool:
    """Not if a delay has taken a further train into a barrier, or made one miss its next trip."""
    misses, known = as_run(situation, plan).day.cuts.misses, situation.reports.trips
    fresh = situation.unanswered
    delayed = (event.incident for event in situation.reports.events if event.id in fresh)
    is_cut = any(isinstance(each, TripDelayed) and each.trip_id in misses for each in delayed)
    return not is_cut and all(
        trip_id in plan for trip_id in wanted if trip_id in known and trip_id not in misses
    )


def likely_timetables(situation: Situation, wanted: Plan) -> Iterator[Timetable]:
    """With most trains waiting, by the rule of thumb, with none and with all. Or with other rescues."""
    told = {wait.key for its in wanted.waits.values() for wait in its}

    def by_rule(choice: Choice) -> bool:
        return choice.wait.key in told or pays_to_wait(situation, choice)

    ranked = [likely_rescues(situation, each) for each in situation.obstructions if each.is_open]

    def patiently(choice: Choice) -> bool:
        return choice.wait.seconds <= GUESS.safe_wait or by_rule(choice)

    ways: list[Decide] = [patiently, by_rule, *([] if ranked else [lambda _: False, lambda _: True])]
    yield from (with_room(Timetable(situation, decide, _nth(ranked, 0))) for decide in ways[:2])
    yield from (Timetable(situation, decide, _nth(ranked, 0)) for decide in ways[2:])
    for n in range(1, WORK.most_timetables if ranked else 0):
        yield Timetable(situation, by_rule, _nth(ranked, n))


def _nth(ranked: list[list[Rescue]], n: int) -> Rescues:
    """Each unit's, as far as no rescuer is needed twice."""
    chosen, taken = dict[str, Rescue](), set[str]()
    for rescues in ranked:
        free = [each for each in rescues if not each.runs or taken.isdisjoint(each.runs[0].unit_ids)]
        chosen[free[0].unit_id] = rescue = free[min(n, len(free) - 1)]
        taken.update(unit_id for run in rescue.runs for unit_id in run.unit_ids)
    return chosen
