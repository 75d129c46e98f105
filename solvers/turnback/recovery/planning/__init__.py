"""A plan from nothing: where the units start, what they run, how few will do, and who drives them."""

from turnback.recovery.planning.day import PlannedDay, plan_day
from turnback.recovery.planning.duties import plan_duties

__all__ = ["PlannedDay", "plan_day", "plan_duties"]
