"""A plan as GTFS-Realtime trip updates and alerts, for passenger information."""

from turnback.formats.realtime.publishing.feed import feed_message

__all__ = ["feed_message"]
