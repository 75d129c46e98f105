"""For each thing that can fail, how much dearer the rest of the day becomes."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from turnback.formats.words import counted
from turnback.railway import Event, Incident, InputError, SectionBlocked, Situation, TimePassed, UnitFailed
from turnback.study.cases import Case, Failure, Outcome, Run, Step
from turnback.study.findings import Bars, Column, Findings, Grid, Row, in_words, local_time, result_fields
from turnback.study.scope import left_out

HOUR = 3600.0
MOST_BARS = 30


class _Spot(NamedTuple):
    name: str
    ids: dict[str, str]
    incident_at: Callable[[float], Incident]


def every_hour(start: Situation) -> list[float]:
    """The full hours on the local clock, from before the first remaining trip until the last leaves."""
    departures = [trip.departure for trip in start.remaining if trip.id in start.previous]
    if not departures:
        return []
    first = local_time(start.scenario)(departures[0]).replace(minute=0, second=0, microsecond=0).timestamp()
    hours = (first + n * HOUR for n in range(int((departures[-1] - first) // HOUR) + 1))
    return [hour for hour in hours if hour >= start.now]


def rank_failures(start: Situation, times: Sequence[float], budget: float, run: Run) -> Findings:
    """Each working unit fails in turn, at each of the times."""

    def failure(unit_id: str) -> _Spot:
        return _Spot(unit_id, {"unit_id": unit_id}, lambda _: UnitFailed(unit_id))

    spots = [failure(unit_id) for unit_id in start.units if unit_id not in start.failed]
    return _rank(start, "unit", "fails", spots, times, budget, run)


def rank_blockages(
    start: Situation, times: Sequence[float], lasting: float, budget: float, run: Run
) -> Findings:
    """Each section between neighbouring stations is blocked in turn, for so many seconds."""
    stations = start.scenario.stations

    def blockage(one: str, other: str) -> _Spot:
        name = f"{stations[one].label} - {stations[other].label}"
        ids = {"from_station_id": one, "to_station_id": other}
        return _Spot(name, ids, lambda time: SectionBlocked(one, other, time, time + lasting))

    spots = [blockage(*ends) for ends in start.scenario.tracks.sections]
    return _rank(start, "section", f"is blocked for {lasting / 60:g} minutes", spots, times, budget, run)


def _rank(
    start: Situation,
    noun: str,
    verb: str,
    spots: list[_Spot],
    times: Sequence[float],
    budget: float,
    run: Run,
) -> Findings:
    clock, times = local_time(start.scenario), sorted(set(times))
    _require_something_to_study(start, noun, spots, times)

    def case(time: float, incident: Incident) -> Case:
        return Case((Step((Event("study/incident", time, incident),)),), budget)

    undisturbed = {time: case(time, TimePassed()) for time in times}
    cases = [(spot, time, case(time, spot.incident_at(time))) for time in times for spot in spots]
    results = run(counted(len(spots), noun), [*undisturbed.values(), *(each for _, _, each in cases)])
    rows: list[Row] = []
    for spot, time, each in cases:
        result, without = results[each], results[undisturbed[time]]
        usual = without.cost.total if isinstance(without, Outcome) else None
        damage = result.cost.total - usual if isinstance(result, Outcome) and usual is not None else None
        facts = {"name": spot.name, "time": clock(time), "damage": damage, "undisturbed_cost": usual}
        rows.append(spot.ids | facts | result_fields(result))
    rows.sort(key=lambda row: math.inf if row["damage"] is None else -row["damage"])
    failed = [(f"{row['name']} at {in_words(row['time'])}", row["error"]) for row in rows if row["error"]]
    for time, each in undisturbed.items():
        if isinstance(result := results[each], Failure):
            failed.append((f"The undisturbed day at {in_words(clock(time))}", result.error))
    columns = (
        Column(noun.capitalize(), "name"),
        Column("At", "time"),
        Column("Damage", "damage"),
        Column("Cost", "cost.total"),
        Column("Bound", "lower_bound"),
        Column("Uncovered", "measures.uncovered_trips"),
        Column("Cut", "measures.cut_trips"),
        Column("Pass. min", "measures.passenger_minutes"),
        Column("Seats short", "measures.seat_shortage"),
    )
    notes = [
        f"Each of {counted(len(spots), noun)} {verb} in turn, with up to {budget:g} s for each solve.",
        "Damage is the cost of the rest of the day, less that of the same solve with nothing wrong.",
        *left_out(start, makes_up_trouble=True, whole_days=False),
    ]
    labels = [in_words(clock(time)) for time in times]
    return Findings(
        f"{start.scenario.id}: if one {noun} {verb}", notes, columns, rows, _plots(rows, labels), failed
    )


def _require_something_to_study(start: Situation, noun: str, spots: list[_Spot], times: list[float]) -> None:
    def when(time: float) -> str:
        return f"{local_time(start.scenario)(time):%Y-%m-%d %H:%M}"

    if not (spots and start.remaining and times):
        raise InputError(f"the scenario has no {noun if not spots else 'trip left'} to study")
    for time in times:
        if time < start.now:
            raise InputError(f"{when(time)} is before the last of the events")
        if time > (last := start.remaining[-1].departure):
            raise InputError(f"{when(time)} is after the last departure, {when(last)}")


def _plots(rows: list[Row], times: list[str]) -> list[Bars | Grid]:
    """The rows come worst first."""
    damage = {
        (row["name"], in_words(row["time"])): row["damage"] for row in rows if row["damage"] is not None
    }
    worst: dict[str, float] = {}
    for (name, _), amount in damage.items():
        worst.setdefault(name, amount)
    shown = dict(list(worst.items())[:MOST_BARS])
    title = f"The worst {len(shown)}" + ", each at its worst time" * (len(times) > 1)
    plots: list[Bars | Grid] = [Bars(title, "Damage", list(shown.items()))]
    if len(times) > 1:
        plots.append(
            Grid("Through the day", "Damage", {k: v for k, v in damage.items() if k[0] in shown}, times)
        )
    return plots
