"""How late a trip may start, given the ways in which the one before it ends."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

from turnback.railway import Scenario, Trip
from turnback.railway.events.delays import ROUNDING
from turnback.recovery.timetables.bound.runs import Span, Way

# A trip that may start in more ways has them merged.
_MOST_STARTS = 6


class End(NamedTuple):
    """It has no `arrival` if the trip falls short. One that `is_settled` is the same in all timetables."""

    way: Way
    arrival: Span | None
    is_settled: bool = False


class Start(NamedTuple):
    late: Span = Span(0.0, 0.0)
    is_loose: bool = False


Starts: TypeAlias = dict[Start, list[Way]]


def starts_after(scenario: Scenario, ends: list[End], trip: Trip, *, meets: bool, forced: float) -> Starts:
    """With its own train, on time without it, or with any train if its own falls short.

    It cannot leave a train behind that `meets` it, and makes it late by no more than is `forced`.
    """
    ready, found = (
        scenario.stations[trip.origin_id].min_turn - trip.departure,
        defaultdict[Start, list[Way]](list),
    )
    for way, arrival, _ in ends:
        if arrival is None or not meets:
            found[Start(is_loose=arrival is None)].append(way)
            continue
        least, most = (time + ready if time + ready > ROUNDING else 0.0 for time in arrival)
        # A wait ends on a whole second.
        found[Start(Span(least, most and most + 1))].append(way._replace(is_linked=way.came is not None))
        if least and most > forced:
            found[Start()].append(way)
    return found if len(found) <= _MOST_STARTS else _merged(found)


def widened(starts: Starts, lag: float, drift: float) -> Starts:
    """Each may be as late as any, or as the `lag`. A loose one may be held for the `drift` besides."""
    latest, wider = max(lag, *(start.late.most for start in starts)), defaultdict[Start, list[Way]](list)
    for (late, is_loose), ways in starts.items():
        wider[Start(Span(late.least, latest + is_loose * drift), is_loose)] += ways
    return wider


def cheapest_ways(ways: Iterable[Way]) -> list[Way]:
    """One from each run."""
    return list({way.came: way for way in sorted(ways, key=lambda way: -way.price)}.values())


def unlinked(ends: list[End]) -> list[Way]:
    return cheapest_ways(end.way for end in ends)


def _merged(starts: Starts) -> Starts:
    """Those that are surely late become one, and so do the others."""
    merged = defaultdict[Start, list[Way]](list)
    for start, ways in starts.items():
        alike = [each.late for each in starts if bool(each.late.least) == bool(start.late.least)]
        span = Span(min(each.least for each in alike), max(each.most for each in alike))
        merged[start._replace(late=span)] += ways
    return merged
