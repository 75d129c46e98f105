"""Which units run which trips, and how two plans differ."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias

from frozendict import frozendict

from turnback.railway.model.duties import Duties
from turnback.railway.model.layout import PlatformCall
from turnback.railway.model.parking import Parking
from turnback.railway.model.rescues import Rescues
from turnback.railway.model.waits import Waits

Units: TypeAlias = tuple[str, ...]
"""Unit ids, front to rear."""

Assignments: TypeAlias = Mapping[str, Sequence[str]]
"""A `Plan`, or a caller's own dictionary of units by trip id."""

Holds: TypeAlias = Mapping[str, float]
"""The instant until which a departure waits for a unit, by trip id."""

_NOTHING: Mapping[str, Any] = frozendict()
_OF_COVERED_TRIPS = ("holds", "towed")
_OF_PATHS = ("no_path", "platforms")


class Plan(frozendict[str, Units]):
    """Units by trip id. An uncovered trip has no entry, so plans that mean the same are equal.

    Each slot is a *detail*, and counts in equality. `holds`, and the failed units that are `towed` among a
    trip's own, go along with covered trips through every method, and count in `changes`. `waits` and
    `rescues` make the timetable that the units run, so they stay whichever trips are covered.

    `parking` suits only the very plan that it was made for, so no plan that is made from this one has it.

    On a day with tracks, a covered trip has the `platforms` that are not its booked ones. One for which the
    tracks leave no way has `no_path`. Neither counts in `changes`.

    `duties` has the legs of those that are not worked as the scenario has them. They do not count either.
    """

    __slots__ = ("duties", "holds", "no_path", "parking", "platforms", "rescues", "towed", "waits")
    duties: Duties
    holds: Holds
    no_path: Mapping[str, bool]
    parking: Parking
    platforms: Mapping[str, tuple[PlatformCall, ...]]
    rescues: Rescues
    towed: Mapping[str, Units]
    waits: Waits

    def __new__(cls, assignments: Assignments = _NOTHING, **details: Mapping[str, Any]) -> "Plan":
        """A detail that is not given is taken from `assignments`, if that is a plan."""
        if isinstance(assignments, cls) and not details:
            return assignments
        # `dataclasses.asdict` rebuilds a dictionary from its pairs.
        pairs = assignments.items() if isinstance(assignments, Mapping) else assignments
        plan = super().__new__(cls, {trip_id: tuple(units) for trip_id, units in pairs if units})
        for name, detail in (_details(assignments) | {"parking": _NOTHING} | details).items():
            if detail and name == "towed":
                aboard = {key: tuple(u for u in plan.get(key, ()) if u in detail[key]) for key in detail}
                detail = {trip_id: units for trip_id, units in aboard.items() if units}
            elif detail and name in _OF_COVERED_TRIPS + _OF_PATHS:
                detail = {trip_id: value for trip_id, value in detail.items() if trip_id in plan}
            object.__setattr__(plan, name, frozendict(detail) if detail else _NOTHING)
        return plan

    @property
    def unparked(self) -> "Plan":
        return Plan(self, parking=_NOTHING) if self.parking else self

    def only(self, trip_ids: Iterable[str]) -> "Plan":
        """What it says of these trips."""
        return Plan({trip_id: self.get(trip_id, ()) for trip_id in trip_ids}, **_details(self))

    def merged(self, *others: Assignments) -> "Plan":
        """Where several name a trip, the last one's units count."""
        units: dict[str, Sequence[str]] = dict(self)
        details = _details(self)
        for other in others:
            units.update(other)
            details = {name: {**details[name], **more} for name, more in _details(other).items()}
        return Plan(units, **details)

    def reverted(self, trip_ids: Collection[str], to: "Plan") -> "Plan":
        """With all that the other plan says of these trips, and nothing of its own about them."""
        details = _details(self) | {
            name: {
                trip_id: value for trip_id, value in getattr(self, name).items() if trip_id not in trip_ids
            }
            | {trip_id: value for trip_id, value in getattr(to, name).items() if trip_id in trip_ids}
            for name in _OF_COVERED_TRIPS
        }
        return Plan({**self, **{trip_id: to.get(trip_id, ()) for trip_id in trip_ids}}, **details)

    # What follows replaces those of a frozendict's methods that would lose the details.

    def __or__(self, other: Any) -> Any:
        return self.merged(other) if isinstance(other, Mapping) else NotImplemented

    __ior__ = __or__

    def set(self, key: Any, val: Any) -> Any:
        return self.merged({key: val})

    def setdefault(self, key: Any, default: Any = None) -> Any:
        return self if key in self else self.set(key, default)

    def delete(self, key: str) -> "Plan":
        return Plan(frozendict(self).delete(key), **_details(self))

    def __eq__(self, other: object) -> bool:
        is_same = super().__eq__(other)
        return _all_details(self) == _all_details(other) if is_same is True else is_same

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return super().__hash__()

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Plan, **_all_details(self)), (dict(self),)

    def __repr__(self) -> str:
        details = "".join(
            f", {name}={dict(by_trip)}" for name, by_trip in _all_details(self).items() if by_trip
        )
        return f"Plan({dict(self)}{details})"


_PASSED_ON = tuple(name for name in Plan.__slots__ if name != "parking")


def _details(plan: object, names: Iterable[str] = _PASSED_ON) -> dict[str, Mapping[str, Any]]:
    return {name: getattr(plan, name) if isinstance(plan, Plan) else _NOTHING for name in names}


def _all_details(plan: object) -> dict[str, Mapping[str, Any]]:
    return _details(plan, Plan.__slots__)


if TYPE_CHECKING:

    class PlanField:
        """Tells a type checker that a dataclass's field takes any assignments, and gives a `Plan`."""

        def __get__(self, instance: object, owner: object) -> Plan: ...
        def __set__(self, instance: object, value: Assignments) -> None: ...

else:
    PlanField = Plan


def make_plan(assignments: Assignments, holds: Holds | None = None) -> Plan:
    """Without `holds`, it has those of `assignments`. An uncovered trip is not held."""
    return Plan(assignments) if holds is None else Plan(assignments, holds=holds)


def holds_of(plan: Assignments) -> Holds:
    """`plan.holds`, or none for a plain dictionary."""
    return Plan(plan).holds


@dataclass(frozen=True, slots=True)
class Change:
    trip_id: str
    before: Units
    after: Units


def changes(before: Assignments, after: Assignments, trip_ids: Iterable[str]) -> tuple[Change, ...]:
    """The trips among `trip_ids`, in that order, whose units, their order or their hold differ."""
    old, new = Plan(before), Plan(after)
    other_details = {
        trip_id
        for name in _OF_COVERED_TRIPS
        for trip_id, _ in getattr(old, name).items() ^ getattr(new, name).items()
    }
    trains = ((trip_id, old.get(trip_id, ()), new.get(trip_id, ())) for trip_id in trip_ids)
    return tuple(Change(key, had, has) for key, had, has in trains if had != has or key in other_details)
