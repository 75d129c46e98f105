"""What people need to know of a plan: why it is as it is, what to do, and what the next day starts from."""

from turnback.briefing.causes import Cause, Trace, traced_changes
from turnback.briefing.cut_trips import CutTrip as CutTrip
from turnback.briefing.cut_trips import cut_trips as cut_trips
from turnback.briefing.next_day import carry_over
from turnback.briefing.order_updates import OrderUpdate as OrderUpdate
from turnback.briefing.order_updates import UpdateKind as UpdateKind
from turnback.briefing.order_updates import cannot_wait as cannot_wait
from turnback.briefing.order_updates import order_updates as order_updates
from turnback.briefing.order_updates import orders_held as orders_held
from turnback.briefing.orders import OrderKind, WorkOrder, work_orders
from turnback.briefing.reasons import Reason, ReasonKind
from turnback.briefing.requests import RequestOutcome, request_outcomes
from turnback.briefing.shortfalls import Shortfall, shortfalls

__all__ = [
    "Cause",
    "OrderKind",
    "Reason",
    "ReasonKind",
    "RequestOutcome",
    "Shortfall",
    "Trace",
    "WorkOrder",
    "carry_over",
    "request_outcomes",
    "shortfalls",
    "traced_changes",
    "work_orders",
]
