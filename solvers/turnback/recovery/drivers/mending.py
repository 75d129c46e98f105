"""Drivers for the trips that have none, without a solver. A driver takes such trips, but never another's."""

from collections.abc import Iterable, Sequence

import numpy as np

from turnback.railway import Plan, Situation
from turnback.railway.drivers.network import Floats
from turnback.railway.drivers.service import Run
from turnback.railway.model.duties import driven_in
from turnback.recovery.drivers.crewing import Crewing
from turnback.recovery.drivers.pricing import Group, Mask
from turnback.recovery.drivers.tuning import DRIVERS


def mended(situation: Situation, plan: Plan, least_worth: float = 0.0) -> Crewing:
    crewing = Crewing.of(situation, plan, least_worth)
    mend(crewing)
    return crewing


def mend(crewing: Crewing) -> None:
    """Afterwards no duty is broken. Those that were come first, and keep what they can of their own trips."""
    away = [key for key, route in crewing.routes.items() if not route.legs and route.cost]
    if again := [*crewing.broken, *away]:
        group = crewing.group(again, crewing.open_runs)
        _keep_own_trips(crewing, group)
        _take_open_trips(crewing, group)
    asked = set(again)
    for _ in range(DRIVERS.pickings):
        if not (runs := crewing.open_runs) or not (duty_ids := _worth_asking(crewing, runs, asked)):
            return
        asked.update(duty_ids)
        if not _take_open_trips(crewing, crewing.group(duty_ids, runs)):
            return


def prizes(crewing: Crewing, group: Group, worth: Floats) -> Floats:
    """A row for each of the group's drivers."""
    table = np.tile(worth, (len(group.drivers), 1))
    for row, driver in zip(table, group.drivers, strict=True):
        row[_numbers(crewing, group, driven_in(driver.told))] += DRIVERS.own_trip_bonus
    return table


def _keep_own_trips(crewing: Crewing, group: Group) -> None:
    """The parts of a trip that is cut count as its driver's own."""
    allowed, is_free = np.zeros_like(group.may), np.ones(len(group.runs), dtype=bool)
    for row, driver in zip(allowed, group.drivers, strict=True):
        row[_numbers(crewing, group, crewing.broken.get(driver.duty.id, ()))] = True
        row &= is_free
        is_free &= ~row
    worth = np.array([crewing.worth(run) for run in group.runs])
    best = {path.driver: path for path in group.paths(prizes(crewing, group, worth), allowed)}
    routes = {}
    for n, driver in enumerate(group.drivers):
        pays = n in best and best[n].reduced < group.policy.weights.changed_duty
        idle = None if pays else group.idle_route(n)
        routes[driver.duty.id] = (
            idle if idle and not (n in best and best[n].reduced < idle.cost) else group.route(best[n])
        )
    crewing.put(routes)


def _take_open_trips(crewing: Crewing, group: Group) -> bool:
    """In each round, those who gain most go first. Whether any did."""
    table = prizes(crewing, group, np.array([crewing.worth(run) for run in group.runs]))
    duty_ids, is_asked = [driver.duty.id for driver in group.drivers], np.ones(len(group.drivers), dtype=bool)
    for n in range(DRIVERS.most_rounds):
        own, is_open = _who_has_what(crewing, group)
        is_asked &= (group.may & is_open).any(axis=1)
        now = np.array([crewing.routes[key].cost for key in duty_ids]) - (table * own).sum(axis=1)
        paths = group.paths(table, (own | is_open) & is_asked[:, None])
        gaining = [path for path in paths if path.reduced < now[path.driver] - 1.0]
        if not gaining:
            return n > 0
        is_asked[:] = False
        for path in sorted(gaining, key=lambda path: path.reduced - now[path.driver]):
            is_asked[path.driver] = True
            if (own[path.driver] | is_open)[list(path.runs)].all():
                is_open[list(path.runs)] = False
                crewing.put({duty_ids[path.driver]: group.route(path)})
    return True


def _who_has_what(crewing: Crewing, group: Group) -> tuple[Mask, Mask]:
    own = np.zeros_like(group.may)
    for row, driver in zip(own, group.drivers, strict=True):
        row[[group.number[trip_id] for trip_id in crewing.routes[driver.duty.id].trip_ids]] = True
    return own, np.asarray(~own.any(axis=0))


def _worth_asking(crewing: Crewing, runs: Sequence[Run], asked: set[str]) -> list[str]:
    """The idle spares, and the nearest others that have not been asked yet."""
    duty_ids, distances = crewing.distances(runs)
    nearest = distances.min(axis=0, initial=np.inf)
    is_idle = np.array([not crewing.routes[key].trip_ids for key in duty_ids], dtype=bool) & np.isfinite(
        nearest
    )
    idle = [n for n in nearest.argsort().tolist() if is_idle[n]][: DRIVERS.most_spares_asked]
    distances[:, is_idle | np.array([key in asked for key in duty_ids], dtype=bool)] = np.inf
    ranked = distances.argsort(axis=1)[:, : DRIVERS.asked_per_trip].T.tolist()
    others = dict.fromkeys(n for rank in ranked for run, n in enumerate(rank) if distances[run, n] < np.inf)
    return [duty_ids[n] for n in (*idle, *list(others)[: DRIVERS.most_asked])]


def _numbers(crewing: Crewing, group: Group, trip_ids: Iterable[str]) -> list[int]:
    whole_of = crewing.service.situation.day.unheld.whole_of
    wholes = {whole_of.get(trip_id, trip_id) for trip_id in trip_ids}
    parts = (part for part, whole in whole_of.items() if whole in wholes)
    return [group.number[key] for key in {*wholes, *parts} if key in group.number]
