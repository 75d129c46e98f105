"""The incidents that change master data, and which fields each of them may change."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from dataclasses import fields as fields_of
from operator import attrgetter
from typing import Any, TypeAlias, TypeVar

from turnback.railway.errors import InputError, suggestion
from turnback.railway.model.fleet import Maintenance, UnitType
from turnback.railway.model.policy import Policy, Weights
from turnback.railway.model.station import Station

Part = TypeVar("Part", Policy, Station, UnitType)

WEIGHTS = "weights."
# With another value, these would change what has happened: where units stood, ran or were inspected.
_FIXED = {"id", "platforms", "sidings", "inspection_hours", "latitude", "longitude", "gtfs_stop_ids"}


def field_names(kind: type) -> tuple[str, ...]:
    """Each weight is a field of its own, so that a change to one leaves the others alone."""
    weights = [WEIGHTS + each.name for each in fields_of(Weights)] if kind is Policy else []
    return (*weights, *(each.name for each in fields_of(kind) if each.name not in ("id", "weights")))


def may_change(name: str) -> bool:
    return name not in _FIXED


def differing(one: Any, other: Any) -> Iterator[str]:
    """The names of the fields in which two of a kind differ."""
    return (name for name in field_names(type(one)) if attrgetter(name)(one) != attrgetter(name)(other))


def with_fields(part: Part, source: Part, names: Iterable[str]) -> Part:
    """The part, with the source's values in the named fields."""
    values: dict[str, Any] = {name: attrgetter(name)(source) for name in names}
    prices = {name.removeprefix(WEIGHTS): values.pop(name) for name in [*values] if name.startswith(WEIGHTS)}
    if isinstance(part, Policy):
        values["weights"] = replace(part.weights, **prices)
    return replace(part, **values)


def blank(part: Part) -> Part:
    """With its id, and every default."""
    return Policy() if isinstance(part, Policy) else type(part)(part.id)


def _changed(part: Part, named: Iterable[str], *, may_be_none: bool = False) -> tuple[str, ...]:
    """The named fields, and any other that is not at its default, so that no value is passed over."""
    known, wanted = dict.fromkeys(field_names(type(part))), {*named, *differing(part, blank(part))}
    for name in sorted(wanted):
        if not may_change(name):
            raise InputError(f"{name} cannot change while the day runs")
        if name not in known:
            raise InputError(f"fields: {name[:60]!r} is unknown{suggestion(name, known)}")
    if not (wanted or may_be_none):
        raise InputError("it states no value, and names no fields")
    return tuple(name for name in known if name in wanted)


@dataclass(frozen=True, slots=True)
class PolicyChanged:
    """The `fields` get this policy's values, as does any that it has at other than the default."""

    policy: Policy
    fields: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "fields", _changed(self.policy, self.fields))


@dataclass(frozen=True, slots=True)
class StationChanged:
    """As `PolicyChanged`, for the station with this one's id."""

    station: Station
    fields: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "fields", _changed(self.station, self.fields))


@dataclass(frozen=True, slots=True)
class UnitTypeChanged:
    """As `PolicyChanged`, for the unit type with this one's id. One that `is_new` joins the fleet."""

    unit_type: UnitType
    fields: tuple[str, ...] = ()
    is_new: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "fields", _changed(self.unit_type, self.fields, may_be_none=self.is_new))


@dataclass(frozen=True, slots=True)
class VisitBooked:
    """In place of the unit's booking that is not yet due. With no `maintenance`, that one is dropped."""

    unit_id: str
    maintenance: Maintenance | None = None


@dataclass(frozen=True, slots=True)
class EndStationChanged:
    """With no station, the unit may end the day anywhere."""

    unit_id: str
    station_id: str | None = None


ScenarioChange: TypeAlias = PolicyChanged | StationChanged | UnitTypeChanged
UnitChange: TypeAlias = VisitBooked | EndStationChanged
MasterIncident: TypeAlias = ScenarioChange | UnitChange


def part_changed(change: ScenarioChange) -> Policy | Station | UnitType:
    if isinstance(change, PolicyChanged):
        return change.policy
    return change.station if isinstance(change, StationChanged) else change.unit_type


def change_between(old: Part, new: Part, names: Iterable[str] | None = None) -> ScenarioChange | None:
    """What makes the one into the other, as far as it may change and the `names` go. None if nothing."""
    allowed = field_names(type(old)) if names is None else set(names)
    if not (changed := tuple(name for name in differing(old, new) if may_change(name) and name in allowed)):
        return None
    values: Policy | Station | UnitType = with_fields(blank(new), new, changed)
    if isinstance(values, Policy):
        return PolicyChanged(values, changed)
    if isinstance(values, Station):
        return StationChanged(values, changed)
    return UnitTypeChanged(values, changed)
