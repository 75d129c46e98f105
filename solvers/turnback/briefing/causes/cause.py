"""The events that a change answers, and the way that leads to them."""

from dataclasses import dataclass
from enum import Enum


class Trace(Enum):
    DIRECT = "direct"
    KNOCK_ON = "knock_on"
    UNTRACED = "untraced"
    """A saving, or a person's edit."""


@dataclass(frozen=True, slots=True)
class Cause:
    """A knock-on comes `via_trip_id`, a step nearer to the events: by a unit, a station, or else a link.

    `via_station_id` is the station for whose stock, sidings or shunters the change is made, and
    `via_duty_id` the duty whose driver leads to the events.
    """

    trace: Trace
    event_ids: tuple[str, ...] = ()
    via_trip_id: str | None = None
    via_unit_id: str | None = None
    via_station_id: str | None = None
    via_duty_id: str | None = None


UNTRACED = Cause(Trace.UNTRACED)
