"""Judges anyone's departures from the problem alone. It knows nothing of how they were found."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate

from turnback.capacity.shuttles.problem import PRECISION, Answer, Arrival, Departure, Objective, Problem

# What rounding may do to a time and to a count.
MOMENT, SLIVER = 1e-4, 1e-9


def check(problem: Problem, answer: Answer) -> list[str]:
    """A sentence for each broken rule, or else for each false figure."""
    if not answer.status.is_found:
        return []
    return _broken_rules(problem, answer.departures) or list(_false_figures(problem, answer))


def _false_figures(problem: Problem, answer: Answer) -> Iterator[str]:
    longest, average = waits(problem, answer.departures)
    wait = max(longest) if problem.objective is Objective.LONGEST_WAIT else average
    for name, true in (("longest_wait", max(longest)), ("average_wait", average), ("wait", wait)):
        if (stated := getattr(answer, name)) is not None and not abs(stated - true) <= PRECISION:
            yield f"{name} is {true:g} s, not {stated:g} s"
    if not answer.lower_bound <= wait + PRECISION:
        yield f"the bound of {answer.lower_bound:g} s is above the wait of {wait:g} s"


def _broken_rules(problem: Problem, departures: Sequence[Departure]) -> list[str]:
    queue, carried, previous, faults = _Queue(problem), 0.0, -float("inf"), list[str]()
    left: dict[int, float] = {}
    for number, departure in enumerate(departures, 1):
        carried += departure.load
        loading = departure.time - problem.loading_time * departure.load + MOMENT
        found = list(_own_faults(problem, number, departure))
        if departure.time < previous - MOMENT:
            found.append("overtakes the one before")
        if not loading >= queue.arrival_of(carried - SLIVER):
            found.append("loads before its last passenger has come")
        if departure.shuttle in left:
            if problem.return_time is None:
                found.append("uses a shuttle that has left for good")
            elif loading < left[departure.shuttle] + problem.return_time:
                found.append("loads before its shuttle is back")
        previous = left[departure.shuttle] = departure.time
        faults += [f"departure {number} {fault}" for fault in found]
    if not abs(carried - problem.passengers) <= SLIVER * problem.passengers:
        faults.append(f"{carried:g} passengers are carried, and {problem.passengers} come")
    return faults


def waits(problem: Problem, departures: Sequence[Departure]) -> tuple[list[float], float]:
    """The longest wait for each of these valid departures, and the average wait of all passengers."""
    queue, start = _Queue(problem), problem.start
    ahead = accumulate((each.load for each in departures), initial=0.0)
    longest = [each.time - queue.arrival_of(n + SLIVER) for each, n in zip(departures, ahead, strict=False)]
    leaving = sum(each.load * (each.time - start) for each in departures)
    coming = sum(
        each.passengers * (each.time - start + (each.end - each.time) / 2) for each in problem.arrivals
    )
    return longest, max(0.0, leaving - coming) / problem.passengers


def _own_faults(problem: Problem, number: int, departure: Departure) -> Iterator[str]:
    if departure.shuttle != (number - 1) % problem.shuttles + 1:
        yield "uses a shuttle out of its turn"
    if not 0 < departure.load <= problem.capacity + SLIVER:
        yield "is empty or over capacity"
    if not problem.divisible and departure.load % 1:
        yield "splits a passenger"


class _Queue:
    """How many have come, just before and just after each moment at which the rate changes."""

    def __init__(self, problem: Problem) -> None:
        crowds = defaultdict[float, int](int)
        flows = defaultdict[float, list[Arrival]](list)
        for each in problem.arrivals:
            if problem.divisible and each.end > each.time:
                flows[each.time].append(each)
                crowds[each.time] += 0
                crowds[each.end] += 0
            else:
                for n in range(each.passengers):
                    crowds[each.time + (each.end - each.time) * (n + 0.5) / each.passengers] += 1
        self.times: list[float] = []
        self.counts: list[float] = []
        come, flowing = 0, list[Arrival]()
        for time, crowd in sorted(crowds.items()):
            come += sum(each.passengers for each in flowing if each.end == time)
            flowing = [each for each in flowing if each.end > time] + flows.get(time, [])
            flowed = sum(f.passengers * (time - f.time) / (f.end - f.time) for f in flowing)
            self.times += [time, time]
            self.counts += [come + flowed, come + crowd + flowed]
            come += crowd

    def arrival_of(self, place: float) -> float:
        """When so many have come."""
        place = min(max(place, SLIVER), self.counts[-1])
        n = bisect_left(self.counts, place)
        (early, late), (few, many) = self.times[n - 1 : n + 1], self.counts[n - 1 : n + 1]
        return early + (late - early) * (place - few) / (many - few)
