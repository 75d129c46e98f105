"""A scenario while tables are being laid over it."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any
from zoneinfo import ZoneInfo

from turnback import railway
from turnback.formats.import_notes import ImportNotes
from turnback.formats.spreadsheets.columns import Layout
from turnback.formats.spreadsheets.names import Names
from turnback.formats.spreadsheets.row import Row
from turnback.formats.spreadsheets.table import Table
from turnback.formats.spreadsheets.times import day_nearest
from turnback.railway import InputError


@dataclass
class Draft:
    """A unit whose start is still to be chosen has an empty `station_id`."""

    tables: Mapping[str, Table]
    settings: dict[str, Any]
    notes: ImportNotes
    policy: railway.Policy = field(default_factory=railway.Policy)
    stations: dict[str, railway.Station] = field(default_factory=dict)
    unit_types: dict[str, railway.UnitType] = field(default_factory=dict)
    units: dict[str, railway.Unit] = field(default_factory=dict)
    trips: dict[str, railway.Trip] = field(default_factory=dict)
    empty_routes: dict[str, railway.EmptyRoute] = field(default_factory=dict)
    portions: tuple[railway.Portion, ...] = ()
    availability: tuple[railway.Availability, ...] = ()
    end_conditions: tuple[railway.EndCondition, ...] = ()
    gtfs_patterns: tuple[railway.GtfsPattern, ...] = ()
    sections: tuple[railway.Section, ...] = ()
    taxi_routes: tuple[railway.TaxiRoute, ...] = ()
    unsized_trips: set[str] = field(default_factory=set)
    """The new trips for which nothing gives `max_units`."""
    type_rows: dict[str, Row] = field(default_factory=dict)
    unit_rows: dict[str, Row] = field(default_factory=dict)
    places: dict[str, str] = field(default_factory=dict)
    """The row that speaks of each thing, by the words with which the railway's errors about it begin."""

    def rows(self, layout: Layout) -> list[Row]:
        return list(self.tables[layout.name].rows) if layout.name in self.tables else []

    def numbered_rows(self, layout: Layout, owner: str = "") -> Iterator[Row]:
        """Of a table that is a whole list, whose items the railway's errors name by their place in it."""
        for place, row in enumerate(self.rows(layout)):
            self.places[f"{owner}{layout.name}[{place}]"] = row.place
            yield row

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.settings["time_zone"])

    @property
    def first_day(self) -> date | None:
        """The setting `date`, or else the day of the first departure."""
        if (day := self.settings.get("date")) or not self.trips:
            return day
        return datetime.fromtimestamp(min(trip.departure for trip in self.trips.values()), self.zone).date()

    def fields(self, row: Row) -> dict[str, Any]:
        """What the row says in the columns that hold a field just as it is."""
        others, times = row.header.fields
        return row.facts(*others) | self.instants(row, *times) if times else row.facts(*others)

    def instants(self, row: Row, *columns: str, near: float | None = None) -> dict[str, Any]:
        """As `Row.facts`, for times. One with no date is `near` an instant, or else on the first day."""
        day, found = self.settings.get("date"), {}
        for column, moment in row.facts(*columns).items():
            if moment and not moment.day and near is not None:
                day = day_nearest(near, moment, self.zone)
            elif moment and not (moment.day or day):
                day = self.first_day
            found[column] = moment and row.instant(column, day, self.zone)
        return found

    def type_names(self) -> Names:
        return Names("unit type", self.unit_types, self.notes)

    def station_names(self) -> Names:
        labels = {station.id: station.name for station in self.stations.values()}
        return Names("station", self.stations, self.notes, labels)

    def trip_names(self) -> Names:
        return Names("trip", self.trips, self.notes)

    def class_names(self) -> Names:
        named = (name for unit_type in self.unit_types.values() for name in unit_type.class_seats)
        return Names("seat class", named, self.notes)

    def class_demand(self, row: Row) -> dict[str, int]:
        if not row.by_class("demand"):
            return {}
        demand = self.class_names().by_class(row, "demand")
        for name in demand:
            if not any(name in unit_type.class_seats for unit_type in self.unit_types.values()):
                raise InputError(
                    f"{row.place}: demand:{name[:60]} is for a class that no unit type has; "
                    f"unit_types needs a column seats:{name[:60]}"
                )
        return demand

    @contextmanager
    def blaming_rows(self) -> Iterator[None]:
        """Puts the file and the row before what the railway finds wrong."""
        try:
            yield
        except InputError as error:
            message = str(error)
            owner = max(filter(message.startswith, self.places), key=len, default=None)
            raise InputError(f"{self.places[owner]}: {message}" if owner else message) from None
