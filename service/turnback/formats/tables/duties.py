"""The tables of drivers' duties, their legs, and taxi routes.

They are read once the timetable is whole, as a duty may drive an empty run.
"""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

from turnback import railway
from turnback.formats.duties import first_fault
from turnback.formats.limits import require_at_most
from turnback.formats.spreadsheets.columns import Layout
from turnback.formats.spreadsheets.names import Names
from turnback.formats.spreadsheets.row import Row
from turnback.formats.spreadsheets.times import day_nearest
from turnback.formats.tables.draft import Draft
from turnback.formats.tables.layouts import DUTIES, LEGS, REVISED_DUTIES, TAXI_ROUTES
from turnback.railway import Duty, InputError, Leg, LegKind, Plan, Scenario, TaxiRoute, Trip, by_id
from turnback.railway.model.duties import MOST_DUTIES, MOST_LEGS, MOST_TAXI_ROUTES, Legs, driven_in

_KINDS = {kind.value: kind for kind in LegKind} | {"passenger": LegKind.RIDE, "": LegKind.DRIVE}
# A longer duty that seems to end before it starts is more likely a slip than a night's work.
LONGEST_IMPLIED_NIGHT_DUTY = 16 * 3600


def apply_taxi_routes(draft: Draft) -> None:
    """A route has no id by which to amend it, so the table is all of them."""
    if rows := draft.rows(TAXI_ROUTES):
        require_at_most(draft.tables[TAXI_ROUTES.name].place, len(rows), "taxi routes", MOST_TAXI_ROUTES)
    stations = draft.station_names()
    routes = tuple(
        TaxiRoute(
            stations.known(row, "from_station_id"),
            stations.known(row, "to_station_id"),
            row.required("duration"),
        )
        for row in draft.numbered_rows(TAXI_ROUTES)
    )
    draft.taxi_routes = routes or draft.taxi_routes


class DutyTables:
    """The duties table is all the duties. A duty's rows in `legs` replace its legs."""

    def __init__(self, draft: Draft, bare: Scenario, old: Mapping[str, Duty]) -> None:
        self._draft, self._all_trips, self._old = draft, bare.all_trips, old
        self._stations, self._types = draft.station_names(), draft.type_names()
        self._trips = Names("trip", bare.all_trips if old or draft.rows(DUTIES) else (), draft.notes)
        self._lines = {trip.line for trip in bare.all_trips.values()}
        self._line_names = Names("line", self._lines, draft.notes)
        self._places: dict[tuple[str, str], str] = {}
        """By duty id and trip id. The latter is empty for the duty as a whole."""
        self._duties = self._read_duties()
        self._revised = self._read_legs(REVISED_DUTIES, self._duties)
        if self._duties:
            # What is wrong with the ids shows before a plan is made.
            self._laid_over(bare)

    def added_to(self, planned: Scenario) -> Scenario:
        """Raises `InputError` if the duties break a rule under the scenario's plan."""
        if not self._duties:
            return planned
        scenario = self._laid_over(planned)
        for duty_id in (each for each in planned.plan.duties if each not in scenario.plan.duties):
            self._draft.notes.left_out.count("The earlier plan's revision", "duty", duty_id)
        if fault := first_fault(scenario):
            violation, words = fault
            if violation.rule is railway.Rule.NO_DRIVER:
                words += " Once there are duties, every trip that runs must be in one."
            raise InputError(f"{self._place_of(violation)}: {words}")
        return scenario

    def _laid_over(self, scenario: Scenario) -> Scenario:
        # An earlier plan's revisions are of the earlier duties.
        kept = {k: legs for k, legs in scenario.plan.duties.items() if self._is_as_before(k)}
        plan = Plan(scenario.plan, duties=self._revised or kept, parking=scenario.plan.parking)
        with self._draft.blaming_rows():
            return replace(scenario, duties=by_id(self._duties.values()), plan=plan)

    def _is_as_before(self, duty_id: str) -> bool:
        old, new = self._old.get(duty_id), self._duties.get(duty_id)
        return bool(old and new and (old.trip_ids, old.legs) == (new.trip_ids, new.legs))

    def _place_of(self, violation: railway.Violation) -> str:
        duty_id, table = violation.duty_id or "", self._draft.tables.get(DUTIES.name)
        place = self._places.get((duty_id, violation.trip_id)) or self._places.get((duty_id, ""))
        return place or (table.place if table else "the base's duties no longer fit")

    def _read_duties(self) -> dict[str, Duty]:
        draft = self._draft
        if rows := draft.rows(DUTIES):
            require_at_most(draft.tables[DUTIES.name].place, len(rows), "duties", MOST_DUTIES)
        listed = dict(Names("duty", self._old, draft.notes).listed(rows))
        legs = self._read_legs(LEGS, listed or self._old)
        if not listed:
            with draft.blaming_rows():
                amended = {key: replace(self._old[key], **self._work(None, legs[key])) for key in legs}
            return {**self._old, **amended}
        for duty_id in (each for each in self._old if each not in listed):
            draft.notes.left_out.count("Not in the duties table, so removed", "duty", duty_id)
        return {duty_id: self._duty(duty_id, row, legs.get(duty_id)) for duty_id, row in listed.items()}

    def _duty(self, duty_id: str, row: Row, legs: Legs | None) -> Duty:
        self._draft.places[f"duty {duty_id!r}"] = self._places[duty_id, ""] = row.place
        old = self._old.get(duty_id)
        facts = self._draft.fields(row) | self._stations.facts(row, "station_id") | self._knowledge(row)
        facts |= self._work(row, legs, old)
        trip_ids = facts.get("trip_ids", old.trip_ids if old else ())
        facts |= self._hours(row, old, [self._all_trips[key] for key in trip_ids if key in self._all_trips])
        if not old:
            row.require(facts, "station_id", "start", "end")
        with row.blamed():
            return replace(old, **facts) if old else Duty(duty_id, **facts)

    def _work(self, row: Row | None, legs: Legs | None, old: Duty | None = None) -> dict[str, Any]:
        """Its trips and legs, as far as the tables give them. New trips take away the earlier legs."""
        if row is None or not row.has("trip_ids") or (legs and not row.text("trip_ids")):
            driven = {"trip_ids": driven_in(legs)} if legs else {}
            return {} if legs is None else {"legs": legs, **driven}
        trip_ids = _ids(row, "trip_ids", self._trips)
        if legs and (odd := set(trip_ids) ^ set(driven_in(legs))):
            raise InputError(
                f"{row.place}: trip_ids and the duty's rows in the legs table differ in {min(odd)!r}; "
                "change both, or remove those rows to have its rides and taxis worked out"
            )
        if legs is None and old and sorted(old.trip_ids) == sorted(trip_ids):
            legs = old.legs
        return {"trip_ids": trip_ids, "legs": legs or ()}

    def _knowledge(self, row: Row) -> dict[str, Any]:
        facts: dict[str, Any] = {}
        if row.has("lines"):
            listed = row.items("lines")
            facts["lines"] = tuple(self._line_names.find(row, "lines", line) or line for line in listed)
        if row.has("unit_type_ids"):
            facts["unit_type_ids"] = _ids(row, "unit_type_ids", self._types)
        for line in (line for line in facts.get("lines", ()) if line not in self._lines):
            self._draft.notes.assumed.count("Listed for a driver, though no trip has it", "line", line)
        return facts

    def _hours(self, row: Row, old: Duty | None, trips: list[Trip]) -> dict[str, float]:
        """A start with no date is near the duty's first trip, and an end with none follows the start."""
        draft, zone, hours = self._draft, self._draft.zone, {}
        starts, ends, day = row.value("start"), row.value("end"), row.value("date")
        near = min((trip.departure for trip in trips), default=old.start if old else None)
        if starts:
            day = starts.day or day or (near is not None and day_nearest(near, starts, zone)) or None
            hours["start"] = row.instant("start", day := day or draft.first_day, zone)
        start = hours.get("start", old.start if old else None)
        if ends and start is not None:
            day = day or datetime.fromtimestamp(start, zone).date()
            hours["end"] = row.instant("end", day, zone)
            if hours["end"] < start and not ends.day:
                next_day = row.instant("end", day + timedelta(days=1), zone)
                if next_day - start <= LONGEST_IMPLIED_NIGHT_DUTY:
                    hours["end"] = next_day
                    draft.notes.assumed.count("Ends after midnight", "duty", row.text("id"))
        return hours

    def _read_legs(self, layout: Layout, duty_ids: Mapping[str, object]) -> dict[str, Legs]:
        """By duty id, in the order of the rows. A row with only its duty leaves it none."""
        duties, found = Names("duty", duty_ids, self._draft.notes), dict[str, Legs]()
        near: dict[str, float] = {}
        for row in self._draft.rows(layout):
            duty_id = duties.known(row, "duty_id")
            if duty_id not in found:
                found[duty_id] = ()
                self._draft.places.setdefault(f"duty {duty_id!r}", row.place)
                self._places[duty_id, ""] = row.place
            if any(row.cell(column.name) != "" for column in layout.columns[1:]):
                found[duty_id] += (leg := self._leg(row, near.get(duty_id)),)
                require_at_most(f"{row.place}: duty {duty_id!r}", len(found[duty_id]), "legs", MOST_LEGS)
                if leg.trip_id:
                    self._places[duty_id, leg.trip_id] = row.place
                    near[duty_id] = self._all_trips[leg.trip_id].arrival
        return found

    def _leg(self, row: Row, near: float | None) -> Leg:
        if (kind := _KINDS.get(row.text("kind").casefold())) is None:
            raise row.refusal("kind", "is neither drive, ride nor taxi")
        facts = self._trips.facts(row, "trip_id") | self._stations.facts(row, "origin_id", "destination_id")
        facts |= self._draft.instants(row, "departure", near=near) | row.facts("visit")
        with row.blamed():
            return Leg(kind, **facts)


def _ids(row: Row, column: str, names: Names) -> tuple[str, ...]:
    """Spaces may be inside an id, or between two."""
    parts = row.items(column)
    words = (word for part in parts for word in ([part] if names.find(row, column, part) else part.split()))
    return tuple(names.known(row, column, word) for word in words)
