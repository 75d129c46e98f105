"""Written by `make generate` from proto/turnback/v1/verdict.proto. Do not edit."""

from enum import Enum


class Rule(Enum):
    """The ways in which a plan can be wrong."""

    # The trip is not in the timetable.
    UNKNOWN_TRIP = "unknown_trip"
    # The unit is not in the fleet.
    UNKNOWN_UNIT = "unknown_unit"
    # A cancelled trip has units.
    CANCELLED_TRIP = "cancelled_trip"
    # A trip that has departed has other units than it left with.
    ALREADY_DEPARTED = "already_departed"
    # A trip within `Policy.notice` has other units than before.
    SHORT_NOTICE = "short_notice"
    # The trip has more than `max_units` units.
    TOO_MANY_UNITS = "too_many_units"
    # The trip is longer than `max_length_m`.
    TOO_LONG = "too_long"
    # The trip lists a unit twice.
    UNIT_TWICE = "unit_twice"
    # The unit is at another station.
    WRONG_STATION = "wrong_station"
    # The unit can neither stay in the train nor join it in time.
    NO_TIME_TO_JOIN = "no_time_to_join"
    # The unit has failed.
    FAILED_UNIT = "failed_unit"
    # The trip takes the unit past its `km_limit`.
    KM_LIMIT = "km_limit"
    # The trip leaves after the unit's `time_limit`.
    TIME_LIMIT = "time_limit"
    # The trip is shorter than `min_length_m`.
    TOO_SHORT = "too_short"
    # A unit's type may not run on the trip's line.
    WRONG_LINE = "wrong_line"
    # Two of its types may not share a train.
    CANNOT_COUPLE = "cannot_couple"
    # The front unit may not lead.
    MAY_NOT_LEAD = "may_not_lead"
    # The only unit may not run alone.
    MAY_NOT_RUN_ALONE = "may_not_run_alone"
    # The workshop visit is booked for another unit.
    NOT_BOOKED = "not_booked"
    # A unit joins from storage while shunting is closed.
    SHUNTING_CLOSED = "shunting_closed"
    # The station's `max_couplings_per_hour` is passed.
    TOO_MANY_COUPLINGS = "too_many_couplings"
    # The trip is held too long, or until a time at which no unit gets ready for it.
    HOLD_NOT_ALLOWED = "hold_not_allowed"
    # A locked trip has other units than its lock, or none.
    LOCK_BROKEN = "lock_broken"
    # The trip has more cars than its locomotives can pull.
    PULLING_CAPACITY = "pulling_capacity"
    # A car joins facing the wrong way, and cannot be turned there or in time.
    WRONG_FACING = "wrong_facing"
    # The trip waits where it has no cause to, or not until the line is clear and its turn has come.
    WRONG_WAIT = "wrong_wait"
    # The trip passes a stranded unit on its track.
    OBSTRUCTED = "obstructed"
    # The rescue is not one that can be made.
    WRONG_RESCUE = "wrong_rescue"
    # The train is longer than each platform that is open at one of its calls.
    PLATFORM_TOO_SHORT = "platform_too_short"
    # A stay in storage has no berth, or a berth does not fit its stay or the station's sidings.
    WRONG_BERTH = "wrong_berth"
    # A unit that is parked already is put in another place.
    ALREADY_PARKED = "already_parked"
    # A siding holds more than its length.
    SIDING_FULL = "siding_full"
    # A unit leaves a siding while another stands in its way.
    UNIT_IN_THE_WAY = "unit_in_the_way"
    # A unit stands behind another now, and is wanted too soon for a move.
    SHUT_IN = "shut_in"
    # The train is longer than the `max_length_m` of a station that it calls at.
    STATION_TOO_SHORT = "station_too_short"
    # An electric unit calls at a station with no wires.
    NO_WIRES = "no_wires"
    # The trip leaves before its failed unit is expected back.
    NOT_YET_REPAIRED = "not_yet_repaired"
    # A defect bars the unit from the trip's line, or from its speed.
    BARRED_BY_DEFECT = "barred_by_defect"
    # The trip meets one of the other direction on a single track.
    HEAD_ON = "head_on"
    # The trip is less than a headway behind another, or overtakes it on its track.
    HEADWAY = "headway"
    # Another train has the trip's platform.
    PLATFORM_TAKEN = "platform_taken"
    # The trip's platform is closed, or a stranded unit stands at it.
    PLATFORM_CLOSED = "platform_closed"
    # The trip's platform is shorter than its train, or is not one of the station's.
    WRONG_PLATFORM = "wrong_platform"
    # The trip has no path.
    NO_PATH = "no_path"
    # The duty is not in the scenario.
    UNKNOWN_DUTY = "unknown_duty"
    # The trip has units and no driver.
    NO_DRIVER = "no_driver"
    # The trip has more than one driver.
    TWO_DRIVERS = "two_drivers"
    # An unavailable driver has further legs.
    DRIVER_UNAVAILABLE = "driver_unavailable"
    # The leg's trip does not run or makes no such calls, or no taxi goes that way.
    NO_SUCH_JOURNEY = "no_such_journey"
    # The driver is at another station.
    DRIVER_ELSEWHERE = "driver_elsewhere"
    # The driver is not ready when the leg begins.
    DRIVER_NOT_READY = "driver_not_ready"
    # The driver does not know the trip's line.
    LINE_NOT_KNOWN = "line_not_known"
    # The driver does not know the type of one of its units.
    TYPE_NOT_KNOWN = "type_not_known"
    # The driver would drive on for longer than `Policy.longest_spell`.
    NO_BREAK = "no_break"
    # A driver who still drives is not back at the duty's station within its `max_overtime`.
    NOT_HOME = "not_home"
    # The train gets another driver at a station that is no relief station.
    NO_RELIEF = "no_relief"
    # The trip is locked to another driver.
    DRIVER_LOCK_BROKEN = "driver_lock_broken"
