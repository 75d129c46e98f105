"""What people need to know of a plan: why it is as it is, what to do, and what the next day starts from."""

from turnback.briefing.causes import Cause, Trace, traced_changes
from turnback.briefing.cut_trips import CutTrip, cut_trips
from turnback.briefing.next_day import carry_over
from turnback.briefing.order_updates import OrderUpdate, UpdateKind, cannot_wait, order_updates, orders_held
from turnback.briefing.orders import OrderKind, WorkOrder, work_orders
from turnback.briefing.reasons import Reason, ReasonKind
from turnback.briefing.requests import RequestOutcome, request_outcomes
from turnback.briefing.shortfalls import Shortfall, shortfalls

__all__ = [
    "Cause",
    "CutTrip",
    "OrderKind",
    "OrderUpdate",
    "Reason",
    "ReasonKind",
    "RequestOutcome",
    "Shortfall",
    "Trace",
    "UpdateKind",
    "WorkOrder",
    "cannot_wait",
    "carry_over",
    "cut_trips",
    "order_updates",
    "orders_held",
    "request_outcomes",
    "shortfalls",
    "traced_changes",
    "work_orders",
]
