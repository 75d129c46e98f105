"""The plan from before a mistake, fitted to what has really happened since. Nothing here is stored."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from turnback.formats.messages.revisions import Draft
from turnback.railway import Plan, Situation, Trip, UnitLocated, as_run, changes, check
from turnback.railway.drivers.drivers import drivers_of
from turnback.railway.traffic.timetables import as_it_stands
from turnback.runner.drafts import first_draft

_DETAILS_OF_TRIPS = ("holds", "towed", "platforms", "no_path")


@dataclass(frozen=True)
class FormerPlan:
    """The day `with_mistake` has the plan in force as its previous plan. The day `without` is the new one.

    `before` was in force when the mistake was made, which was at the time `then`.
    """

    with_mistake: Situation
    without: Situation
    before: Plan
    then: float

    @property
    def in_force(self) -> Plan:
        return self.with_mistake.previous

    @cached_property
    def left_since(self) -> list[Trip]:
        """As they really ran, in running order. A trip that is due again, as the clock goes back, has not."""
        ran, now, new = self._as_it_ran.departed, self.without.now, self.without.trips
        return [t for t in ran if self.then <= t.departure < now and self.then <= new.get(t.id, t).departure]

    @cached_property
    def past(self) -> Plan:
        """The units of each trip that has left on the new day.

        One that only the mistake kept from leaving is taken to have run as was planned, unless its units
        have done otherwise since.
        """
        kept = {trip.id for trip in self.left_since}
        plan = _taking(self.before, kept, self.in_force)
        astray = {u for each in changes(self.before, plan, kept) for u in {*each.before} ^ {*each.after}}
        lost = []
        for trip in self.without.departed:
            units = set(plan.get(trip.id, ()))
            if trip.departure >= self.then and trip.id not in kept and units & (astray | self.without.failed):
                astray |= units
                lost.append(trip.id)
        return _taking(plan, lost, Plan()).only(trip.id for trip in self.without.departed)

    def as_it_was(self, edited_since: Collection[str] = ()) -> Plan:
        """The plan from before. Trips that were edited, or came within the notice, stay as they are."""
        notice, now = self.without.scenario.policy.notice, self.without.now
        soon = (t.id for t in self._as_it_ran.remaining if self.then + notice <= t.departure < now + notice)
        plan = _taking(self.before, {*soon, *edited_since}, self.in_force)
        duties = {key: legs for key, legs in plan.duties.items() if key not in self._driven_otherwise}
        duties |= {key: legs for key, legs in self.in_force.duties.items() if key in self._driven_otherwise}
        return self._with_past(Plan(plan, duties=duties))

    def mended(self, spoilt: Collection[str]) -> Plan:
        """The plan in force, in which these trips are as they were."""
        return self._with_past(_taking(self.in_force, spoilt, self.before))

    def misplaced(self) -> Iterator[UnitLocated]:
        """The units whose last trip has ended where, but for the mistake, it would not have."""
        last = {unit_id: trip for trip in self.left_since for unit_id in self.in_force.get(trip.id, ())}
        for unit_id, trip in last.items():
            new, has_arrived = self.without.trips.get(trip.id), trip.arrival <= self.without.now
            if new is None or (has_arrived and new.destination_id != trip.destination_id):
                yield UnitLocated(unit_id, trip.destination_id, None if has_arrived else trip.arrival)

    @cached_property
    def _as_it_ran(self) -> Situation:
        return as_run(self.with_mistake, self.in_force)

    @cached_property
    def _driven_otherwise(self) -> set[str]:
        """The duties that have begun other legs since than they had before."""
        if not self.with_mistake.has_drivers or self.without.now <= self.then:
            return set()
        as_before = self._as_it_ran.with_previous(Plan(self._as_it_ran.previous, duties=self.before.duties))
        real, planned = drivers_of(self._as_it_ran), drivers_of(as_before)
        return {key for key in real if real[key].past_legs != planned[key].past_legs}

    def _with_past(self, plan: Plan) -> Plan:
        plan = _taking(plan, [trip.id for trip in self.without.departed], self.past)
        units, duties = self.without.units, self.without.reports.staff.duties
        plan = plan.merged({key: [u for u in its if u in units] for key, its in plan.items()})
        plan = Plan(
            plan,
            duties={key: legs for key, legs in plan.duties.items() if key in duties},
            rescues={key: rescue for key, rescue in plan.rescues.items() if key in units},
        )
        # Parking suits only the very plan that it was made for.
        return self.before if plan == self.before.unparked else plan


def unchanged(situation: Situation, plan: Plan) -> Draft | None:
    """The plan as its own previous plan, if it keeps the rules."""
    situation = situation.with_previous(plan)
    plan = situation.previous
    for fitted in dict.fromkeys((plan, plan.unparked, as_it_stands(situation, plan))):
        if (verdict := check(situation, fitted)).valid:
            draft = Draft(situation, fitted, verdict)
            return draft if draft.plan == plan else _settled(draft)
    return None


def repaired(situation: Situation, plan: Plan) -> Draft:
    """Likewise, after any repair that it needs."""
    draft = _settled(first_draft(situation.with_previous(plan)))
    if draft is None:
        raise RuntimeError("the checker refuses a repaired plan once it is in force")
    return draft


def _settled(draft: Draft) -> Draft | None:
    situation = draft.situation.with_previous(draft.plan)
    verdict = check(situation, draft.plan)
    return Draft(situation, draft.plan, verdict) if verdict.valid else None


def _taking(plan: Plan, trip_ids: Collection[str], source: Plan) -> Plan:
    """With all that the source says of these trips' trains, and nothing of its own about them."""
    taken = set(trip_ids)

    def mixed(own: Mapping[str, object], other: Mapping[str, object]) -> dict[str, object]:
        return {k: v for k, v in own.items() if k not in taken} | {
            k: v for k, v in other.items() if k in taken
        }

    details = {name: mixed(getattr(plan, name), getattr(source, name)) for name in _DETAILS_OF_TRIPS}
    return Plan(plan.reverted(taken, source), **details)
