"""No two trains are in each other's way, and each has a platform that is open and long enough."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import replace

from turnback.railway import words
from turnback.railway.events.situation import Situation
from turnback.railway.model.plan import Plan
from turnback.railway.model.timetable import held_until
from turnback.railway.movements.outcome import Outcome
from turnback.railway.paths.conflicts import Conflict
from turnback.railway.paths.survey import Survey
from turnback.railway.rule_enum import Rule
from turnback.railway.rule_kinds import Item, PathRule, TrafficPrice
from turnback.railway.traffic.timetables import Timetable
from turnback.railway.verdict import Violation


@PathRule
def no_conflicts(survey: Survey) -> Iterator[Violation]:
    return (_violation(survey, each) for each in survey.conflicts if not survey.is_excused(each))


def excused_conflicts(survey: Survey) -> Iterator[Violation]:
    """Those that break no rule and are not over, and the trains that have no path."""
    situation = survey.situation
    for trip_id in without_path(situation, survey.plan):
        yield Violation.on(trip_id, Rule.NO_PATH, "has no path, and is left to the signaller")
    for each in survey.conflicts:
        if survey.is_excused(each) and each.second.end >= situation.now:
            yield _violation(survey, each, ", as published" if survey.is_published(each) else ", as reported")


def _violation(survey: Survey, conflict: Conflict, excuse: str = "") -> Violation:
    situation, (one, other) = survey.situation, conflict.place
    first_id, unit_id = conflict.first and conflict.first.trip_id, conflict.closed and conflict.closed.unit_id
    first = first_id and words.trip(situation, first_id)
    here, time = words.station(situation, one), words.moment(situation, conflict.time)
    if is_on_line := conflict.rule in (Rule.HEAD_ON, Rule.HEADWAY):
        way = f"from {here} to {words.station(situation, other)} at {time}"
        if conflict.rule is Rule.HEAD_ON:
            text = f"meets {first} on the single track {way}"
        else:
            text = f"is less than {survey.line.pieces[conflict.place].headway:g} s behind {first} {way}"
    else:
        state = f"{first or unit_id} has it" if first_id or unit_id else "it is closed"
        text = f"needs platform {other} at {here} at {time}, while {state}"
    found = Violation.on(conflict.second.trip_id, conflict.rule, text + excuse, unit_id)
    found = replace(found, other_trip_id=first_id, station_id=one)
    return replace(found, to_station_id=other) if is_on_line else replace(found, platform_id=other)


@PathRule
def long_enough(survey: Survey) -> Iterator[Violation]:
    for key, path in survey.paths.items() if survey.line.platforms else ():
        begun = survey.points_begun(path)
        for n in path.way.calls[bisect_left(path.way.calls, begun) :]:
            at, platform_id = path.way.station_ids[n], path.platforms[n]
            if platform_id and not survey.line.fits(at, platform_id, path.metres):
                where = f"platform {platform_id} at {words.station(survey.situation, at)}"
                length = survey.line.platforms[at][platform_id]
                text = f"is {path.metres:g} m long, and {where} only {length:g} m"
                found = Violation.on(key, Rule.WRONG_PLATFORM, text)
                yield replace(found, station_id=at, platform_id=platform_id)


@PathRule
def known_platforms(survey: Survey) -> Iterator[Violation]:
    """One that is named for a station which the trip no longer comes to says nothing."""
    for key, its in survey.plan.platforms.items():
        for each in its:
            if each.platform_id not in survey.line.platforms.get(each.station_id, ()):
                text = f"has platform {each.platform_id} at {each.station_id}, which has no such platform"
                found = Violation.on(key, Rule.WRONG_PLATFORM, text)
                yield replace(found, station_id=each.station_id, platform_id=each.platform_id)


@PathRule
def past_platforms(survey: Survey) -> Iterator[Violation]:
    situation, plan = survey.situation, survey.plan
    for trip in situation.departed if plan.platforms != situation.previous.platforms else ():
        if trip.id in plan and plan.platforms.get(trip.id) != situation.previous.platforms.get(trip.id):
            path = survey.path(trip)
            for at, had, has in zip(
                path.way.station_ids, path.platforms, survey.platforms(path, plan), strict=True
            ):
                if had != has:
                    text = (
                        f"has used platform {had} at {words.station(situation, at)}; that cannot be changed"
                    )
                    yield replace(Violation.on(trip.id, Rule.ALREADY_DEPARTED, text), station_id=at)


def without_path(situation: Situation, plan: Plan) -> list[str]:
    """The trips that have not arrived."""
    trips = (
        held_until(situation.trips[key], plan.holds.get(key))
        for key in sorted(plan.no_path)
        if key in situation.trips
    )
    return [trip.id for trip in trips if trip.arrival >= situation.now]


@TrafficPrice
def left_to_the_signaller(timetable: Timetable, outcome: Outcome) -> Iterator[Item]:
    if outcome.plan.no_path and timetable.base.has_tracks:
        yield Item("trips_without_path", len(without_path(outcome.situation, outcome.plan)), "uncovered_trip")
