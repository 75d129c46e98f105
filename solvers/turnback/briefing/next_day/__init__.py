"""The end of one day, as the events that open the next."""

from turnback.briefing.next_day.opening import carry_over

__all__ = ["carry_over"]
