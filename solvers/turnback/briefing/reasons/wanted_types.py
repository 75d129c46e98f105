"""The types of unit that would help a trip."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

from turnback.railway import Rule, Situation, Trip, UnitType
from turnback.railway.checking.faults import make_up_faults
from turnback.railway.model.seat_classes import class_label

# Where no type keeps the rules of one of these sets, the next set is tried.
_SUITABILITY = (
    {Rule.WRONG_LINE, Rule.CANNOT_COUPLE, Rule.TOO_LONG, Rule.PLATFORM_TOO_SHORT},
    {Rule.WRONG_LINE, Rule.CANNOT_COUPLE},
)


class WantedTypes(NamedTuple):
    """The `types` of unit that would help, by id, and a `noun` for one. `not_worth` says so if none pays."""

    types: Mapping[str, UnitType]
    noun: str = "unit"
    not_worth: str = ""

    @classmethod
    def of_classes(
        cls, seat_classes: Iterable[str], trip: Trip, helping: Iterable[UnitType]
    ) -> "WantedTypes":
        """A railway of cars often has a fleet for each line, and the other fleets' cars explain nothing."""
        types = {unit_type.id: unit_type for unit_type in helping}
        allowed = {key: unit_type for key, unit_type in types.items() if unit_type.may_run_on(trip.line)}
        classes = " or ".join(map(class_label, seat_classes))
        noun = f"{classes} car" if trip.locomotives else f"unit with {classes} seats"
        return cls(allowed, noun + f" for line {trip.line}" * (len(allowed) < len(types)))

    def suited_to(
        self, situation: Situation, trip: Trip, train: Sequence[UnitType], working: Collection[str]
    ) -> "WantedTypes":
        """Without the types that could never join the train, if one that could is among the `working`."""
        broken = {
            type_id: {fault.rule for fault in make_up_faults(situation, trip, [*train, unit_type])}
            for type_id, unit_type in self.types.items()
        }
        for rules in _SUITABILITY:
            suited = {key: each for key, each in self.types.items() if rules.isdisjoint(broken[key])}
            if any(type_id in working for type_id in suited):
                return self if len(suited) == len(self.types) else self.only_suitable()._replace(types=suited)
        return self

    def only_suitable(self) -> "WantedTypes":
        """With a noun which says that some units have been passed over."""
        return self._replace(noun=f"suitable {self.noun.removeprefix('suitable ')}")
