"""What people need to know of a plan: why it is as it is, what to do, and what the next day starts from."""

from turnback.briefing.causes import Cause, Trace, traced_changes
from turnback.briefing.next_day import carry_over
from turnback.briefing.orders.order import OrderKind, SidingPlace, WorkOrder
from turnback.briefing.orders.writer import work_orders
from turnback.briefing.reasons.requests import RequestOutcome, request_outcomes
from turnback.briefing.reasons.shortfalls import Shortfall, shortfalls
from turnback.briefing.summaries.moves import Remedy, remedies
from turnback.briefing.summaries.sentences import summary
from turnback.briefing.wear import Wear, wear
from turnback.railway.reasons import Reason, ReasonKind

__all__ = [
    "Cause",
    "OrderKind",
    "Reason",
    "ReasonKind",
    "Remedy",
    "RequestOutcome",
    "Shortfall",
    "SidingPlace",
    "Trace",
    "Wear",
    "WorkOrder",
    "carry_over",
    "remedies",
    "request_outcomes",
    "shortfalls",
    "summary",
    "traced_changes",
    "wear",
    "work_orders",
]
