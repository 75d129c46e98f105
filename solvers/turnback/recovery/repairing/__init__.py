"""The first answer: a valid plan at once, without a solver."""

from turnback.recovery.repairing.timetables import repair, repair_otherwise

__all__ = ["repair", "repair_otherwise"]
