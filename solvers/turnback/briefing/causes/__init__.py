"""Which events each changed trip answers.

A trace shows how a change is connected to an event, not that it could not have been avoided. Sharing a
station is no connection: two units that swap their work leave every stock as it was. An event that restates
what is known bears on nothing, and one that the previous plan had answered is not named again.
"""

from turnback.briefing.causes.cause import Cause, Trace
from turnback.briefing.causes.tracer import Tracer, causes_of, traced_changes

__all__ = ["Cause", "Trace", "Tracer", "causes_of", "traced_changes"]
