"""What people need to know of a plan: what to do at each station, and what the next day starts from."""

from turnback.briefing.next_day import carry_over
from turnback.briefing.order_updates import OrderUpdate, UpdateKind, cannot_wait, order_updates, orders_held
from turnback.briefing.orders import OrderKind, WorkOrder, work_orders

__all__ = [
    "OrderKind",
    "OrderUpdate",
    "UpdateKind",
    "WorkOrder",
    "cannot_wait",
    "carry_over",
    "order_updates",
    "orders_held",
    "work_orders",
]
