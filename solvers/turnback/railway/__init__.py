"""What a railway is: stations, fleet, timetable, plans and events, with their rules and cost."""

from turnback.railway.checking.checker import check, open_day
from turnback.railway.checking.locks import DroppedLock, DropReason, Locks, locks_of
from turnback.railway.errors import InputError
from turnback.railway.events.incidents import (
    AssignmentLocked,
    AssignmentUnlocked,
    CarsRequested,
    DemandChanged,
    Event,
    Incident,
    LocomotivesChanged,
    PlatformClosed,
    SectionBlocked,
    ShuntingClosed,
    StorageClosed,
    TimePassed,
    TripAdded,
    TripCancelled,
    TripCorrected,
    TripDelayed,
    TripReinstated,
    TripRelinked,
    TripRerouted,
    TripShortened,
    UnitAdded,
    UnitFailed,
    UnitLimitsChanged,
    UnitLocated,
    UnitRestored,
    UnitRestricted,
    UnitStranded,
)
from turnback.railway.events.situation import Situation
from turnback.railway.model.empty_runs import EmptyRoute
from turnback.railway.model.fleet import Facing, Locomotive, Maintenance, Unit, UnitType
from turnback.railway.model.hours import InspectionHours, Shift
from turnback.railway.model.layout import Platform, PlatformCall, Section, Siding
from turnback.railway.model.parking import Berth, SidingEnd
from turnback.railway.model.plan import Change, Plan, changes, holds_of, make_plan
from turnback.railway.model.policy import Availability, EndCondition, Policy, Weights
from turnback.railway.model.rescues import Rescue, RescueRun
from turnback.railway.model.scenario import Scenario, by_id
from turnback.railway.model.seat_classes import CarRequest, Substitution
from turnback.railway.model.station import Station
from turnback.railway.model.timetable import (
    GtfsPattern,
    GtfsRef,
    OpenEnd,
    Portion,
    Stop,
    Trip,
    TripKind,
    trains,
)
from turnback.railway.model.waits import Wait, WaitCause
from turnback.railway.parking.plans import parked
from turnback.railway.rule_enum import Rule
from turnback.railway.traffic.timetables import as_run
from turnback.railway.verdict import Cost, Measures, Verdict, Violation

__all__ = [
    "AssignmentLocked",
    "AssignmentUnlocked",
    "Availability",
    "Berth",
    "CarRequest",
    "CarsRequested",
    "Change",
    "Cost",
    "DemandChanged",
    "DropReason",
    "DroppedLock",
    "EmptyRoute",
    "EndCondition",
    "Event",
    "Facing",
    "GtfsPattern",
    "GtfsRef",
    "Incident",
    "InputError",
    "InspectionHours",
    "Locks",
    "Locomotive",
    "LocomotivesChanged",
    "Maintenance",
    "Measures",
    "OpenEnd",
    "Plan",
    "Platform",
    "PlatformCall",
    "PlatformClosed",
    "Policy",
    "Portion",
    "Rescue",
    "RescueRun",
    "Rule",
    "Scenario",
    "Section",
    "SectionBlocked",
    "Shift",
    "ShuntingClosed",
    "Siding",
    "SidingEnd",
    "Situation",
    "Station",
    "Stop",
    "StorageClosed",
    "Substitution",
    "TimePassed",
    "Trip",
    "TripAdded",
    "TripCancelled",
    "TripCorrected",
    "TripDelayed",
    "TripKind",
    "TripReinstated",
    "TripRelinked",
    "TripRerouted",
    "TripShortened",
    "Unit",
    "UnitAdded",
    "UnitFailed",
    "UnitLimitsChanged",
    "UnitLocated",
    "UnitRestored",
    "UnitRestricted",
    "UnitStranded",
    "UnitType",
    "Verdict",
    "Violation",
    "Wait",
    "WaitCause",
    "Weights",
    "as_run",
    "by_id",
    "changes",
    "check",
    "holds_of",
    "locks_of",
    "make_plan",
    "open_day",
    "parked",
    "trains",
]
