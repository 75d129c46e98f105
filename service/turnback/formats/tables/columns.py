"""The tables, their columns, and the other names by which people know them."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, fields
from enum import Enum, auto
from functools import cached_property, lru_cache

from turnback.railway import Weights

ROWS_ABOVE_HEADER = 20


class Kind(Enum):
    TEXT = auto()
    WHOLE = auto()
    NUMBER = auto()
    KM = auto()
    METRES = auto()
    SPAN = auto()
    FLAG = auto()
    END = auto()
    DATE = auto()
    TIME = auto()


def _spellings(sizes: Mapping[str, float]) -> dict[str, float]:
    return {word: size for words, size in sizes.items() for word in words.split()}


_METRES = _spellings(
    {
        "m metre metres meter meters": 1,
        "km kilometres kilometers": 1000,
        "ft feet": 0.3048,
        "mi mile miles": 1609.344,
    }
)
MEASURES: Mapping[Kind, Mapping[str, float]] = {
    Kind.METRES: _METRES,
    Kind.KM: {word: size / 1000 for word, size in _METRES.items()},
    Kind.SPAN: _spellings(
        {
            "s sec secs second seconds": 1,
            "m min mins minute minutes": 60,
            "h hr hrs hour hours": 3600,
            "d day days": 86_400,
        }
    ),
    Kind.WHOLE: _spellings({"seats passengers pax units": 1}),
    Kind.NUMBER: _spellings({"€ $ £ eur usd gbp chf kr dkk nok sek": 1}),
}
"""What a value may be measured in, and the size of each in the scenario's own terms."""


@dataclass(frozen=True)
class Column:
    """A blank in a column that `may_be_none` means none. In any other it leaves the value unsaid."""

    name: str
    kind: Kind = Kind.TEXT
    other_names: str = ""
    may_be_none: bool = False


@dataclass(frozen=True)
class Heading:
    column: Column
    measure: str = ""


@lru_cache(maxsize=4096)
def words_of(name: str) -> tuple[str, ...]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", name[:200]))
    return tuple(re.findall(r"[^\W_]+", spaced.casefold()))


def key_of(name: str) -> str:
    """The same for unit_type, Unit Type and unitType."""
    return "".join(words_of(name))


@dataclass(frozen=True)
class Layout:
    """The header must have every column in `needs`."""

    name: str
    other_names: str
    needs: tuple[str, ...]
    columns: tuple[Column, ...]

    @cached_property
    def by_key(self) -> Mapping[str, Column]:
        return {key_of(name): c for c in self.columns for name in (c.name, *c.other_names.split())}

    def is_called(self, name: str) -> bool:
        return key_of(name) in map(key_of, (self.name, *self.other_names.split()))

    def heading(self, text: str) -> Heading | None:
        """The column that a heading names, perhaps with a measure, as in "Min turn (s)"."""
        words = words_of(text)
        if column := self.by_key.get("".join(words)):
            return Heading(column)
        column = self.by_key.get("".join(words[:-1]).removesuffix("in")) or self.by_key.get(
            "".join(words[:-1])
        )
        if column and words[-1] in MEASURES.get(column.kind, ()):
            return Heading(column, words[-1])
        return None


_TRIP_ID = Column("trip_id", other_names="trip train train_number")
_DEMAND = Column("demand", Kind.WHOLE, "seats passengers seat_demand")
_LINE = Column("line", other_names="route")
_ORIGIN = Column("origin_id", other_names="origin from")
_DESTINATION = Column("destination_id", other_names="destination to")
_DISTANCE = Column("distance_km", Kind.KM, "distance km")
_MAX_UNITS = Column("max_units", Kind.WHOLE, "maximum_units")
_MAX_LENGTH = Column("max_length_m", Kind.METRES, "max_length maximum_length", may_be_none=True)

SCENARIO = Layout(
    "scenario",
    "settings policy",
    ("setting", "value"),
    (Column("setting", other_names="key name parameter"), Column("value")),
)
SETTINGS = Layout(
    "settings",
    "",
    (),
    (
        Column("id", other_names="scenario scenario_id"),
        Column("time_zone"),
        Column("date", Kind.DATE, "day service_date"),
        Column("max_hold", Kind.SPAN),
        Column("notice", Kind.SPAN),
        Column("max_hold_for_unit", Kind.SPAN),
        _MAX_UNITS,
        _MAX_LENGTH,
        *(Column(weight.name, Kind.NUMBER, f"weights.{weight.name}") for weight in fields(Weights)),
    ),
)
STATIONS = Layout(
    "stations",
    "station station_facts",
    ("id",),
    (
        Column("id", other_names="station station_id code station_code"),
        Column("name", other_names="station_name"),
        Column("storage_length_m", Kind.METRES, "storage storage_length", may_be_none=True),
        Column("min_turn", Kind.SPAN, "minimum_turn turn_time min_turn_time"),
        Column("couple_time", Kind.SPAN, "coupling_time"),
        Column("uncouple_time", Kind.SPAN, "uncoupling_time"),
        Column("transfer_time", Kind.SPAN),
        Column("may_turn", Kind.FLAG),
        Column("may_change_turns", Kind.FLAG),
        Column("max_couplings_per_hour", Kind.WHOLE, may_be_none=True),
    ),
)
UNIT_TYPES = Layout(
    "unit_types",
    "unit_type types classes",
    ("id",),
    (
        Column("id", other_names="type type_id unit_type unit_type_id class"),
        Column("seats", Kind.WHOLE, "capacity"),
        Column("length_m", Kind.METRES, "length"),
        Column("cost_per_km", Kind.NUMBER, "cost/km"),
        Column("lines", may_be_none=True),
        Column("couples_with", may_be_none=True),
        Column("maintenance_km", Kind.KM, may_be_none=True),
        Column("maintenance_interval", Kind.SPAN, may_be_none=True),
    ),
)
UNITS = Layout(
    "units",
    "unit fleet fleet_list",
    ("id",),
    (
        Column("id", other_names="unit unit_id unit_number"),
        Column("type_id", other_names="type unit_type class"),
        Column("station_id", other_names="station start start_station start_station_id", may_be_none=True),
        Column("km_limit", Kind.KM, "km_left", may_be_none=True),
        Column("end_station_id", other_names="end end_station", may_be_none=True),
        Column("time_limit", Kind.TIME, may_be_none=True),
        Column("maintenance_station_id", other_names="maintenance_station workshop", may_be_none=True),
        Column("maintenance_due", Kind.TIME, may_be_none=True),
        Column("maintenance_duration", Kind.SPAN, may_be_none=True),
    ),
)
TRIPS = Layout(
    "trips",
    "trip timetable",
    ("id",),
    (
        Column("id", other_names=f"trip_id {_TRIP_ID.other_names}"),
        _LINE,
        _ORIGIN,
        _DESTINATION,
        Column("date", Kind.DATE, "day service_date"),
        Column("departure", Kind.TIME, "departure_time departs dep"),
        Column("arrival", Kind.TIME, "arrival_time arrives arr"),
        _DISTANCE,
        _DEMAND,
        _MAX_UNITS,
        _MAX_LENGTH,
        Column("min_length_m", Kind.METRES, "min_length minimum_length"),
        Column("next_trip_id", other_names="next next_trip", may_be_none=True),
        Column("reverses", Kind.FLAG),
        Column("open_end", Kind.END),
        Column("gtfs_trip_id"),
        Column("gtfs_service_date", Kind.DATE),
        Column("gtfs_start_time"),
        Column("gtfs_route_id"),
        Column("gtfs_stop_ids"),
        Column("gtfs_stop_sequences"),
    ),
)
STOPS = Layout(
    "stops",
    "calls",
    ("trip_id", "station_id", "arrival_offset"),
    (
        _TRIP_ID,
        Column("station_id", other_names="station"),
        Column("arrival_offset", Kind.SPAN),
        Column("departure_offset", Kind.SPAN),
        _DISTANCE,
    ),
)
DEMAND = Layout(
    "demand",
    "demands",
    ("demand",),
    (
        _TRIP_ID,
        _LINE,
        Column("from_time", Kind.TIME, "from"),
        Column("until_time", Kind.TIME, "until to"),
        _DEMAND,
    ),
)
EMPTY_ROUTES = Layout(
    "empty_routes",
    "empty_runs",
    ("id", "duration"),
    (
        Column("id"),
        _ORIGIN,
        _DESTINATION,
        Column("duration", Kind.SPAN, "running_time"),
        _DISTANCE,
        _MAX_UNITS,
        Column("line", may_be_none=True),
        Column("interval", Kind.SPAN, "every"),
        Column("first_departure", Kind.TIME, "first", may_be_none=True),
        Column("last_departure", Kind.TIME, "last", may_be_none=True),
    ),
)
PORTIONS = Layout(
    "portions",
    "splits_and_joins",
    ("from_trip_id", "to_trip_id"),
    (
        Column("from_trip_id", other_names="from_trip"),
        Column("to_trip_id", other_names="to_trip"),
        Column("reverses", Kind.FLAG),
    ),
)
PLAN = Layout(
    "plan",
    "assignments diagrams",
    ("trip_id", "unit_id"),
    (
        _TRIP_ID,
        Column("position", Kind.WHOLE),
        Column("unit_id", other_names="unit units unit_ids"),
        Column("held_until", Kind.TIME),
    ),
)
LAYOUTS = (SCENARIO, STATIONS, UNIT_TYPES, UNITS, TRIPS, STOPS, DEMAND, EMPTY_ROUTES, PORTIONS, PLAN)


def is_heading(text: str) -> bool:
    return any(layout.heading(text) for layout in LAYOUTS)
