"""Which events each changed trip answers."""

from turnback.briefing.causes.cause import Cause, Trace
from turnback.briefing.causes.tracer import Tracer, causes_of, traced_changes

__all__ = ["Cause", "Trace", "Tracer", "causes_of", "traced_changes"]
