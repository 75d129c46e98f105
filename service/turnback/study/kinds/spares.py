"""Where spare units should stand, chosen one after another on some sampled days and judged on others."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy import stats

from turnback.formats.words import counted
from turnback.mip.arrays import Floats
from turnback.railway import Event, InputError, Situation, Unit, UnitAdded
from turnback.study.cases import Case, Failure, Run, Step
from turnback.study.findings import Bars, Column, Findings, Row
from turnback.study.kinds.sampling import Rates, sample_day
from turnback.study.scope import left_out

CONFIDENCE = 0.95
_CHOOSING, _JUDGING = range(2)


class Place(NamedTuple):
    station_id: str
    type_id: str


class Estimate(NamedTuple):
    mean: float
    low: float
    high: float


@dataclass(frozen=True)
class SpareStudy:
    """Up to `count` spares, on so many `days` to choose and `fresh_days` to judge."""

    count: int = 2
    days: int = 10
    fresh_days: int = 30
    rates: Rates = field(default_factory=Rates)
    seed: int = 1
    budget: float = 1.0

    def __post_init__(self) -> None:
        for name, least, most in (
            ("count", 1, 100),
            ("days", 1, 10**4),
            ("fresh_days", 2, 10**4),
            ("seed", 0, 2**63),
        ):
            if not least <= getattr(self, name) <= most:
                raise InputError(f"{name} must be from {least} to {most:,}, not {getattr(self, name)}")


def usual_places(start: Situation) -> list[Place]:
    """Each type at each station where a train with one of its units begins."""
    first_trips = (trip for trip in start.remaining if trip.id not in start.trip_before)
    found = {
        Place(t.origin_id, start.type_of[u].id) for t in first_trips for u in start.previous.get(t.id, ())
    }
    return sorted(found or {Place(unit.station_id, unit.type_id) for unit in start.units.values()})


def estimate(samples: Floats) -> Estimate:
    """The mean, with Student's interval. SciPy gives none for samples that are all alike."""
    mean, error = float(samples.mean()), float(samples.std(ddof=1)) / math.sqrt(len(samples))
    ends = stats.t.interval(CONFIDENCE, len(samples) - 1, mean, error) if error else (mean, mean)
    return Estimate(mean, *map(float, ends))


def place_spares(start: Situation, places: Sequence[Place], study: SpareStudy, run: Run) -> Findings:
    trial, chosen, plots = _Trial(start, study, run), list[Place](), []
    for n in range(1, study.count + 1):
        options = [chosen, *([*chosen, place] for place in places)]
        costs = trial.costs(f"Choosing spare {n} of {study.count}", options, _CHOOSING, study.days)
        if not costs.size:
            break
        savings = sorted(
            zip(places, (costs[0] - costs[1:]).mean(axis=1).tolist(), strict=True), key=lambda p: -p[1]
        )
        bars = [(trial.name(place), saving) for place, saving in savings]
        plots.append(Bars(f"The places for spare {n}, on the days that chose it", "Saving a day", bars))
        chosen = [*chosen, savings[0][0]]
    options = [chosen[:n] for n in range(len(chosen) + 1)]
    costs = trial.costs("Judging on fresh days", options, _JUDGING, study.fresh_days)
    rows = [_row(start, n, place, costs) for n, place in enumerate(chosen, 1)]
    if costs.shape[1] > 1:
        values = [(f"{n}: {trial.name(place)}", rows[n - 1]["saving"]) for n, place in enumerate(chosen, 1)]
        intervals = [(row["saving_low"], row["saving_high"]) for row in rows]
        plots.insert(
            0, Bars("What each further spare saves, on fresh days", "Saving a day", values, intervals)
        )
    title = f"{start.scenario.id}: where spare units should stand"
    notes = [*_notes(study, len(places), costs), *left_out(start, makes_up_trouble=True, whole_days=True)]
    return Findings(title, notes, _COLUMNS, rows, plots, trial.failed)


_COLUMNS = (
    Column("Spare", "spare"),
    Column("Station", "station"),
    Column("Type", "type_id"),
    Column("Saves", "saving"),
    Column("From", "saving_low"),
    Column("To", "saving_high"),
    Column("In all", "total_saving"),
    Column("From", "total_saving_low"),
    Column("To", "total_saving_high"),
)


def _row(start: Situation, number: int, place: Place, costs: Floats) -> Row:
    row: Row = {
        "spare": number,
        **place._asdict(),
        "station": start.scenario.stations[place.station_id].label,
    }
    for name, against in (("saving", number - 1), ("total_saving", 0)):
        # Both had the same days, so most of their spread cancels.
        figures = estimate(costs[against] - costs[number]) if costs.shape[1] > 1 else (None,) * 3
        row |= zip((name, f"{name}_low", f"{name}_high"), figures, strict=True)
    return row | {"fresh_days": costs.shape[1]}


def _notes(study: SpareStudy, places: int, costs: Floats) -> list[str]:
    rates = study.rates
    usual = f", which cost {costs[0].mean():,.0f} on average with no spare" if costs.size else ""
    return [
        f"The days are made up, from seed {study.seed}. On average one has {rates.failures:g} failures, "
        f"{rates.delays:g} delays and {rates.blockages:g} blockages. Each solve had {study.budget:g} s.",
        f"Each spare in turn took the best of {counted(places, 'place')} on {counted(study.days, 'day')}.",
        f"Savings are for a day, with {100 * CONFIDENCE:g} % intervals, "
        f"on {counted(costs.shape[1], 'other day')}{usual}.",
    ]


class _Trial:
    def __init__(self, start: Situation, study: SpareStudy, run: Run) -> None:
        self._start, self._study, self._run = start, study, run
        self.failed: list[tuple[str, str]] = []

    def name(self, place: Place) -> str:
        return f"{place.type_id} at {self._start.scenario.stations[place.station_id].label}"

    def costs(self, what: str, options: list[list[Place]], purpose: int, count: int) -> Floats:
        """By option and day. A day on which an option failed is left out for all, so that they compare."""
        study = self._study
        days = [sample_day(self._start, study.rates, study.seed, purpose, n) for n in range(count)]
        cases = [
            [Case((*self._arrival(each), *day), study.budget, whole_day=True) for day in days]
            for each in options
        ]
        results = self._run(what, [case for row in cases for case in row])
        costs = np.full((len(options), count), math.nan)
        for option, day in np.ndindex(costs.shape):
            if isinstance(result := results[cases[option][day]], Failure):
                spares = ", ".join(map(self.name, options[option])) or "no spare"
                self.failed.append((f"{what}, day {day + 1} with {spares}", result.error))
            else:
                costs[option, day] = result.cost.total
        return costs[:, ~np.isnan(costs).any(axis=0)]

    def _arrival(self, places: list[Place]) -> tuple[Step, ...]:
        """Spares stand ready from the start, and the plan changes only once something goes wrong."""
        time = max(self._start.now, self._start.running_order[0].departure - 1)
        units = (
            Unit(f"study/spare-{n}", place.type_id, place.station_id) for n, place in enumerate(places, 1)
        )
        events = tuple(Event(unit.id, time, UnitAdded(unit)) for unit in units)
        return (Step(events, is_solved=False),) if events else ()
