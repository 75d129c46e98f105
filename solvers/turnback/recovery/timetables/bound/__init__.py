"""A bound that holds whichever trains wait or turn."""

from turnback.recovery.timetables.bound.common import CommonBound, least_for_units

__all__ = ["CommonBound", "least_for_units"]
