"""The tables, their columns, and the other names by which people know them.

Reading and writing both follow these layouts.
"""

from dataclasses import fields, replace

from turnback import railway
from turnback.formats.spreadsheets.columns import Column, Kind, Layout
from turnback.formats.tables.fields import field_columns


def _layout(names: str, record: type, needs: str, *declared: str | Column) -> Layout:
    """The table of a railway's dataclass. Fields that are not declared get the last columns, by their names.

    A field is declared as "its_name: other names". A `Column` is one that has code of its own to read it,
    and so is a declared id, which must be looked up.
    """
    undeclared, columns = field_columns(record), []
    for each in declared:
        if isinstance(each, str):
            name, _, other_names = each.partition(": ")
            each = replace(undeclared[name], other_names=other_names, is_field=name.split("_")[-1] != "id")
        columns.append(each)
        undeclared.pop(each.name, None)
    undeclared.pop("id", None)
    name, _, other_names = names.partition(": ")
    return Layout(name, other_names, tuple(needs.split()), (*columns, *undeclared.values()))


_TRIP_ID = Column("trip_id", other_names="trip train train_number")
_STATION = Column("station_id", other_names="station")
_DATE = Column("date", Kind.DATE, "day service_date")
_TYPE = "type_id: type unit_type"
_ENDS = "origin_id: origin from", "destination_id: destination to"
_DISTANCE, _MAX_UNITS = "distance_km: distance km", "max_units: maximum_units"
_START, _END = "from from_time start_time", "until to until_time end_time"
_HOURS = Column("start", Kind.TIME, _START), Column("end", Kind.TIME, _END)

STATIONS = _layout(
    "stations: station station_facts",
    railway.Station,
    "id",
    "id: station station_id code station_code",
    "name: station_name",
    "storage_length_m: storage storage_length",
    "min_turn: minimum_turn turn_time min_turn_time",
    "couple_time: coupling_time",
    "uncouple_time: uncoupling_time",
    "transfer_time",
    "may_turn",
    "may_change_turns",
    "max_couplings_per_hour",
    "body_switch_time: body_switching_time",
    "car_turn_time: car_turning_time",
    "coupling_cost",
    "may_relieve: relief relief_station",
    "max_length_m: max_length maximum_length",
    "electrified: wires",
    "latitude: lat stop_lat",
    "longitude: lon lng stop_lon",
    Column("gtfs_stop_ids"),
)
UNIT_TYPES = _layout(
    "unit_types: unit_type types classes",
    railway.UnitType,
    "id",
    "id: type type_id unit_type unit_type_id class",
    "seats: capacity",
    "length_m: length",
    "cost_per_km: cost/km",
    Column("lines", may_be_none=True),
    Column("couples_with", may_be_none=True),
)
UNITS = _layout(
    "units: unit fleet fleet_list",
    railway.Unit,
    "id",
    "id: unit unit_id unit_number",
    f"{_TYPE} class",
    Column("station_id", other_names="station start start_station start_station_id", may_be_none=True),
    "km_limit: km_left",
    "end_station_id: end end_station",
    "time_limit",
    Column("maintenance_station_id", other_names="maintenance_station workshop", may_be_none=True),
    Column("maintenance_due", Kind.TIME, may_be_none=True),
    Column("maintenance_duration", Kind.SPAN, may_be_none=True),
    Column("maintenance_upkeep_ids", other_names="maintenance_upkeep", may_be_none=True),
    "facing: orientation",
)
_UPKEEP_ID = Column("upkeep_id", other_names="upkeep exam work")
UPKEEP = _layout(
    "upkeep: exams",
    railway.Upkeep,
    "type_id upkeep_id",
    Column("type_id", other_names="type unit_type"),
    _UPKEEP_ID,
    "interval_km: range_km",
    "interval: every",
    Column("station_ids", other_names="stations"),
)
DUES = _layout(
    "dues: due_dates",
    railway.Due,
    "unit_id upkeep_id",
    Column("unit_id", other_names="unit"),
    _UPKEEP_ID,
    "km_left: km_limit",
    "time_limit: due",
)
TRIPS = _layout(
    "trips: trip timetable",
    railway.Trip,
    "id",
    f"id: trip_id {_TRIP_ID.other_names}",
    "line: route",
    *_ENDS,
    _DATE,
    Column("departure", Kind.TIME, "departure_time departs dep"),
    Column("arrival", Kind.TIME, "arrival_time arrives arr"),
    _DISTANCE,
    "demand: seats passengers seat_demand",
    _MAX_UNITS,
    "max_length_m: max_length maximum_length",
    "min_length_m: min_length minimum_length",
    "next_trip_id: next next_trip",
    "reverses",
    "open_end",
    "facing: orientation",
    "arrival_facing",
    Column("gtfs_trip_id"),
    Column("gtfs_service_date", Kind.DATE),
    Column("gtfs_start_time"),
    Column("gtfs_headway_only", Kind.FLAG),
    Column("gtfs_route_id"),
    Column("gtfs_stop_ids"),
    Column("gtfs_stop_sequences"),
    Column("gtfs_direction_id", Kind.WHOLE, may_be_none=True),
    "short_name: trip_short_name trip_name",
    "line_colour: line_color route_color",
)
STOPS = _layout(
    "stops: calls",
    railway.Stop,
    "trip_id station_id arrival_offset",
    _TRIP_ID,
    _STATION,
    "arrival_offset",
    "departure_offset",
    _DISTANCE,
)
DEMAND = Layout(
    "demand",
    "demands",
    ("demand",),
    (
        _TRIP_ID,
        TRIPS.column("line"),
        Column("from_time", Kind.TIME, "from"),
        Column("until_time", Kind.TIME, "until to"),
        TRIPS.column("demand"),
    ),
)
EMPTY_ROUTES = _layout(
    "empty_routes: empty_runs",
    railway.EmptyRoute,
    "id duration",
    "id",
    *_ENDS,
    "duration: running_time",
    _DISTANCE,
    _MAX_UNITS,
    Column("line", may_be_none=True),
    "interval: every",
    "first_departure: first",
    "last_departure: last",
)
PORTIONS = _layout(
    "portions: splits_and_joins",
    railway.Portion,
    "from_trip_id to_trip_id",
    "from_trip_id: from_trip",
    "to_trip_id: to_trip",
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
        Column("towed", Kind.FLAG),
    ),
)
PARKING = Layout(
    "parking",
    "berths",
    ("unit_id", "station_id"),
    (
        Column("unit_id", other_names="unit"),
        _STATION,
        Column("siding_id", other_names="siding"),
        Column("since", Kind.TIME),
        *map(Column, ("enters_by", "leaves_by", "arriving_trip_id", "for_trip_id")),
    ),
)
LOCOMOTIVES = _layout(
    "locomotives: locomotive locos",
    railway.Locomotive,
    "trip_id locomotive_id pulling_capacity",
    _TRIP_ID,
    Column("locomotive_id", other_names="locomotive loco"),
    "pulling_capacity: capacity max_cars",
    "at_rear: rear",
)
SHIFTS = _layout("shifts: shunting_shifts", railway.Shift, "station_id start end", _STATION, *_HOURS)
INSPECTION_HOURS = _layout(
    "inspection_hours: inspections bases",
    railway.InspectionHours,
    "station_id start end duration",
    _STATION,
    *_HOURS,
)
SECTIONS = _layout(
    "sections: section line_sections",
    railway.Section,
    "from_station_id to_station_id tracks",
    "from_station_id: from from_station",
    "to_station_id: to to_station",
    "tracks: number_of_tracks",
    "headway",
    "length_km: length distance distance_km km",
)
PLATFORMS = _layout(
    "platforms: platform",
    railway.Platform,
    "station_id platform_id",
    _STATION,
    Column("platform_id", other_names="platform id"),
    "length_m: length",
)
SIDINGS = _layout(
    "sidings: siding",
    railway.Siding,
    "station_id siding_id length_m",
    _STATION,
    Column("siding_id", other_names="siding id"),
    "length_m: length",
    "open_ends: ends",
    Column("unit_ids", other_names="units"),
)
SUBSTITUTIONS = _layout(
    "substitutions: substitution",
    railway.Substitution,
    "seat_class seated_in",
    Column("seat_class", other_names="class"),
    Column("seated_in"),
    "cost_per_seat_km: cost",
)
PRIORITIES = Layout(
    "priorities",
    "priority_factors",
    ("priority", "factor"),
    (Column("priority", Kind.WHOLE), Column("factor", Kind.NUMBER)),
)
AVAILABILITY = _layout(
    "availability: availabilities",
    railway.Availability,
    "start end units",
    f"start: {_START}",
    f"end: {_END}",
    "units: cars",
    _TYPE,
)
END_CONDITIONS = _layout(
    "end_conditions: final_conditions",
    railway.EndCondition,
    "station_id type_id",
    _STATION,
    _TYPE,
    "units: cars",
)
DUTIES = _layout(
    "duties: duty drivers runs",
    railway.Duty,
    "id",
    "id: duty duty_id run run_id",
    "station_id: station base depot",
    _DATE,
    Column("start", Kind.TIME, f"{_START} sign_on"),
    Column("end", Kind.TIME, f"{_END} sign_off"),
    "max_overtime: overtime maximum_overtime",
    Column("trip_ids", other_names="trips trains"),
    "driver_name: driver name",
    Column("lines", other_names="routes"),
    Column("unit_type_ids", other_names="unit_types types"),
)
LEGS = Layout(
    "legs",
    "duty_legs",
    ("duty_id",),
    (
        Column("duty_id", other_names="duty run run_id"),
        Column("kind", other_names="activity"),
        _TRIP_ID,
        *map(TRIPS.column, ("origin_id", "destination_id", "departure")),
        Column("visit", Kind.WHOLE),
    ),
)
REVISED_DUTIES = replace(LEGS, name="revised_duties", other_names="")
TAXI_ROUTES = _layout(
    "taxi_routes: taxis",
    railway.TaxiRoute,
    "from_station_id to_station_id duration",
    "from_station_id: from from_station",
    "to_station_id: to to_station",
    "duration: time",
)
GTFS_PATTERNS = Layout(
    "gtfs_patterns", "", ("trip_ids", "offsets"), tuple(Column(f.name) for f in fields(railway.GtfsPattern))
)

SCENARIO = Layout(
    "scenario",
    "settings policy",
    ("setting", "value"),
    (Column("setting", other_names="key name parameter"), Column("value")),
)
POLICY_FIELDS = field_columns(railway.Policy)
TRIP_LIMITS = ("max_units", "max_length_m")
# The rows that the scenario table may have.
SETTINGS = Layout(
    "settings",
    "",
    (),
    (
        Column("id", other_names="scenario scenario_id"),
        Column("time_zone"),
        _DATE,
        *POLICY_FIELDS.values(),
        *map(TRIPS.column, TRIP_LIMITS),
        *(Column(weight.name, Kind.NUMBER, f"weights.{weight.name}") for weight in fields(railway.Weights)),
    ),
)

# Most railways have no use for these, so they are written only with rows.
OPTIONAL = (
    LOCOMOTIVES,
    SHIFTS,
    INSPECTION_HOURS,
    SUBSTITUTIONS,
    PRIORITIES,
    AVAILABILITY,
    END_CONDITIONS,
    GTFS_PATTERNS,
    SECTIONS,
    PLATFORMS,
    SIDINGS,
    PARKING,
    DUTIES,
    LEGS,
    REVISED_DUTIES,
    TAXI_ROUTES,
    UPKEEP,
    DUES,
)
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
