"""The private names that this folder's tests need, so that moving one changes only this file."""

from turnback.briefing.causes import Tracer, causes_of
from turnback.briefing.causes.touches import Touches
from turnback.briefing.cut_trips import cut_trips
from turnback.briefing.drivers.sheets import duty_sheets, roster_of
from turnback.briefing.orders.updates import OrderUpdate, UpdateKind, cannot_wait, order_updates, orders_held
from turnback.formats.messages.revisions import Draft, revision_message
from turnback.railway.checking.duties import duty_faults
from turnback.railway.checking.faults import soonest
from turnback.railway.drivers.service import Service
from turnback.railway.drivers.work import Work
from turnback.railway.movements.walk import Walk, movements
from turnback.railway.movements.whereabouts import whereabouts_now
from turnback.railway.seating.allocation import seating
from turnback.recovery.drivers.feedback import without_drivers

__all__ = [
    "Draft",
    "OrderUpdate",
    "Service",
    "Touches",
    "Tracer",
    "UpdateKind",
    "Walk",
    "Work",
    "cannot_wait",
    "causes_of",
    "cut_trips",
    "duty_faults",
    "duty_sheets",
    "movements",
    "order_updates",
    "orders_held",
    "revision_message",
    "roster_of",
    "seating",
    "soonest",
    "whereabouts_now",
    "without_drivers",
]
