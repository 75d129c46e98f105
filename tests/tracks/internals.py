"""The private names that this folder's tests need, so that moving one changes only this file."""

from turnback.briefing.orders.updates import order_updates
from turnback.formats.messages.plans import plan_from_message, plan_message
from turnback.formats.messages.running_days import running_day_message
from turnback.formats.messages.scenarios import scenario_message
from turnback.formats.tables import read_tables, write_tables
from turnback.formats.tables.calls import write_timetable
from turnback.railway.model.layout import MOST_SECTIONS, MOST_SIDINGS
from turnback.railway.parking.plans import standing

__all__ = [
    "MOST_SECTIONS",
    "MOST_SIDINGS",
    "order_updates",
    "plan_from_message",
    "plan_message",
    "read_tables",
    "running_day_message",
    "scenario_message",
    "standing",
    "write_tables",
    "write_timetable",
]
