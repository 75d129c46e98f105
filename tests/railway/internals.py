"""The private names that this folder's tests need, so that moving one changes only this file."""

from turnback.railway import rules
from turnback.railway.events import revised_day
from turnback.railway.events.checkpoint import Checkpoint
from turnback.railway.events.revised_day import depends_on_plan
from turnback.railway.model.calls import calls
from turnback.railway.model.links import in_same_order
from turnback.railway.model.station import Bases
from turnback.railway.movements.hold_times import hold_times
from turnback.railway.movements.whereabouts import whereabouts_now
from turnback.railway.rule_kinds import MovementRule, PlanRule, Price
from turnback.railway.rules.seats import class_splits
from turnback.railway.seating import allocation
from turnback.railway.seating.allocation import seating, worth
from turnback.railway.traffic.outlook import decision_due
from turnback.railway.traffic.rescuing import possible_rescues
from turnback.railway.traffic.timetables import Timetable, as_it_stands, timetable_of

__all__ = [
    "Bases",
    "Checkpoint",
    "MovementRule",
    "PlanRule",
    "Price",
    "Timetable",
    "allocation",
    "as_it_stands",
    "calls",
    "class_splits",
    "decision_due",
    "depends_on_plan",
    "hold_times",
    "in_same_order",
    "possible_rescues",
    "revised_day",
    "rules",
    "seating",
    "timetable_of",
    "whereabouts_now",
    "worth",
]
