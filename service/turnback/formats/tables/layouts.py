"""The tables, their columns, and the other names by which people know them."""

from dataclasses import fields
from functools import lru_cache

from turnback.formats.tables.columns import Column, Kind, Layout
from turnback.railway import Weights

_TRIP_ID = Column("trip_id", other_names="trip train train_number")
_DEMAND = Column("demand", Kind.WHOLE, "seats passengers seat_demand", by_class=True)
_LINE = Column("line", other_names="route")
_ORIGIN = Column("origin_id", other_names="origin from")
_DESTINATION = Column("destination_id", other_names="destination to")
_DISTANCE = Column("distance_km", Kind.KM, "distance km")
_MAX_UNITS = Column("max_units", Kind.WHOLE, "maximum_units")
_MAX_LENGTH = Column("max_length_m", Kind.METRES, "max_length maximum_length", may_be_none=True)
_STATION = Column("station_id", other_names="station")
_TYPE = Column("type_id", other_names="type unit_type")
_START = Column("start", Kind.TIME, "from from_time start_time")
_END = Column("end", Kind.TIME, "until to until_time end_time")
_COUPLING_COST = Column("coupling_cost", Kind.NUMBER, may_be_none=True)
_FACING = Column("facing", Kind.FACING, "orientation", may_be_none=True)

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
        Column("body_switch_time", Kind.SPAN, "body_switching_time", may_be_none=True),
        Column("car_turn_time", Kind.SPAN, "car_turning_time", may_be_none=True),
        _COUPLING_COST,
    ),
)
UNIT_TYPES = Layout(
    "unit_types",
    "unit_type types classes",
    ("id",),
    (
        Column("id", other_names="type type_id unit_type unit_type_id class"),
        Column("seats", Kind.WHOLE, "capacity", by_class=True),
        Column("length_m", Kind.METRES, "length"),
        Column("cost_per_km", Kind.NUMBER, "cost/km"),
        Column("lines", may_be_none=True),
        Column("couples_with", may_be_none=True),
        Column("maintenance_km", Kind.KM, may_be_none=True),
        Column("maintenance_interval", Kind.SPAN, may_be_none=True),
        Column("fleet_cost", Kind.NUMBER),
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
        _FACING,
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
        _FACING,
        Column("arrival_facing", Kind.FACING, may_be_none=True),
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
        _STATION,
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
LOCOMOTIVES = Layout(
    "locomotives",
    "locomotive locos",
    ("trip_id", "locomotive_id", "pulling_capacity"),
    (
        _TRIP_ID,
        Column("locomotive_id", other_names="locomotive loco"),
        Column("pulling_capacity", Kind.WHOLE, "capacity max_cars"),
        Column("at_rear", Kind.FLAG, "rear"),
    ),
)
SHIFTS = Layout(
    "shifts", "shunting_shifts", ("station_id", "start", "end"), (_STATION, _START, _END, _COUPLING_COST)
)
INSPECTION_HOURS = Layout(
    "inspection_hours",
    "inspections bases",
    ("station_id", "start", "end", "duration"),
    (_STATION, _START, _END, Column("duration", Kind.SPAN)),
)
SUBSTITUTIONS = Layout(
    "substitutions",
    "substitution",
    ("seat_class", "seated_in"),
    (
        Column("seat_class", other_names="class"),
        Column("seated_in"),
        Column("cost_per_seat_km", Kind.NUMBER, "cost"),
    ),
)
PRIORITIES = Layout(
    "priorities",
    "priority_factors",
    ("priority", "factor"),
    (Column("priority", Kind.WHOLE), Column("factor", Kind.NUMBER)),
)
AVAILABILITY = Layout(
    "availability",
    "availabilities",
    ("start", "end", "units"),
    (_START, _END, Column("units", Kind.WHOLE, "cars"), _TYPE),
)
END_CONDITIONS = Layout(
    "end_conditions",
    "final_conditions",
    ("station_id", "type_id"),
    (
        _STATION,
        _TYPE,
        Column("units", Kind.WHOLE, "cars"),
        Column("fit_until", Kind.TIME, may_be_none=True),
        Column("km_left", Kind.KM),
    ),
)
# Most railways have no use for these, so they are written only with rows.
OPTIONAL = (LOCOMOTIVES, SHIFTS, INSPECTION_HOURS, SUBSTITUTIONS, PRIORITIES, AVAILABILITY, END_CONDITIONS)
LAYOUTS = (
    SCENARIO,
    STATIONS,
    UNIT_TYPES,
    UNITS,
    TRIPS,
    STOPS,
    DEMAND,
    EMPTY_ROUTES,
    PORTIONS,
    PLAN,
    *OPTIONAL,
)


@lru_cache(maxsize=4096)
def is_heading(text: str) -> bool:
    return any(layout.heading(text) for layout in LAYOUTS)
