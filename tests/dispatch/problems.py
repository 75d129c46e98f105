"""Made-up dispatching problems, and their optimum by trying every order of events."""

import json
import math
import random
from functools import cache

from turnback.dispatch import Delay, Operation, Problem, Use


def run(*steps, leaves=0, stands=False, release=0):
    """Each step is a duration and the resources to choose from. One that `stands` is on its first at 0."""
    layers = [] if stands else [[Operation(start_ub=0)]]
    for duration, *names in steps:
        layers.append([Operation((), duration, leaves, None, (Use(name, release),)) for name in names])
    layers.append([Operation()])
    if stands:
        layers[0] = [layers[0][0]._replace(start_ub=0)]
    train = []
    for layer, following in zip(layers, [*layers[1:], []], strict=True):
        first = len(train) + len(layer)
        train += [each._replace(successors=tuple(range(first, first + len(following)))) for each in layer]
    return train


def due(trains, *thresholds, coeffs=None):
    coeffs = coeffs or [1] * len(trains)
    return Problem(trains, [Delay(n, len(t) - 1, thresholds[n], coeffs[n]) for n, t in enumerate(trains)])


def single_line(seed, trains=12, loops=6):
    """Trains of both directions and two speeds, on one track with passing loops."""
    rng, runs, thresholds = random.Random(seed), [], []
    sections = [rng.randrange(200, 500) for _ in range(loops + 1)]
    for n in range(trains):
        pace, leaves, steps = rng.choice((2, 3)), rng.randrange(trains * 400), []
        for k, duration in enumerate(sections):
            steps += [(duration * pace // 2, f"section {k}"), (30, f"loop {k}a", f"loop {k}b")]
        steps = steps[:-1][:: 1 if n % 2 else -1]
        runs.append(run(*steps, leaves=leaves, release=rng.choice((0, 20))))
        thresholds.append(leaves + sum(step[0] for step in steps))
    return due(runs, *thresholds)


def tiny(seed):
    """With everything that the format allows, on so few resources that many have no answer."""
    rng = random.Random(seed)
    trains = [_tiny_train(rng, rng.randint(2, 5)) for _ in range(rng.randint(2, 3))]
    objective = [
        Delay(n, operation, rng.randrange(8), rng.randrange(3), rng.choice((0, 0, 4)))
        for n, train in enumerate(trains)
        for operation in (len(train) - 1, rng.randrange(len(train)))
    ]
    return Problem(trains, objective)


def _tiny_train(rng, count):
    def operation(n):
        onward = {n + 1, rng.randint(n + 1, count - 1)} if n < count - 1 else ()
        held = rng.choice((0, 1, 1, 2)) if onward else rng.random() < 0.1
        uses = tuple(Use(name, rng.choice((0, 0, 1, 5))) for name in rng.choices("abcd", k=held))
        latest = rng.choice((None, 0)) if n == 0 else rng.choice((None,) * 9 + (rng.randrange(4, 14),))
        return Operation(sorted(onward), rng.randrange(4), rng.choice((0, 0, 3)) if n else 0, latest, uses)

    return [operation(n) for n in range(count)]


def optimum(problem):
    """Infinite if there is no answer. Each event comes as early as the list before it allows."""

    def price(train, operation, time):
        terms = (each for each in problem.objective if each[:2] == (train, operation))
        return sum(t.coeff * (time - t.threshold) + t.increment for t in terms if time >= t.threshold)

    @cache
    def cheapest(now, places, releases):
        if all(place == len(train) - 1 for train, (place, _) in zip(problem.trains, places, strict=True)):
            return 0
        held = {
            use.resource: n
            for n, (place, _) in enumerate(places)
            if place >= 0
            for use in problem.trains[n][place].resources
        }
        best = math.inf
        for n, (train, (place, ready)) in enumerate(zip(problem.trains, places, strict=True)):
            for step in train[place].successors if place >= 0 else [0]:
                names = {use.resource for use in train[step].resources}
                waits = [at for name, other, at in releases if name in names and other != n]
                time, latest = max(now, ready, train[step].start_lb, *waits), train[step].start_ub
                if any(held.get(name, n) != n for name in names) or (latest is not None and time > latest):
                    continue
                left = (
                    {(name, n, time + span) for name, span in train[place].resources} if place >= 0 else set()
                )
                moved = (*places[:n], (step, time + train[step].min_duration), *places[n + 1 :])
                pending = frozenset(each for each in releases | left if each[2] > time)
                best = min(best, price(n, step, time) + cheapest(time, moved, pending))
        return best

    return cheapest(0, ((-1, 0),) * len(problem.trains), frozenset())


def as_json(problem):
    def operation(each):
        fields = each._asdict() | {"resources": [use._asdict() for use in each.resources]}
        return {name: value for name, value in fields.items() if value is not None}

    objective = [{"type": "op_delay", **each._asdict()} for each in problem.objective]
    return json.dumps({"trains": [list(map(operation, t)) for t in problem.trains], "objective": objective})
