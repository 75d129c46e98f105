"""What people need to know of a plan: why it is as it is, what to do, and what the next day starts from."""

from turnback.briefing.causes import Cause, Trace, traced_changes
from turnback.briefing.next_day import carry_over
from turnback.briefing.orders import OrderKind, WorkOrder, work_orders
from turnback.briefing.reasons import Reason, ReasonKind
from turnback.briefing.remedies import Remedy, remedies, summary
from turnback.briefing.requests import RequestOutcome, request_outcomes
from turnback.briefing.shortfalls import Shortfall, shortfalls

__all__ = [
    "Cause",
    "OrderKind",
    "Reason",
    "ReasonKind",
    "Remedy",
    "RequestOutcome",
    "Shortfall",
    "Trace",
    "WorkOrder",
    "carry_over",
    "remedies",
    "request_outcomes",
    "shortfalls",
    "summary",
    "traced_changes",
    "work_orders",
]
