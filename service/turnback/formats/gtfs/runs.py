"""Turns each template into dated trips: one for every day, and every start on that day."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from turnback.formats.gtfs.feed.routes import Route
from turnback.formats.gtfs.feed.stops import Place
from turnback.formats.gtfs.feed.trips import Template
from turnback.formats.gtfs.times import day_start
from turnback.formats.import_notes import ImportNotes
from turnback.formats.words import clock
from turnback.railway import GtfsRef, Stop, Trip, TripKind

MOST_TRIPS_A_NAME = 4


@dataclass(frozen=True, slots=True)
class Run:
    """A trip that is not yet linked, with what the feed says about the vehicle that runs it."""

    trip: Trip
    source: GtfsRef
    template: Template

    @property
    def route(self) -> Route:
        return self.template.route

    @property
    def is_repeated(self) -> bool:
        return self.template.runs_a_day > 1


def grouped(runs: Iterable[Run], key: Callable[[Run], Hashable]) -> dict[Hashable, list[Run]]:
    groups = defaultdict(list)
    for run in runs:
        groups[key(run)].append(run)
    return dict(groups)


def without_shared_names(runs: Sequence[Run], notes: ImportNotes) -> list[Run]:
    """Some feeds put a description in trip_short_name. A train's own legs may well share its number."""
    uses = Counter((run.trip.short_name, run.source.service_date) for run in runs if run.trip.short_name)
    shared = dict.fromkeys(name for (name, _), count in uses.items() if count > MOST_TRIPS_A_NAME)
    for name in shared:
        notes.left_out.count("A trip_short_name that many trips share, so no train's own", "name", name)
    return [
        replace(run, trip=replace(run.trip, short_name="")) if run.trip.short_name in shared else run
        for run in runs
    ]


def wait(trip: Trip, following: Trip) -> float:
    return following.departure - trip.arrival


def meets(trip: Trip, following: Trip) -> bool:
    return trip.destination_id == following.origin_id and wait(trip, following) >= 0


def runs_of(
    template: Template,
    times: Sequence[int],
    km: Sequence[float],
    stations: Mapping[str, Place],
    *,
    line: str,
    dated_ids: bool,
) -> Iterator[Run]:
    """`times` has an arrival and a departure for each call, and `km` a distance."""
    stop_ids = tuple(call.stop_id for call in template.calls)
    sequences = tuple(call.sequence for call in template.calls)
    first, starts = times[0], template.starts()
    stops = tuple(
        Stop(stations[stop_ids[n]].id, times[2 * n] - first, times[2 * n + 1] - first, km[n])
        for n in range(1, len(stop_ids) - 1)
    )
    for day in template.days:
        zero = day_start(day, template.route.agency.zone)
        for start in starts or [first]:
            start_time = clock(start) if starts else ""
            source = GtfsRef(
                template.id,
                day,
                start_time,
                template.route.id,
                stop_ids,
                sequences,
                template.direction_id,
                headway_only=not template.is_exact,
            )
            trip = Trip(
                id="@".join(filter(None, [template.id, str(day) if dated_ids else "", start_time])),
                origin_id=stations[stop_ids[0]].id,
                destination_id=stations[stop_ids[-1]].id,
                departure=zero + start,
                arrival=zero + start + times[-1] - first,
                distance_km=km[-1],
                line=line,
                short_name=template.number if template.runs_a_day == 1 else "",
                line_colour=template.route.colour,
                stops=stops,
                gtfs=source,
                kind=TripKind.EMPTY if template.is_empty else TripKind.SERVICE,
            )
            yield Run(trip, source, template)
