"""The events that the verbs about a unit's defects and limits stand for."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from turnback import railway
from turnback.cli.shorthand.forms import Typed
from turnback.cli.shorthand.parsing import amount, misworded
from turnback.cli.shorthand.vocabulary import Vocabulary
from turnback.railway import Incident, InputError, UnitLimitsChanged, UnitRestricted
from turnback.railway.model.calls import stations_called_at
from turnback.railway.model.headings import Headings
from turnback.railway.model.upkeep import MAINTENANCE, Gauge
from turnback.railway.movements.whereabouts import whereabouts_now

# The fields that each kind of restriction has.
_KINDS = {
    "not-leading": ("not_leading",),
    "not-alone": ("not_alone",),
    "not-on": ("barred_lines",),
    "speed": ("max_speed_kmh",),
    "cab": ("cab_from_id", "cab_to_id"),
}
_DATE = re.compile(r"\d{4}-\d\d-\d\d", re.ASCII)


class UnitVerbs:
    """A method for each of the `FORMS` that say what a unit is fit for."""

    _words: Vocabulary
    _typed: Typed
    instant: float
    notes: list[str]

    def fail(self, *units: str) -> Iterator[Incident]:
        until = self._expected_end()
        for unit_id in map(self._words.unit, units):
            known = self._words.reports.conditions.failures.get(unit_id, railway.UnitFailed(unit_id))
            note = known.note if self._typed.note is None else self._typed.note
            # Adding a note must not take away the end that is expected.
            keeps_end = self._typed.note is not None and (known.until or -math.inf) > self.instant
            yield railway.UnitFailed(unit_id, note, known.until if until is None and keeps_end else until)
            if until is not None:
                self.notes.append(self._counted_on(unit_id, until))

    def restore(self, *units: str) -> Iterator[Incident]:
        conditions = self._words.reports.conditions
        for unit_id in map(self._words.unit, units):
            if unit_id not in conditions.failed:
                hint = "; `unrestrict` clears its restrictions" * (unit_id in conditions.restrictions)
                raise InputError(f"unit {unit_id!r} has not failed{hint}")
            yield railway.UnitRestored(unit_id)

    def restrict(self, unit: str, how: str, *details: str) -> Iterator[Incident]:
        unit_id = self._words.unit(unit)
        known = self._words.reports.conditions.restrictions.get(unit_id, UnitRestricted(unit_id))
        new = self._restricted(known, how.lower(), details)
        if known.restricts:
            self.notes.append(f"What was known of {unit_id} still holds; `unrestrict` clears it.")
        yield new if self._typed.note is None else replace(new, note=self._typed.note)

    def unrestrict(self, *words: str) -> Iterator[Incident]:
        kind = words[-1].lower() if words[1:] and words[-1].lower() in _KINDS else None
        for unit_id in map(self._words.unit, words[:-1] if kind else words):
            if not (known := self._words.reports.conditions.restrictions.get(unit_id)):
                raise InputError(f"unit {unit_id!r} is not restricted")
            free = UnitRestricted(unit_id)
            lifted: dict[str, Any] = {name: getattr(free, name) for name in _KINDS.get(kind or "", ())}
            if (rest := replace(known, **lifted) if kind else free) == known:
                raise InputError(f"unit {unit_id!r} has no restriction of the kind {kind}")
            yield rest if rest.restricts else free

    def limit(self, unit: str, km: str, upkeep: str = MAINTENANCE) -> Iterator[Incident]:
        unit_id, gauge = self._gauge(unit, upkeep)
        km_left = math.inf if km.lower() == "none" else amount(km, "km")
        yield self._limits(unit_id, gauge._replace(km_left=km_left))

    def due(self, unit: str, time: str, upkeep: str = MAINTENANCE) -> Iterator[Incident]:
        unit_id, gauge = self._gauge(unit, upkeep)
        # What is due on a date may run on all of that day.
        time = f"{time} 23:59:59" if _DATE.fullmatch(time) else time
        due = (
            math.inf if time.lower() == "none" else self._words.instant("the time", time, after=self.instant)
        )
        yield self._limits(unit_id, gauge._replace(time_limit=due))

    def done(self, unit: str, *upkeep: str) -> Iterator[Incident]:
        unit_id = self._words.unit(unit)
        for each in (self._words.upkeep(unit_id, text) for text in upkeep or [MAINTENANCE]):
            self.notes.append(self._told(unit_id, Gauge.renewed(each, self.instant)))
            yield UnitLimitsChanged(unit_id, upkeep_id=_named(each.id), renewed=True)

    def _expected_end(self) -> float | None:
        if self._typed.until is None:
            return None
        until, when = self._words.instant("--until", self._typed.until, after=self.instant), self._words.when
        if until <= self.instant:
            raise InputError(
                f"--until {when(until)} is not after the time of the report, {when(self.instant)}"
            )
        return until

    def _counted_on(self, unit_id: str, until: float) -> str:
        back = f"{unit_id} is expected back on {self._words.when(until)}"
        if unit_id in self._words.reports.conditions.stranded:
            return f"{back}. As it is stranded, no plan counts on it until it is restored."
        if until > self._words.scenario.last_arrival:
            return f"{back}, after the last arrival."
        return (
            f"{back}, and plans count on it from then. Say `restore` by then, or it is taken off its trips."
        )

    def _restricted(self, known: UnitRestricted, how: str, details: tuple[str, ...]) -> UnitRestricted:
        match how, details:
            case "not-leading", ():
                return replace(known, not_leading=True)
            case "not-alone", ():
                return replace(known, not_alone=True)
            case "not-on", (_, *_):
                lines = dict.fromkeys([*known.barred_lines, *map(self._words.line, details)])
                return replace(known, barred_lines=tuple(lines))
            case "speed", (kmh,):
                return replace(known, max_speed_kmh=amount(kmh, "km/h"))
            case "cab", (end,) if end.lower() in ("front", "rear"):
                ahead = self._heading_now(known.unit_id)
                return self._without_cab(known, *(ahead if end.lower() == "front" else ahead[::-1]))
            case "cab", (one, other):
                return self._without_cab(known, self._words.station(one), self._words.station(other))
        raise misworded("restrict")

    def _heading_now(self, unit_id: str) -> tuple[str, str]:
        """The first two calls of its present trip in service, or else of its last, or else of its next."""
        situation = self._words.situation_at(self.instant)
        its = [
            t
            for t in situation.running_order
            if unit_id in situation.previous.get(t.id, ()) and t.kind is railway.TripKind.SERVICE
        ]
        if not its:
            raise InputError(f"unit {unit_id!r} has no trip to tell its front by; say `cab STATION STATION`")
        trip = next((each for each in reversed(its) if situation.has_departed(each)), its[0])
        self.notes.append(f"Front and rear are as on {trip.label}.")
        origin_id, next_id, *_ = stations_called_at(trip)
        return origin_id, next_id

    def _without_cab(self, known: UnitRestricted, origin_id: str, next_id: str) -> UnitRestricted:
        unit_id, label, headings = known.unit_id, self._words.label, self._words.scenario.cached(Headings)
        heading = headings.setting_out(origin_id, next_id)
        other = (
            known.cab_from_id and known.cab_to_id and headings.setting_out(known.cab_from_id, known.cab_to_id)
        )
        self.notes.append(f"The failed cab leads from {label(origin_id)} towards {label(next_id)}.")
        if heading is None:
            self.notes.append(
                f"The timetable does not show which way that cab faces, so {unit_id} may not lead."
            )
        elif other == heading.opposite:
            self.notes.append(
                "This replaces the report of its other cab. If both have failed, say `not-leading`."
            )
        return replace(known, cab_from_id=origin_id, cab_to_id=next_id)

    def _gauge(self, unit: str, upkeep: str) -> tuple[str, Gauge]:
        unit_id = self._words.unit(unit)
        wanted, fleet = (
            self._words.upkeep(unit_id, upkeep),
            whereabouts_now(self._words.situation_at(self.instant)),
        )
        if (at := fleet.get(unit_id)) is None:
            raise InputError(f"unit {unit_id!r} was not in the fleet at {self._words.when(self.instant)}")
        if at.bases:
            return unit_id, Gauge(wanted, *at.limits_at(self.instant))
        fresh = Gauge.renewed(wanted, self.instant)
        return unit_id, next((gauge for gauge in at.gauges if gauge.upkeep.id == wanted.id), fresh)

    def _limits(self, unit_id: str, gauge: Gauge) -> Incident:
        """The event replaces both limits, so it restates the one that was not typed."""
        self.notes.append(self._told(unit_id, gauge))
        km_left, due = (
            each if math.isfinite(each) else None for each in (max(gauge.km_left, 0.0), gauge.time_limit)
        )
        return UnitLimitsChanged(unit_id, km_left, due, _named(gauge.upkeep.id))

    def _told(self, unit_id: str, gauge: Gauge) -> str:
        km = f"{max(gauge.km_left, 0):,.10g} km left" if math.isfinite(gauge.km_left) else "no km limit"
        local = self._words.scenario.local_time(gauge.time_limit)
        due = f"is due on {local:%a %Y-%m-%d %H:%M}" if local else "no time limit"
        return f"For {gauge.upkeep.id}, {unit_id} has {km} and {due}."


def _named(upkeep_id: str) -> str | None:
    return None if upkeep_id == MAINTENANCE else upkeep_id
