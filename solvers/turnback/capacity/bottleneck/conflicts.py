"""Which options exclude each other, as sets of which a model may choose one."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from turnback.capacity.bottleneck.options import Option
from turnback.capacity.bottleneck.passages import Site
from turnback.capacity.bottleneck.problem import Passage, SingleTrack


class Claim(NamedTuple):
    """Claims on one resource may overlap only if they are of one `party`: a direction, or a single trip."""

    resource: Hashable
    party: Hashable
    start: float
    end: float
    option: Option


Rivals = list[list[list[Option]]]
"""Parties, of which only one may run. Each is a list of trips, and each trip a list of its options."""


def rivals(site: Site, options: Sequence[Option]) -> Iterator[Rivals]:
    by_resource = defaultdict(list)
    for claim in claims(site, options):
        by_resource[claim.resource].append(claim)
    for made in by_resource.values():
        for crowd in _crowds(made):
            parties: dict[Hashable, dict[str, list[Option]]] = defaultdict(lambda: defaultdict(list))
            for claim in crowd:
                parties[claim.party][claim.option.trip.id].append(claim.option)
            if len(parties) > 1:
                yield [list(trips.values()) for trips in parties.values()]


def claims(site: Site, options: Sequence[Option]) -> Iterator[Claim]:
    yield from (claim for option in options for claim in _claims(site, option))
    if isinstance(place := site.problem.place, SingleTrack):
        yield from _overtaking(place.headway, options)


def _claims(site: Site, option: Option) -> Iterator[Claim]:
    place, trip_id = site.problem.place, option.trip.id
    for passage in option.passages:
        if not isinstance(place, SingleTrack):
            yield from (Claim(use.place, trip_id, use.start, use.end, option) for use in passage.uses)
            continue
        if site.restricts(passage):
            party = passage.way or (trip_id,)
            yield Claim("track", party, passage.start, passage.end + place.margin, option)
        for point, time in _timing_points(passage).items():
            yield Claim(point, trip_id, time, time + place.headway, option)


def _timing_points(passage: Passage) -> dict[Hashable, float]:
    uses = passage.uses if passage.way else ()
    return {(use.place, n): time for use in uses for n, time in enumerate((use.start, use.end))}


def _crowds(made: Iterable[Claim]) -> Iterator[list[Claim]]:
    """The largest sets of claims that hold at one instant."""
    crowd: list[Claim] = []
    for claim in sorted(made, key=lambda claim: claim.start):
        if len(staying := [other for other in crowd if other.end > claim.start]) < len(crowd):
            yield crowd
        crowd = [*staying, claim]
    yield crowd


def _overtaking(headway: float, options: Sequence[Option]) -> Iterator[Claim]:
    """A train that gains two headways on another could pass it between the points at which they are timed."""
    by_trip = defaultdict(list)
    for option in options:
        if option.passages:
            by_trip[option.trip.id].append(option)
    undelayed = {t: _timing_points(its[0].passages[0].later(-its[0].delay)) for t, its in by_trip.items()}
    for one, other in combinations(by_trip, 2):
        gaps = [
            time - undelayed[one][point]
            for point, time in undelayed[other].items()
            if point in undelayed[one]
        ]
        if gaps and (most := max(gaps)) - (least := min(gaps)) >= 2 * headway:
            for option in by_trip[one]:
                passing = [o for o in by_trip[other] if least < option.delay - o.delay < most]
                for each in [option, *passing] if passing else ():
                    yield Claim((option, other), each.trip.id, each.passages[0].start, math.inf, each)
